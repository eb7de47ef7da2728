"""On SQLite, make a large change in a private copy of a project, and then store the difference.

SQLite has one writer, so a long transaction holds up the whole site. A temporary table hides the
real table of the same name from its own connection only, and is written without that lock. So the
usual services run unchanged on the copy, and a few statements then store what they did.
"""

import sqlite3
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from django.db import DatabaseError, IntegrityError, connection, models, transaction

from apps.jobs.models import Job
from apps.projects.models import Project
from apps.projects.transactions import atomic_in_turn

# New rows get ids this far above the last one. The ids between are for what others add meanwhile.
_ID_GAP = 100_000
# These are large and never change, so they are read from the real tables.
_NOT_COPIED = ("rankings.Snapshot", "reviews.Revision")
_WRITES = (sqlite3.SQLITE_INSERT, sqlite3.SQLITE_UPDATE, sqlite3.SQLITE_DELETE)


class Collision(Exception):
    """Another change got in the way. Nothing was stored, so the change can be made again."""


class PrivateCopy:
    """Use `changing()`, and then `storing()`, outside any transaction. Then call `close()`."""

    def __init__(self, project: Project) -> None:
        self._tables = _tables_of(project)

    @contextmanager
    def changing(self) -> Iterator[None]:
        """Queries in this block see the project as it was at the start, and change only the copy.

        They see no other project. `on_commit` callbacks run before the change is stored.
        """
        # The copies lack the tables of other things, such as users. `storing` checks the keys.
        _run("PRAGMA foreign_keys = OFF")
        _run("PRAGMA temp.cache_size = -65536")
        refused = []

        def authorize(action: int, table: str | None, _: Any, database: str | None, __: Any) -> int:
            if action in _WRITES and database == "main":
                refused.append(table)
                return sqlite3.SQLITE_DENY
            return sqlite3.SQLITE_OK

        connection.connection.set_authorizer(authorize)
        connection.transaction_mode = "DEFERRED"  # type: ignore[attr-defined]
        try:
            with transaction.atomic():
                for table in self._tables:
                    table.copy()
                yield
                self._tables = [table for table in self._tables if table.keep_difference()]
        except DatabaseError as error:
            if refused:
                raise Collision(f"{refused[0]} is not part of the copy") from error
            raise

    @contextmanager
    def storing(self) -> Iterator[Callable[[], None]]:
        """A transaction on the real tables, and a function that stores the difference in it.

        It is refused if someone has changed a row that it changes too, or by a constraint.
        """
        connection.connection.set_authorizer(None)
        connection.transaction_mode = "IMMEDIATE"  # type: ignore[attr-defined]
        _run("PRAGMA foreign_keys = ON")
        _run("PRAGMA main.cache_size = -65536")
        # The rows have passed these checks in the copy.
        _run("PRAGMA ignore_check_constraints = ON")
        # The checkpoint would be part of the commit, which other threads wait for.
        _run("PRAGMA wal_autocheckpoint = 0")
        try:
            with atomic_in_turn():
                yield self._store
        except IntegrityError as error:
            raise Collision(str(error)) from error
        _run("PRAGMA main.wal_checkpoint(PASSIVE)")

    def _store(self) -> None:
        for table in self._tables:
            table.store()

    def close(self) -> None:
        """The copy and the settings go with the connection."""
        connection.close()


def _run(sql: str, *parameters: str | int) -> Any:
    """Gives the first row."""
    with connection.cursor() as cursor:
        cursor.execute(sql, parameters)
        return cursor.fetchone()


def _tables_of(project: Project) -> list["_Table"]:
    """Every table whose rows belong to a project, parents first, and the queue for new jobs."""
    tables = [_Table(Project, f"id = {project.pk:d}")]
    for parent in tables:
        for relation in parent.model._meta.get_fields(include_hidden=True):
            if isinstance(relation, models.ManyToOneRel) and not relation.field.null:
                child: Any = relation.related_model
                if child._meta.label not in _NOT_COPIED and all(t.model != child for t in tables):
                    keys = (f.column for f in child._meta.fields if f.related_model == parent.model)
                    owned = (f'"{key}" IN (SELECT id FROM "ids {parent.name}")' for key in keys)
                    tables.append(_Table(child, " OR ".join(owned)))
    return [*tables, _Table(Job, "FALSE")]


