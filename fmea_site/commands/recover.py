"""`fmea recover EMAIL`: a way back in that needs neither mail nor another administrator."""

import argparse

from fmea_site import startup


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("email", metavar="EMAIL", help="the account's address")
    parser.add_argument(
        "--no-two-factor", action="store_true", help="also turn off its two-factor sign-in"
    )


@startup.database_errors()
def run(args: argparse.Namespace) -> int:
    startup.load_site()
    from apps.accounts.recovery import reset_path
    from apps.jobs.mail import absolute_url

    startup.migrate()
    print(absolute_url(reset_path(args.email, without_two_factor=args.no_two_factor)))
    return 0
