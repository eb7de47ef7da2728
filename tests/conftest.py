import gc

import pytest

from apps.accounts.actor import Actor
from apps.accounts.models import User
from apps.projects.models import Member, Role
from apps.transfer.importing import import_project
from apps.worksheets.project_file import parse
from tests.builders import project_file

pytest_plugins = ["tests.browser.chromium", "tests.jobs.fixtures", "tests.system.fixtures"]

_LONG = ("tests/api/test_fuzzing.py", "tests/access/", "tests/system/", "tests/browser/")


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """Long tests come first, so that parallel processes end together, on short ones."""
    items.sort(key=lambda item: not item.nodeid.startswith(_LONG))


def pytest_collection_finish():
    """Collect garbage as the server does, and do not search the loaded modules for it."""
    gc.freeze()
    gc.set_threshold(10_000)


@pytest.fixture
def lead(db):
    return User.objects.create_user("lead@example.org", name="Team lead")


@pytest.fixture
def actor(lead):
    return Actor(user=lead)


@pytest.fixture
def outsider(db):
    """An account that is a member of nothing."""
    return User.objects.create_user("outsider@example.org")


@pytest.fixture
def make_project(actor):
    """`make_project(file)`, or `make_project(modes=10, ...)` with the keys of `project_file`."""

    def make(file=None, **keys):
        return import_project(actor, parse(file or project_file(**keys)))

    return make


@pytest.fixture
def project(make_project):
    """3 failure modes, 3 experts and S, O, D on classic-10; all rated, in an open round 1."""
    return make_project()


@pytest.fixture
def viewer(project):
    user = User.objects.create_user("viewer@example.org", name="Viewer")
    Member.objects.create(project=project, user=user, role=Role.VIEWER)
    return user


@pytest.fixture
def lead_client(client, lead):
    client.force_login(lead)
    return client
