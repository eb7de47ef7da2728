"""What every command that uses the database does first."""

import atexit
import gc
import os
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

import django
from django.conf import settings
from django.core.exceptions import ImproperlyConfigured
from django.core.management import call_command
from django.db import DatabaseError, DataError, IntegrityError, connection, connections
from django.db.migrations.exceptions import MigrationSchemaMissing
from django.db.migrations.executor import MigrationExecutor

from apps.engine.errors import InputError
from fmea_site.locks import file_lock

_SCHEMA_LOCK = int.from_bytes(b"fmea")


def load_site() -> None:
    """Read the settings and load the apps. Models can be imported only after this."""
    # Not setdefault: the variable may be left over from another Django project.
    os.environ["DJANGO_SETTINGS_MODULE"] = "fmea_site.settings"
    # A large project is many small dictionaries without cycles, which the collector's default
    # threshold makes it search again and again while they are being built.
    gc.set_threshold(10_000)
    try:
        django.setup()
    except ImproperlyConfigured as error:
        raise InputError("", str(error)) from error
    # The loaded code is no garbage. Searching it would slow down migrations and the exit.
    gc.freeze()
    # Only a closed SQLite database has all its data in one file.
    atexit.register(connections.close_all)


def migrate() -> None:
    """Bring the database up to this release."""
    with database_errors(), schema_lock():
        if connection.vendor == "postgresql":
            _check_encoding()
        executor = MigrationExecutor(connection)
        if executor.migration_plan(executor.loader.graph.leaf_nodes()):
            call_command("migrate", interactive=False, verbosity=0)


@contextmanager
def schema_lock() -> Iterator[None]:
    """Held while tables change, since several processes may start at the same moment."""
    if connection.vendor == "sqlite":
        with file_lock(settings.DATA_DIR / "schema.lock"):
            connect()
            yield
        return
    connect()
    # The lock belongs to a transaction on a separate connection. A lock that belongs to a session
    # would stay with a pooler's connection after we have closed ours.
    holder = connection.copy()
    try:
        holder.set_autocommit(False)
        with holder.cursor() as cursor:
            while True:
                cursor.execute("SET LOCAL idle_in_transaction_session_timeout = 0")
                cursor.execute("SELECT pg_try_advisory_xact_lock(%s)", [_SCHEMA_LOCK])
                if cursor.fetchone()[0]:
                    break
                # Waiting in the database would use up a pooler's connections.
                holder.rollback()
                time.sleep(0.1)
        yield
    finally:
        holder.close()


def connect() -> None:
    with database_errors():
        connection.ensure_connection()


@contextmanager
def database_errors() -> Iterator[None]:
    """Report what an operator must mend, such as a full disk or missing rights, in one line."""
    try:
        yield
    except (DataError, IntegrityError):
        raise
    except DatabaseError as error:
        place = (
            connection.settings_dict["NAME"] if connection.vendor == "sqlite" else "DATABASE_URL"
        )
        missing_table = isinstance(error, MigrationSchemaMissing)
        cause = str(error.__context__ if missing_table else error).partition("\n")[0]
        if "permission denied" in cause:
            cause += ". The user must own the database."
        raise InputError(str(place), f"the database cannot be used: {cause}") from error


def _check_encoding() -> None:
    with connection.cursor() as cursor:
        cursor.execute("SHOW server_encoding")
        (encoding,) = cursor.fetchone()
    if encoding != "UTF8":
        print(
            f"Warning: the database's encoding is {encoding}, so some text cannot be saved. "
            "Create a database with the encoding UTF8, and restore a backup into it.",
            file=sys.stderr,
        )
