"""`fmea token EMAIL`: print a new API token, and nothing else, so that a script can capture it."""

import argparse

from fmea_site import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("email", metavar="EMAIL", help="its account is created if there is none")
    parser.add_argument("--name", default="Command line", help="shown on the account's token page")
    parser.add_argument("--days", type=int, default=365, help="it lasts (default: %(default)s)")
    parser.add_argument("--read-only", action="store_true", help="it can change nothing")


@startup.database_errors()
def run(args: argparse.Namespace) -> int:
    startup.load_site()
    from apps.accounts.tokens import create_for_email

    startup.migrate()
    print(create_for_email(args.email, name=args.name, days=args.days, read_only=args.read_only))
    return 0