@dataclass
class _Table:
    model: type[models.Model]
    # The SQL condition for the rows to copy.
    where: str
    # The last id that others may give to a new row meanwhile, if the copy has any new rows.
    last_free_id: int | None = None
    changed_columns: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        meta = self.model._meta
        self.name, self.key = meta.db_table, f'"{meta.pk.column}"'
        self.columns = [f'"{each.column}"' for each in meta.concrete_fields]
        same = "".join(f" AND a.{column} IS b.{column}" for column in self.columns)
        # A condition on the rows `a` and `b`.
        self.is_same = f"a.{self.key} = b.{self.key}{same}"

    def copy(self) -> None:
        name = self.name
        with connection.cursor() as cursor:
            schema = "SELECT sql FROM main.sqlite_master WHERE tbl_name = %s AND type = %s"
            ((table,),) = cursor.execute(schema, [name, "table"]).fetchall()
            indexes = [sql for (sql,) in cursor.execute(schema, [name, "index"]).fetchall() if sql]
            cursor.execute(table.replace("CREATE TABLE", "CREATE TEMP TABLE", 1))
            _run(f"INSERT INTO temp.{name} SELECT * FROM main.{name} WHERE {self.where}")
            _run(f'CREATE TEMP TABLE "ids {name}" AS SELECT {self.key} AS id FROM temp.{name}')
            for index in indexes:
                cursor.execute(index)
        if "AUTOINCREMENT" in table:
            self.last_free_id = self._last_id("main") + _ID_GAP
            _run("DELETE FROM temp.sqlite_sequence WHERE name = %s", name)
            _run("INSERT INTO temp.sqlite_sequence VALUES (%s, %s)", name, self.last_free_id)

    def keep_difference(self) -> bool:
        """Replace the copy by the rows that differ, "old" and "new". False if there are none."""
        name, key = self.name, self.key
        if self.last_free_id and self._last_id("temp") == self.last_free_id:
            self.last_free_id = None
        _run(f"""CREATE TEMP TABLE "old {name}" AS SELECT * FROM main.{name} a
            WHERE {key} IN (SELECT id FROM "ids {name}")
            AND NOT EXISTS (SELECT 1 FROM temp.{name} b WHERE {self.is_same})
        """)
        _run(f"""CREATE TEMP TABLE "new {name}" AS SELECT * FROM temp.{name}
            WHERE {key} IN (SELECT {key} FROM "old {name}")
            OR {key} NOT IN (SELECT id FROM "ids {name}") ORDER BY {key}
        """)
        # Setting a column that did not change would still rewrite its indexes.
        differs = _run(f"""SELECT {", ".join(f"MAX(a.{c} IS NOT b.{c})" for c in self.columns)}
            FROM "old {name}" a JOIN temp.{name} b USING ({key})
        """)
        self.changed_columns = [c for c, is_so in zip(self.columns, differs, strict=True) if is_so]
        _run(f"""CREATE TEMP TABLE "gone {name}" AS SELECT {key} AS id FROM "old {name}"
            WHERE {key} NOT IN (SELECT {key} FROM temp.{name})
        """)
        _run(f"DROP TABLE temp.{name}")
        return any(_run(f'SELECT 1 FROM "{which} {name}"') for which in ("old", "new"))

    def store(self) -> None:
        name, key = self.name, self.key
        if self.last_free_id and self._last_id("main") > self.last_free_id:
            raise Collision(f"the new ids of {name} are taken")
        if _run(f"""SELECT 1 FROM "old {name}" a
            WHERE NOT EXISTS (SELECT 1 FROM main.{name} b WHERE {self.is_same})
        """):
            raise Collision(f"a row of {name} has changed")
        _run(f'DELETE FROM main.{name} WHERE {key} IN (SELECT id FROM "gone {name}")')
        updates = ", ".join(f"{column} = excluded.{column}" for column in self.changed_columns)
        upsert = f"WHERE TRUE ON CONFLICT ({key}) DO UPDATE SET {updates}" if updates else ""
        _run(f'INSERT INTO main.{name} SELECT * FROM "new {name}" {upsert}')

    def _last_id(self, database: str) -> int:
        found = _run(f"SELECT seq FROM {database}.sqlite_sequence WHERE name = %s", self.name)
        return int(found[0]) if found else 0
