"""`fmea restore FILE`: load a backup, from either database, and migrate it to this release."""

import argparse
from pathlib import Path

from django.conf import settings
from django.db import connection

from fmea_site import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", type=Path, help="a file from `fmea backup`")
    parser.add_argument(
        "--replace", action="store_true", help="erase this installation's accounts and projects"
    )


@startup.database_errors()
def run(args: argparse.Namespace) -> int:
    startup.load_site()
    from fmea_site.backups.restoring import restore_backup
    from fmea_site.stored_secrets import reencrypt

    with startup.schema_lock():
        contents = restore_backup(args.file, replace=args.replace)
    startup.migrate()
    # With PostgreSQL, this command may have another data folder than the server, and so another
    # generated key. The server then encrypts the secrets when it starts.
    same_key = settings.ENCRYPTION_KEY_IS_SET or connection.vendor == "sqlite"
    reencrypt(contents.keys, leave_unencrypted=not same_key)
    print(f"Restored {contents.summary()}, as of {contents.created_at:%Y-%m-%d %H:%M} UTC.")
    return 0
