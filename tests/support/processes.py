"""Real `windfit` processes for tests."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import httpx
import psutil

WINDFIT = (sys.executable, "-m", "windfit")


def wait_for(condition, seconds=60):
    """Poll until `condition()` is truthy, and return that value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, f"still false after {seconds} s: {condition}"
        time.sleep(0.02)
    return value


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Windfit:
    """One `windfit` command in a process group of its own, as in a terminal.

    `env` is laid over our environment less its WINDFIT_* variables. Other options go to Popen.
    """

    def __init__(self, *arguments, env=None, command=WINDFIT, **options):
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("WINDFIT_")}
        inherited["WINDFIT_LOG_LEVEL"] = "warning"  # so that any line of output is a complaint
        own = {name: str(value) for name, value in (env or {}).items()}
        self.database_url = own.get("WINDFIT_DATABASE_URL")
        self.url = self.client = None
        self._seen = set()
        descriptor, name = tempfile.mkstemp(prefix="windfit-output-")
        self._output = Path(name)
        with os.fdopen(descriptor, "wb") as output:
            self.process = subprocess.Popen(
                [*command, *map(str, arguments)],
                env=inherited | own,
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
                start_new_session=True,
                **options,
            )

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    @property
    def output(self):
        """Standard output and error so far."""
        return self._output.read_text(errors="replace")

    def ready(self):
        """Wait for the ready line. After `serve`, `url` and `client` are then set."""
        wait_for(lambda: "windfit is ready" in self.output or self.process.poll() is not None)
        assert self.process.poll() is None, self.output
        if address := re.search(r"ready at (http://\S+)/docs", self.output):
            self.url = address[1]
            self.client = httpx.Client(base_url=self.url, timeout=90, trust_env=False)
        self.children()
        return self

    def children(self):
        """The live direct children: the workers, and Postgres if it is embedded."""
        with suppress(psutil.NoSuchProcess):
            if self.process.poll() is None:
                children = psutil.Process(self.process.pid).children()
                self._seen.update(children)
                return [child for child in children if is_alive(child)]
        return []

    def workers(self):
        return self._children_with("windfit.server.jobs.worker_process")

    def postgres(self):
        return next(iter(self._children_with("-D")), None)

    def wait(self, seconds=60):
        """The exit code."""
        return self.process.wait(seconds)

    def stop(self, signal_number=signal.SIGTERM):
        """Signal the main process alone, and return its exit code."""
        self.children()
        self.process.send_signal(signal_number)
        return self.wait()

    def press_ctrl_c(self):
        os.killpg(self.process.pid, signal.SIGINT)

    def close(self):
        """End the process and whatever it left behind."""
        if self.client:
            self.client.close()
        try:
            self.stop()
        finally:
            self.process.kill()
            self.process.wait()
            for child in self._seen:
                with suppress(psutil.NoSuchProcess):
                    is_postgres = child.name() == "postgres"
                    child.send_signal(signal.SIGQUIT if is_postgres else signal.SIGKILL)
            self._output.unlink()

    def _children_with(self, argument):
        found = []
        for child in self.children():
            with suppress(psutil.NoSuchProcess):
                if argument in child.cmdline():
                    found.append(child)
        return found
