"""Plain-text mail, and the absolute links that go in it."""

import smtplib
import ssl
from collections.abc import Mapping
from email.utils import make_msgid
from typing import Any
from urllib.parse import urlsplit

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.mail import EmailMessage
from django.core.validators import validate_email
from django.http import HttpRequest
from django.template import Context, Engine
from django.urls import get_script_prefix

from apps.engine.errors import InputError

_MAX_SUBJECT = 200


def mail_enabled() -> bool:
    return bool(settings.MAIL_ENABLED)


def send_now(to: str, subject: str, template: str, context: Mapping[str, Any]) -> None:
    """Send a text template to one address, from a job in the "outbound" lane.

    Raises if the mail server refuses or is silent, so the job is retried. Does nothing without
    mail settings, which may have gone since the job was enqueued.
    """
    if not mail_enabled():
        return
    text = Engine.get_default().get_template(template)
    body = text.render(Context(dict(context), autoescape=False))
    line = " ".join("".join(c if c.isprintable() else " " for c in subject).split())
    headers = {
        "Auto-Submitted": "auto-generated",
        "Message-ID": make_msgid(domain=urlsplit(absolute_url("/")).hostname),
    }
    EmailMessage(line[:_MAX_SUBJECT], f"{body.strip()}\n", to=[to], headers=headers).send()


def send_test(to: str) -> None:
    """Send at once. An InputError says what the mail server, or the way to it, objects to."""
    if not mail_enabled():
        raise InputError("", "EMAIL_URL is not set, so no mail is sent.")
    try:
        validate_email(to)
        send_now(to, "Test mail from FMEA Panel", "jobs/test_mail.txt", {"url": absolute_url("/")})
    except ValidationError:
        raise InputError(to, "is not a mail address") from None
    except (OSError, ValueError) as error:
        server = f"{settings.EMAIL_HOST}:{settings.EMAIL_PORT}"
        cause = f"{server} did not accept the mail. {_advice(error)}"
        raise InputError("EMAIL_URL", f"{cause} ({type(error).__name__}: {error})") from error


def _advice(error: Exception) -> str:
    match error:
        case smtplib.SMTPAuthenticationError():
            return "Check the user and the password."
        case smtplib.SMTPSenderRefused():
            return "Check that this user may send as FMEA_MAIL_FROM."
        case smtplib.SMTPRecipientsRefused():
            return "Check that this user may send to that address."
        case ssl.SSLCertVerificationError():
            return "Use the host name in its certificate. A private authority needs SSL_CERT_FILE."
        case ssl.SSLError():
            return "If this port uses STARTTLS, write smtp+tls://."
        case smtplib.SMTPServerDisconnected() if not settings.EMAIL_USE_SSL:
            return "If this port starts with TLS, write smtp+ssl://."
    return "Check the scheme, the host and the port."


def absolute_url(path: str, request: HttpRequest | None = None) -> str:
    """`path` at the public URL; without one, where the request came to or the server last ran."""
    if settings.PUBLIC_URL:
        # The public URL has the sub-path. So does a reversed path, except in a job's thread.
        return f"{settings.PUBLIC_URL}/{path.removeprefix(get_script_prefix()).lstrip('/')}"
    if request is not None:
        return request.build_absolute_uri(path)
    try:
        return f"{settings.ADDRESS_FILE.read_text().strip()}{path}"
    except FileNotFoundError:
        return f"http://127.0.0.1:8000{path}"
