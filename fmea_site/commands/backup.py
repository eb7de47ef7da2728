"""`fmea backup FILE`. It does not migrate, so it is safe as the first step of an upgrade."""

import argparse
import gc
import sqlite3
from pathlib import Path
from typing import Any

from django.db import connection

from apps.engine.errors import InputError
from fmea_site import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="an older backup there is replaced")


@startup.database_errors()
def run(args: argparse.Namespace) -> int:
    startup.load_site()
    from fmea_site.backups.writing import write_backup

    _connect()
    contents = write_backup(args.file)
    print(f"Backed up {contents.summary()} to {args.file}.")
    return 0


def _connect() -> None:
    try:
        return startup.connect()
    except InputError:
        if connection.vendor != "sqlite":
            raise
    # On a full disk SQLite cannot make the index file that its users share. Then there are no
    # other users, and a sole user keeps that index in memory.
    gc.collect()  # Django leaves the failed connection open, with its lock.
    connection.settings_dict["OPTIONS"]["factory"] = _SoleUser
    startup.connect()


class _SoleUser(sqlite3.Connection):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # An `init_command` comes too late: in newer SQLite, Django's first query reads the file.
        self.execute("PRAGMA locking_mode=EXCLUSIVE")
