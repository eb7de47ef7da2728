"""The database backend. Django finds it by this module's name."""

from types import SimpleNamespace
from typing import Any

import psycopg
from django.db.backends.postgresql import base

from fmea_site.postgres.watchdog import WatchedConnection


class DatabaseWrapper(base.DatabaseWrapper):
    Database: Any = SimpleNamespace(**vars(psycopg) | {"connect": WatchedConnection.open})

    def get_new_connection(self, conn_params: dict[str, Any]) -> Any:
        connection = super().get_new_connection(conn_params)
        # A pooler makes up the process id. Its next transaction may get another server
        # process, which lacks the statements and settings of this one.
        (pid,) = connection.execute("SELECT pg_backend_pid()").fetchone()
        if pid == connection.info.backend_pid:
            # Compiling one of our queries takes several times as long as running it.
            connection.execute("SET jit = off")
        else:
            connection.prepare_threshold = None
        connection.commit()
        return connection

    def chunked_cursor(self) -> Any:
        """Behind a pooler, a cursor on the server is lost when its transaction ends."""
        return super().chunked_cursor() if self.in_atomic_block else self.cursor()
