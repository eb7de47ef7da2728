"""`fmea serve`: migrate, then serve the site; without Redis, also do its background work."""

import argparse
import gc
import ipaddress
import signal
import sys
from urllib.parse import urlsplit

from django.conf import settings
from django.db import connection
from django.urls import get_resolver

from apps.engine.errors import InputError
from fmea_site import startup, web_server


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--demo", action="store_true", help="add the published cases as examples")
    parser.add_argument(
        "--host", default="127.0.0.1", help="0.0.0.0 lets other machines in (default: %(default)s)"
    )
    parser.add_argument(
        "--port", type=_port, default=8000, help="0 takes any free one (default: %(default)s)"
    )


@startup.database_errors()
def run(args: argparse.Namespace) -> int:
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    startup.load_site()
    from apps.accounts import first_account
    from apps.jobs.runner import Runner
    from fmea_site.stored_secrets import reencrypt

    listener = web_server.bind(args.host, args.port)
    bound, port = listener.getsockname()[:2]
    address = web_server.reachable_at(args.host, bound, port)
    private = ipaddress.ip_address(bound).is_loopback
    # Nobody can list the names under which a network knows this machine, but its operator.
    own_name = urlsplit(address).netloc.rpartition(":")[0]
    settings.ALLOWED_HOSTS.append(own_name if private or settings.NAMED_HOSTS else "*")
    try:
        settings.ADDRESS_FILE.write_text(address)
    except OSError as error:
        raise InputError(str(settings.DATA_DIR), f"cannot be written: {error.strerror}") from error

    startup.migrate()
    reencrypt()
    if args.demo:
        _add_examples()
    set_up_path = first_account.link_path()
    connection.close()
    # Imports every view now, so that the first visitor does not wait for it.
    get_resolver().check()
    # Or a full collection searches all the loaded code, and holds up a request for 50 ms or more.
    gc.freeze()
    server = web_server.listen(listener)
    runner = None if settings.REDIS_URL else Runner()
    if runner:
        runner.start()
    _greet(settings.PUBLIC_URL or address, set_up_path, private=private)
    try:
        server.run()
    finally:
        if runner:
            runner.stop()
    return 0


def _port(text: str) -> int:
    if not text.isdecimal() or int(text) > 65535:
        raise argparse.ArgumentTypeError(f'"{text}" is not a number from 0 to 65535')
    return int(text)


def _add_examples() -> None:
    from apps.accounts import first_account
    from apps.jobs import queue
    from apps.jobs.models import Job
    from apps.workspace.examples import install_examples

    earlier = set(Job.objects.values_list("id", flat=True))
    with startup.schema_lock():
        install_examples(first_account.examples_owner())
    if Job.objects.exclude(id__in=earlier).exists():
        print("Ranking the examples...", file=sys.stderr, flush=True)
        queue.run_due(lane="quick")


def _greet(url: str, set_up_path: str | None, *, private: bool) -> None:
    lines = [""]
    if set_up_path:
        lines += ["Open this link to set up the first account. It works once:", ""]
        lines += [f"    {url.removesuffix(settings.SUB_PATH)}{set_up_path}", ""]
    lines.append(f"FMEA Panel is serving at {url}/ (Ctrl+C stops it).")
    if connection.vendor == "sqlite":
        lines.append(f"Its data is in {connection.settings_dict['NAME']}.")
    if settings.REDIS_URL:
        lines.append("Rankings and mail need `fmea worker` running too.")
    if private and not settings.PUBLIC_URL:
        lines.append("Only this machine can reach it. For experts elsewhere, add --host 0.0.0.0.")
    elif not url.startswith("https:"):
        lines.append(
            "Traffic is not encrypted. Beyond a trusted network, put a TLS proxy in front."
        )
    print("\n".join(lines), flush=True)
