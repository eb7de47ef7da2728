"""The `fmea` command. Only the chosen subcommand is imported, so `fmea rank` loads no Django."""

import argparse
import io
import sys
from collections.abc import Sequence
from importlib import import_module

from apps.engine.errors import InputError

COMMANDS = {
    "serve": "serve the web application",
    "worker": "run a Celery worker",
    "rank": "rank a project file or a spreadsheet",
    "plan": "print who should rate which failure mode next",
    "token": "print a new API token",
    "recover": "print a link that sets a new password for an account",
    "test-mail": "send a mail, to try the mail settings",
    "backup": "write the whole installation to a file",
    "restore": "load a backup into an empty installation",
}


def main(argv: Sequence[str] | None = None) -> int:
    argv = sys.argv[1:] if argv is None else list(argv)
    parser = argparse.ArgumentParser(prog="fmea", description="FMEA for expert panels.")
    subparsers = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        subparser = subparsers.add_parser(name, help=summary, description=summary)
        if argv[:1] == [name]:
            command = import_module(f"fmea_site.commands.{name.replace('-', '_')}")
            command.add_arguments(subparser)
            subparser.set_defaults(run=command.run)
    args = parser.parse_args(argv)
    # Windows writes redirected output in a code page, which may lack a letter of a file's name.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return int(args.run(args))
    except InputError as error:
        print(f"fmea {args.command}: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
