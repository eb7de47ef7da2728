"""Resolve the dependencies for other systems with uv, in the two steps of launch.py."""

import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from itertools import product

from launch import ROOT, WHEELS_ONLY

PYTHONS = ["3.11", "3.12", "3.13", "3.14", "3.15"]
SYSTEMS = {
    "Linux, x64": "x86_64-manylinux_2_28",
    "Linux, ARM": "aarch64-manylinux_2_28",
    "macOS, Apple silicon": "aarch64-apple-darwin",
    "macOS, Intel": "x86_64-apple-darwin",
    "Windows, x64": "x86_64-pc-windows-msvc",
    "Windows, ARM": "aarch64-pc-windows-msvc",
}
# Shown, but no failure. It runs the x64 Python instead.
UNSUPPORTED = {"aarch64-pc-windows-msvc"}


def resolve(platform, python, *options):
    command = [sys.executable, "-m", "uv", "pip", "compile", "pyproject.toml", "--extra", "test"]
    command += ["--quiet", "--python-platform", platform, "--python-version", python]
    # Or uv downloads each version of Python, and waits long for it on a closed network.
    command += ["--python", sys.executable, "--no-python-downloads"]
    settings = os.environ | {"MACOSX_DEPLOYMENT_TARGET": "14.0"}
    command += [*WHEELS_ONLY, *options]
    return subprocess.run(command, cwd=ROOT, env=settings, capture_output=True, text=True)


def check(platform, python):
    """Whether it installs, and how."""
    pinned = resolve(platform, python, "--constraint", "constraints.txt")
    if pinned.returncode == 0:
        return True, "the tested versions"
    if platform in UNSUPPORTED:
        return False, f"not supported, because {cause(pinned)}"
    newest = resolve(platform, python)
    if newest.returncode == 0:
        return True, f"other versions, because {cause(pinned)}"
    return False, f"NONE, because {cause(newest)}"


def cause(failed):
    text = " ".join(failed.stderr.split())
    name = r"([a-z][\w-]+)(?:==\S+| ha)"
    found = re.search(name, text) if "wheel" in text else None
    return f"{found[1]} lacks a wheel" if found else text[:300]


def main():
    failures = 0
    with ThreadPoolExecutor(4) as pool:
        checks = {
            (system, python): pool.submit(check, SYSTEMS[system], python)
            for system, python in product(SYSTEMS, PYTHONS)
        }
        for (system, python), pending in checks.items():
            works, how = pending.result()
            print(f"{system}, Python {python}: {how}", flush=True)
            failures += not works and SYSTEMS[system] not in UNSUPPORTED
    print(f"{len(checks)} combinations checked, {failures} failed.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
