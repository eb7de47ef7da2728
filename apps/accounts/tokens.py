"""API tokens: create, list, revoke, and authenticate."""

from contextlib import suppress
from datetime import timedelta

from django.core.exceptions import PermissionDenied
from django.db import OperationalError, transaction
from django.db.models import QuerySet
from django.http import Http404
from django.utils import timezone

from apps.accounts.actor import Actor
from apps.accounts.addresses import clean_email, clean_name
from apps.accounts.digests import digest_of, new_secret
from apps.accounts.models import Token, User
from apps.engine.errors import InputError

# Lets a secret scanner or a log filter recognise a token.
PREFIX = "fmea_"
MAX_DAYS = 365
# Recording every use would add a database write to each API read.
_LAST_USED_INTERVAL = timedelta(minutes=10)


@transaction.atomic
def create(
    actor: Actor,
    *,
    name: str,
    days: int = MAX_DAYS,
    read_only: bool = False,
    only_project_id: int | None = None,
) -> tuple[Token, str]:
    """Create a token for the actor. Its text is returned here and is not stored."""
    user = _owner(actor)
    if not (name := clean_name(name)):
        raise InputError("name", "is empty")
    if not 1 <= days <= MAX_DAYS:
        raise InputError("days", f"must be between 1 and {MAX_DAYS}")
    raw = PREFIX + new_secret()
    token = Token.objects.create(
        user=user,
        name=name,
        prefix=raw[: len(PREFIX) + 4],
        digest=digest_of(raw),
        read_only=read_only,
        only_project_id=only_project_id,
        expires_at=timezone.now() + timedelta(days=days),
    )
    # The account is now in use, so whoever invited it may no longer hold a link to it.
    User.objects.filter(pk=user.pk).update(invited_by=None)
    return token, raw


@transaction.atomic
def create_for_email(
    email: str, *, name: str = "Command line", days: int = MAX_DAYS, read_only: bool = False
) -> str:
    """For the operator: a new token's text. An account is created if the address has none."""
    user, _ = User.objects.get_or_invite(clean_email(email))
    if not user.is_active:
        raise InputError("email", "belongs to a deactivated account")
    return create(Actor(user=user, via="command"), name=name, days=days, read_only=read_only)[1]


def tokens_of(actor: Actor) -> QuerySet[Token]:
    return Token.objects.filter(user=_owner(actor)).order_by("-id")


def revoke(actor: Actor, token_id: int) -> None:
    deleted, _ = tokens_of(actor).filter(pk=token_id).delete()
    if not deleted:
        raise Http404("There is no such token.")


def actor_for(raw: str) -> Actor | None:
    """The token's actor. None if the token is unknown or expired, or its user is deactivated."""
    now = timezone.now()
    live = Token.objects.filter(expires_at__gt=now, user__is_active=True)
    token = live.select_related("user").filter(digest=digest_of(raw)).first()
    if token is None:
        return None
    if token.last_used_at is None or now - token.last_used_at > _LAST_USED_INTERVAL:
        # A full disk must not stop a read.
        with suppress(OperationalError):
            Token.objects.filter(pk=token.pk).update(last_used_at=now)
    return Actor(
        user=token.user, via="api", read_only=token.read_only, only_project_id=token.only_project_id
    )


def _owner(actor: Actor) -> User:
    # A token that could make tokens would outlive its own expiry and limits.
    if actor.user is None or actor.via == "api":
        raise PermissionDenied("Tokens are managed on the account page.")
    return actor.user
