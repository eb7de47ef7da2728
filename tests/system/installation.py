"""The `fmea` command as real processes, with a data folder and settings of their own."""

import json
import os
import re
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import psutil
import requests

from tests.loopback import eventually, free_port

ROOT = Path(__file__).resolve().parents[2]
_SETTINGS = ("FMEA_", "DJANGO_", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")


class Process:
    def __init__(self, command, env, cwd, log):
        self._log = log
        with log.open("wb") as file:
            self.popen = subprocess.Popen(
                command, env=env, cwd=cwd, stdin=subprocess.DEVNULL, stdout=file, stderr=file
            )

    @property
    def output(self):
        return self._log.read_text()

    def wait_for(self, text):
        def said():
            assert self.popen.poll() is None, self.output
            return text in self.output

        eventually(said, 180)
        return self

    def stop(self):
        """Ask it to end, and give its exit status. On Windows this kills it."""
        self.popen.terminate()
        return self.popen.wait(30)

    def signal_all(self, send):
        """Signal it and the processes that run its jobs, as when its machine freezes."""
        parent = psutil.Process(self.popen.pid)
        for process in [parent, *parent.children(recursive=True)]:
            with suppress(psutil.NoSuchProcess):
                send(process)

    def logged(self, message, **fields):
        lines = [line for line in self.output.splitlines() if line[:1] + line[-1:] == "{}"]
        wanted = {"message": message, **fields}.items()
        return [entry for entry in map(json.loads, lines) if wanted <= entry.items()]

    def kill(self):
        self.popen.kill()
        self.popen.wait()


class Api(requests.Session):
    """Paths are relative to /api/v1/."""

    def __init__(self, url, token):
        super().__init__()
        self.trust_env = False
        self._root = f"{url}/api/v1/"
        self.headers["Authorization"] = f"Bearer {token}"

    def request(self, method, url, **keywords):
        return super().request(method, self._root + url, **{"timeout": 300, **keywords})

    def json(self, method, path, body=None):
        response = self.request(method, path, json=body)
        assert response.ok, f"{method} {path}: {response.status_code} {response.text[:500]}"
        return response.json()


class Installation:
    """After `serve()`, `url` is its address and `set_up_link` what it printed, if anything."""

    def __init__(
        self, folder, *, command=(sys.executable, "-m", "fmea_site"), cwd=ROOT, **settings
    ):
        self.folder = Path(folder)
        self.folder.mkdir(parents=True, exist_ok=True)
        inherited = {k: v for k, v in os.environ.items() if not k.startswith(_SETTINGS)}
        # Or each of the many processes compiles the source again.
        inherited.pop("PYTHONDONTWRITEBYTECODE", None)
        self.env = inherited | {"FMEA_DATA_DIR": str(self.folder / "data")} | settings
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"
        self.command, self.cwd = list(command), cwd
        self.processes = []
        self.server = self.set_up_link = self.token = None

    def run(self, *arguments, status=0):
        """`fmea ARGUMENTS`, to its end."""
        return self._run([*self.command, *map(str, arguments)], status)

    def python(self, code):
        """What Python code prints, run with this installation's settings."""
        prelude = "from fmea_site import startup; startup.load_site()\n"
        return self._run([sys.executable, "-c", prelude + code], 0).stdout

    def start(self, *arguments):
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        self.processes.append(Process([*self.command, *arguments], self.env, self.cwd, log))
        return self.processes[-1]

    def serve(self, *arguments):
        self.server = self.start("serve", "--port", str(self.port), *arguments)
        self.server.wait_for("is serving at")
        link = re.search(r"^    (http\S+)$", self.server.output, re.M)
        self.set_up_link = link and link[1]
        return self.server

    def worker(self):
        return self.start("worker").wait_for("worker is ready")

    def celery(self, *arguments):
        """`celery -A fmea_site worker ARGUMENTS`, once it takes tasks."""
        command = [sys.executable, "-m", "celery", "-A", "fmea_site", "worker", "-l", "info"]
        log = self.folder / f"{len(self.processes)}-celery.log"
        self.processes.append(Process([*command, *arguments], self.env, self.cwd, log))
        return self.processes[-1].wait_for(" ready.")

    def api(self, email=None):
        known = None if email else self.token
        return Api(self.url, known or self.run("token", email or "lead@example.org").stdout.strip())

    def request(self, method, path, **keywords):
        with requests.Session() as session:
            session.trust_env = False
            url = path if "://" in path else self.url + path
            return session.request(method, url, **{"timeout": 60, **keywords})

    def get(self, path, **keywords):
        return self.request("GET", path, **keywords)

    def close(self):
        for process in self.processes:
            if process.popen.poll() is None:
                process.signal_all(psutil.Process.kill)
            process.kill()

    def _run(self, command, status):
        done = subprocess.run(
            command, env=self.env, cwd=self.cwd, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == status, done.stdout + done.stderr
        return done
