"""Run `guardband` as a user would."""

import contextlib
import io
import json
import socket
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple

import pytest

from monitor.cli.main import main

ROOT = Path(__file__).resolve().parents[2]
GUARDBAND = [sys.executable, "-m", "monitor"]


class Outcome(NamedTuple):
    status: int
    stdout: str
    stderr: str

    def lines(self, kind=None):
        """Return the JSON lines on stdout, or those of one type."""
        records = [json.loads(line) for line in self.stdout.splitlines()]
        return [record for record in records if kind in (None, record.get("type"))]


def call(*words):
    """Run the command in this process, which saves the start-up time."""
    stdout, stderr = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(stdout), contextlib.redirect_stderr(stderr):
        status = main([str(word) for word in words])
    return Outcome(status, stdout.getvalue(), stderr.getvalue())


def run(*words, **options):
    """Run the command in a process of its own. The options are those of `subprocess.run`."""
    done = subprocess.run([*GUARDBAND, *map(str, words)], capture_output=True, text=True, timeout=200, **options)
    return Outcome(done.returncode, done.stdout, done.stderr)


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as server:
        return server.getsockname()[1]


def wait_for(condition, timeout_s=60):
    """Poll `condition()` until it is true, and return its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def public_file(name):
    """Return a public recording, which is not the project's to ship, or skip the test where it is absent."""
    path = ROOT.parent / "shared" / "data" / name
    if not path.exists():
        pytest.skip(f"the public file {name} is not here")
    return path
