"""What scripts/install, run and test do, on every system. It needs only the standard library."""

import hashlib
import os
import re
import signal
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
# Users have no compiler. These two, for tests and benchmarks, have no wheel but are pure Python.
WHEELS_ONLY = ["--only-binary", ":all:", "--no-binary", "odfpy", "--no-binary", "pyfdm"]


def say(text):
    print(text, file=sys.stderr, flush=True)


def make_venv():
    works = [PYTHON, "-c", "import pip, sys; sys.exit(sys.version_info < (3, 11))"]
    if PYTHON.exists() and subprocess.call(works, stderr=subprocess.DEVNULL) == 0:
        return
    say(f"Creating .venv with Python {sys.version.split()[0]}...")
    venv.create(VENV, clear=True, with_pip=True, symlinks=os.name != "nt")


def pip_install(extras, *options):
    command = [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    command += [*WHEELS_ONLY, *options, "--editable", f".[{extras}]" if extras else "."]
    return subprocess.run(command, stdout=sys.stderr, stderr=subprocess.PIPE, errors="replace")


def link_checkout_by_relative_path():
    """pip writes the checkout's path in UTF-8, but Python 3.11 reads it in Windows' code page.

    With a letter such as "ü" in the path, `fmea` is not found. With "я", Python does not start.
    """
    for link in VENV.glob("Lib/site-packages/*fmea_panel.pth"):
        link.write_text(os.path.relpath(ROOT, link.parent))


def install(extras=""):
    make_venv()
    sources = [(ROOT / name).read_bytes() for name in ("pyproject.toml", "constraints.txt")]
    wanted = hashlib.sha256(b"".join([os.fsencode(ROOT), *sources])).hexdigest()
    stamps = [VENV / f"installed-{part}" for part in ["base", *extras.split(",")] if part]
    if all(stamp.exists() and stamp.read_text() == wanted for stamp in stamps):
        return
    say("Installing the dependencies, which takes a minute or two...")
    done = pip_install(extras, "--constraint", "constraints.txt")
    if re.search("No matching distribution|ResolutionImpossible", done.stderr):
        say("A tested version has no wheel for this Python. Trying the newest that have one...")
        done = pip_install(extras)
    if done.returncode:
        say(done.stderr)
        if sysconfig.get_platform() in ("win-arm64", "win32"):
            say("This Python is for ARM or 32 bits. Install the x64 one, delete .venv, and retry.")
        sys.exit("The installation failed. docs/limits.md lists the supported systems.")
    link_checkout_by_relative_path()
    for stamp in stamps:
        stamp.write_text(wanted)


def become(*arguments):
    command = [str(PYTHON), "-m", *arguments]
    if os.name != "nt":
        os.execv(PYTHON, command)
    # Windows cannot replace a process. Ctrl+C reaches the child too, which decides when to end.
    signal.signal(signal.SIGINT, lambda *_: None)
    sys.exit(subprocess.call(command))


def main(action, *arguments):
    os.chdir(ROOT)
    if action == "install":
        install(*arguments)
    elif action == "run":
        install()
        become("fmea_site", "serve", "--demo", *arguments)
    else:
        install("test")
        # Windows would otherwise read the tests' files in its own code page.
        os.environ["PYTHONUTF8"] = "1"
        become("pytest", *(arguments or ["--numprocesses", "auto", "--maxprocesses", "4"]))


if __name__ == "__main__":
    main(*sys.argv[1:])
