"""A project with one of everything that a route can name, and requests that leave no trace."""

import re
from dataclasses import dataclass
from http.cookies import SimpleCookie

from django.db import connection, transaction
from django.test import Client
from django.urls import get_resolver, reverse

from apps.accounts import tokens
from apps.accounts.actor import Actor
from apps.accounts.models import User
from apps.documents import manual
from apps.jobs import queue
from apps.panels.services.links import new_link
from apps.panels.services.proposals import propose
from apps.projects.services.members import add_member
from apps.rankings.services import start_comparison, start_run
from apps.reviews.services.actions import accept_risk, add_action
from apps.reviews.services.comments import add_comment
from apps.reviews.services.reratings import start_rerating
from apps.reviews.services.revisions import submit_run
from apps.transfer.importing import import_project
from apps.transfer.spreadsheets.uploads import keep_upload
from apps.webhooks import services as webhooks
from apps.worksheets.project_file import parse
from tests.api.study import PIXEL
from tests.builders import project_file

# What any request may write: its session, rate limits, a token's last use, a chart drawn on demand.
_BOOKKEEPING = re.compile(
    r'django_session|jobs_cacheentry|SET "last_used_at"|INTO "rankings_document"'
)
# What some routes need in order to find anything.
_QUERIES = dict.fromkeys(["reviews:risk", "reviews:withdraw_acceptance"], "?failure_mode=FM1")
_VALUES = {
    "documents:form": {"file_format": "xlsx"},
    "panels:movement": {"number": 2},
    "api:rank_moves": {"number": 2},
    "rankings:comparison_chart": {"name": "flow"},
    "rankings:comparison_figure": {"name": "flow", "file_format": "svg"},
    "rankings:run_figure": {"file_format": "svg"},
}
_BODIES = {"panels:save": '{"changes": []}', "api:decide": '{"decision": "approved"}'}
_FORM = "application/x-www-form-urlencoded"
_WRITE = re.compile(r"\s*(INSERT|UPDATE|DELETE)", re.I)


def furnish(lead, viewer, name):
    """The value of each route parameter in a new project, whose texts all hold `name`."""
    actor, file = Actor(user=lead), project_file(name=name, logo=PIXEL)
    for mode in file["failure_modes"]:
        mode["name"] = f"{name} {mode['code']}"
    project = import_project(actor, parse(file))
    mode, expert = project.failure_modes.first(), project.experts.first()
    run = start_run(actor, project, method="rpn", confidence=False)
    comparison = start_comparison(actor, project, methods=["rpn", "spherical-psi"])
    queue.run_due()
    run.refresh_from_db()
    run.project = project
    accept_risk(actor, mode, name)
    return {
        "project": project,
        "project_id": project.pk,
        "member_id": add_member(actor, project, viewer, "viewer").pk,
        "mode_id": mode.pk,
        "factor_id": project.factors.first().pk,
        "expert_id": expert.pk,
        "token": new_link(actor, expert).split("/")[2],
        "proposal_id": propose(expert, {"name": name}).pk,
        "comment_id": add_comment(actor, mode, "name", name).pk,
        "rest": "add/",
        "run_id": run.pk,
        "comparison_id": comparison.pk,
        "action_id": add_action(actor, mode, {"what": name, "owner": lead.email}).pk,
        "revision_id": submit_run(actor, run, [lead.email]).pk,
        "rerating_id": start_rerating(actor, project, failure_modes=[mode.code]).pk,
        "upload_id": keep_upload(actor, project, "a.csv", b"Failure mode,S,O,D\nLeak,1,2,3").pk,
        "token_id": tokens.create(actor, name="Spare")[0].pk,
        "user_id": viewer.pk,
        "number": 1,
        "name": "ranking",
        "topic": "tutorial",
        "picture": next(iter(manual.pictures())),
        "file_format": "csv",
        "form": "aiag-4",
        "secret": "unknown",
        "provider_id": "sso",
    }


def add_webhook(lead, ids, url):
    """Apart from `furnish`, which runs jobs: its delivery stays queued."""
    actor = Actor(user=lead)
    webhook = webhooks.add_webhook(actor, ids["project"], url=url, events=["run.finished"])
    ids |= {"webhook_id": webhook.pk, "delivery_id": webhooks.send_test(actor, webhook).pk}


@dataclass
class Route:
    name: str
    pattern: str
    view: object

    @property
    def in_api(self):
        return hasattr(self.view, "cls")

    @property
    def parameters(self):
        return re.findall(r"<(?:\w+:)?(\w+)>", self.pattern)

    @property
    def methods(self):
        if not self.in_api:
            return ["GET", "POST"]
        every = ("GET", "POST", "PUT", "PATCH", "DELETE")
        return [method for method in every if hasattr(self.view.cls, method.lower())]

    def path(self, ids):
        codes = {"factors/": "S", "experts/": "E1"}
        code = next((code for part, code in codes.items() if part in self.pattern), "FM1")
        ids = ids | {"code": code} | _VALUES.get(self.name, {})
        path = reverse(self.name, kwargs={name: ids[name] for name in self.parameters})
        return path + _QUERIES.get(self.name, "")

    @property
    def least_body(self):
        """An empty form, or JSON, with its type."""
        if self.in_api or self.name in _BODIES:
            return _BODIES.get(self.name, "{}"), "application/json"
        return "", _FORM


def all_routes(patterns=None, prefix="", namespace=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        pattern = f"{prefix}{each.pattern}"
        if hasattr(each, "url_patterns"):
            inner = f"{namespace}{each.namespace}:" if each.namespace else namespace
            yield from all_routes(each.url_patterns, pattern, inner)
        else:
            yield Route(f"{namespace}{each.name}", pattern, each.callback)


class Visitor:
    """Brings a session, a bearer token, both or neither."""

    def __init__(self, user: User | None = None, *, session=True, bearer=None, **limits):
        if user and bearer is None:
            bearer = tokens.create(Actor(user=user), name="Walk", **limits)[1]
        headers = {"Authorization": f"Bearer {bearer}"} if bearer else {}
        self.client = Client(headers=headers, raise_request_exception=False)
        if user and session:
            self.client.force_login(user)
        self.cookies = {name: cookie.value for name, cookie in self.client.cookies.items()}

    def send(self, method, path, body="", content_type=_FORM):
        """The response, with its `body` and the statements that it `wrote`, now undone."""
        wrote = []

        def watch(execute, sql, params, many, context):
            result = execute(sql, params, many, context)
            # SQLite counts an insert's rows only once what it returns has been fetched.
            changed = context["cursor"].rowcount or sql.startswith("INSERT")
            if changed and _WRITE.match(sql) and not _BOOKKEEPING.search(sql):
                wrote.append(sql[:60])
            return result

        self.client.cookies = SimpleCookie(self.cookies)
        with transaction.atomic(), connection.execute_wrapper(watch):
            response = self.client.generic(method, path, body, content_type)
            response.body = response.getvalue().decode(errors="replace")
            transaction.set_rollback(True)
        response.wrote = wrote
        return response
