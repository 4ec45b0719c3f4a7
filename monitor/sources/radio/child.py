"""The parent's hold on a radio's child process."""

import contextlib
import fcntl
import json
import os
import select
import signal
import subprocess
import sys
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from monitor.errors import GuardbandError
from monitor.sources.radio.wire import HEADER, Header

_PIPE_BYTES = 1 << 20
_POLL_MS = 50
_CALL_S = 20.0
_EXIT_S = 1.0
_ROOT = Path(__file__).resolve().parents[3]


class RadioAwayError(GuardbandError):
    """The radio cannot be used now, but may come back with no change to the settings."""


class DriverError(RadioAwayError):
    """The driver refused a call, crashed or hung. `chatter` is what it printed."""

    def __init__(self, message: str, chatter: str = "") -> None:
        super().__init__(message)
        self.chatter = chatter


class NoLibraryError(GuardbandError):
    def __init__(self) -> None:
        super().__init__(
            "the SoapySDR library is not installed\n"
            "Run: sudo apt install libsoapysdr0.8 soapysdr0.8-module-rtlsdr soapysdr0.8-module-hackrf"
        )


class StoppedError(Exception):
    """The wait for the child was called off."""


class Child:
    def __init__(self, stopped: Callable[[], bool] = bool) -> None:
        self._stopped = stopped
        path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
        self._process = subprocess.Popen(
            [sys.executable, "-P", "-m", "monitor.sources.radio.worker"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            bufsize=0,
            env=os.environ | {"PYTHONPATH": path},
            start_new_session=True,  # Ctrl-C is for the parent, which then stops the radio in good order.
        )
        assert self._process.stdin
        assert self._process.stdout
        self._orders, self._frames = self._process.stdin.fileno(), self._process.stdout.fileno()
        with contextlib.suppress(OSError, AttributeError):
            fcntl.fcntl(self._frames, fcntl.F_SETPIPE_SZ, _PIPE_BYTES)
        self._poll = select.poll()
        self._poll.register(self._frames, select.POLLIN)
        self.close = weakref.finalize(self, _end, self._process)

    def call(self, name: str, **arguments: Any) -> Any:
        self.tell(call=name, **arguments)
        _, reply = self.receive(_CALL_S)
        return reply["answer"]

    def tell(self, **message: Any) -> None:
        with contextlib.suppress(BrokenPipeError):  # The next `receive` says why.
            os.write(self._orders, json.dumps(message).encode() + b"\n")

    def receive(self, patience_s: float) -> tuple[Header, Any]:
        """The next frame: its samples as an array of bytes, or else its message."""
        header = Header(*HEADER.unpack(self._read(HEADER.size, patience_s).data))
        body = self._read(header.size, patience_s)
        if header.samples:
            return header, body
        message = json.loads(body.tobytes())
        if "no_library" in message:
            raise NoLibraryError
        if "error" in message:
            raise DriverError(message["error"], message["chatter"])
        return header, message

    def _read(self, size: int, patience_s: float) -> NDArray[np.uint8]:
        body = np.empty(size, np.uint8)
        rest = body.data
        while rest:
            self._wait(patience_s)
            if not (count := os.readv(self._frames, [rest])):
                raise DriverError(self._why_ended())
            rest = rest[count:]
        return body

    def _wait(self, patience_s: float) -> None:
        # Polls are counted, not timed, so that time for which this process was suspended is not held against the child.
        for _ in range(round(patience_s * 1000 / _POLL_MS)):
            if self._stopped():
                raise StoppedError
            if self._poll.poll(_POLL_MS):
                return
        self._process.kill()
        raise DriverError("its driver hung")

    def _why_ended(self) -> str:
        self.close()
        status = self._process.returncode
        if status < 0:
            return f"its driver crashed ({signal.strsignal(-status)})"
        return f"its driver ended with status {status}"


def _end(process: "subprocess.Popen[bytes]") -> None:
    for pipe in filter(None, (process.stdin, process.stdout)):
        pipe.close()
    try:
        process.wait(_EXIT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
