"""A project with one of everything, so that every route has something to find."""

import re

from apps.accounts.actor import Actor
from apps.accounts.models import User
from apps.api.views.about import openapi
from apps.jobs import queue
from apps.jobs.models import Job
from apps.panels.services.importance import set_importance
from apps.panels.services.proposals import propose
from apps.panels.services.ratings import set_ratings
from apps.panels.services.workshop import pick
from apps.projects.services.members import add_member
from apps.rankings.services import start_comparison, start_run
from apps.reviews.services.actions import accept_risk, add_actions
from apps.reviews.services.comments import add_comment
from apps.reviews.services.reratings import start_rerating
from apps.reviews.services.revisions import submit_run
from apps.transfer.importing import import_project
from apps.webhooks.models import Delivery, Webhook
from apps.worksheets.project_file import parse
from tests.builders import project_file

# Nothing listens there, and the guard on webhooks refuses it without a look-up.
NOWHERE = "http://127.0.0.1:9/"
PIXEL = "R0lGODlhAQABAIAAAAAAAAAAACwAAAAAAQABAAACAkQBADs="


def build_study(user, modes=3, **keys):
    """The value of each path parameter. Lists grow with `modes`."""
    actor = Actor(user=user)
    project = import_project(actor, parse(project_file(modes, logo=PIXEL, **keys)))
    colleague, _ = User.objects.get_or_create(email="colleague@example.org")
    member = add_member(actor, project, colleague, "viewer")
    set_importance(actor, project, "E1", {"S": "5", "O": "3", "D": "2"})
    expert = project.experts.get(code="E1")
    some = list(project.failure_modes.all()[: 1 + modes // 200])
    proposals = [propose(expert, {"name": f"Like {mode.code}"}) for mode in some]
    actions = add_actions(
        actor, project, [(f"FM{n}", {"what": "Add a check"}) for n in range(1, modes + 1)]
    )
    for mode in some:
        accept_risk(actor, mode, "It is rare")
    # Only the study's own runs may be worked off here, and no job that a test left.
    Job.objects.all().delete()
    run = start_run(actor, project, method="fermatean", confidence=False)
    comparison = start_comparison(actor, project, methods=["rpn", "irpn"])
    queue.run_due()
    run.refresh_from_db()
    revision = submit_run(actor, run, [user.email])
    codes = [f"FM{n}" for n in range(1, modes + 1)]
    rerating = start_rerating(actor, project, failure_modes=codes)
    ratings = [{"failure_mode": c, "expert": "E1", "factor": "S", "rating": "2"} for c in codes]
    set_ratings(actor, project, ratings)
    pick(actor, project, "FM1")
    webhook = Webhook.objects.create(project=project, url=NOWHERE, events=["round.closed"])
    deliveries = [
        Delivery.objects.create(webhook=webhook, type="round.closed", body="{}", status="failed")
        for _ in some
    ]
    return {
        "project_id": project.pk,
        "member_id": member.pk,
        "number": 2,
        "name": "ranking",
        "form": "aiag-4",
        "revision_id": revision.pk,
        "rerating_id": rerating.pk,
        "proposal_id": proposals[0].pk,
        "comment_id": add_comment(actor, some[0], "name", "Is this all?").pk,
        "run_id": run.pk,
        "comparison_id": comparison.pk,
        "action_id": actions[0].pk,
        "webhook_id": webhook.pk,
        "delivery_id": deliveries[0].pk,
    }


def path_values(path, study):
    code = "S" if "/factors/" in path else "E1" if "/experts/" in path else "FM1"
    return {name: {**study, "code": code}[name] for name in re.findall(r"{(\w+)}", path)}


def readable_routes(study):
    """By operation: each route that GET reads without a query."""
    return {
        described["operationId"]: path.format(**path_values(path, study)).removeprefix("/api/v1/")
        for path, methods in openapi()["paths"].items()
        if (described := methods.get("get"))
        and not any(
            each.get("required") and each["in"] == "query"
            for each in described.get("parameters", ())
        )
    }
