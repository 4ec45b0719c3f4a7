"""A command that keeps running, in a process of its own."""

import contextlib
import json
import os
import signal
import subprocess
import tempfile
from pathlib import Path

import httpx

from tests.support.command import GUARDBAND, ROOT, free_port, wait_for


class Running:
    def __init__(self, process, output, url):
        self.process, self._output, self.url = process, output, url
        self.http = httpx.Client(base_url=url, timeout=100, trust_env=False)

    def lines(self, kind=None):
        """The whole JSON lines so far, or those of one type."""
        records = map(json.loads, (self._output / "stdout").read_text().split("\n")[:-1])
        return [record for record in records if kind in (None, record["type"])]

    def until(self, condition):
        """Waits for the condition, and fails at once if the command ends first."""

        def met():
            assert self.process.poll() is None, (self._output / "stderr").read_text()
            with contextlib.suppress(httpx.ConnectError):
                return condition()

        return wait_for(met, 100)

    def stop(self, number=signal.SIGINT):
        """Returns the exit status."""
        self.process.send_signal(number)
        return self.process.wait(100)


@contextlib.contextmanager
def running(folder, *words, env=()):
    """Runs the command in the folder, and gives it once its pages answer."""
    address = f"127.0.0.1:{free_port()}"
    with contextlib.ExitStack() as stack:
        output = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        stdout, stderr = (stack.enter_context((output / name).open("w")) for name in ("stdout", "stderr"))
        command = [*GUARDBAND, *map(str, words), "--listen", address]
        env = os.environ | dict(env) | {"PYTHONPATH": str(ROOT)}
        process = stack.enter_context(subprocess.Popen(command, cwd=folder, env=env, stdout=stdout, stderr=stderr))
        stack.callback(process.kill)
        started = Running(process, output, f"http://{address}")
        stack.callback(started.http.close)
        started.until(lambda: started.http.get("/healthz"))
        yield started
