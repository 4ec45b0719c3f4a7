"""The parent's hold on a radio's child process."""

import contextlib
import json
import os
import select
import signal
import socket
import subprocess
import sys
import tempfile
import weakref
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from monitor.errors import GuardbandError
from monitor.sources.radio.wire import HEADER, MESSAGE, Header

_POLL_MS = 100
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


class WorkerHandle:
    def __init__(self, stopped: Callable[[], bool] = bool) -> None:
        self._stopped = stopped
        self._shared = _file_in_memory()
        self._socket, theirs = socket.socketpair()
        self._poll = select.poll()
        self._poll.register(self._socket, select.POLLIN)
        self._unread, self._taken = b"", 0
        path = os.pathsep.join(filter(None, [str(_ROOT), os.environ.get("PYTHONPATH")]))
        with theirs:
            self._process = subprocess.Popen(
                [sys.executable, "-P", "-m", "monitor.sources.radio.worker", str(self._shared.fileno())],
                stdin=subprocess.PIPE,
                stdout=theirs.fileno(),
                stderr=subprocess.DEVNULL,
                bufsize=0,
                pass_fds=[self._shared.fileno()],
                env=os.environ | {"PYTHONPATH": path},
                start_new_session=True,  # Ctrl-C is for the parent, which then stops the radio in good order.
            )
        assert self._process.stdin
        self._orders = self._process.stdin
        self.close = weakref.finalize(self, _end, self._process, self._orders, self._socket, self._shared)

    def call(self, name: str, **arguments: Any) -> Any:
        self.tell(call=name, **arguments)
        _, reply = self.receive(_CALL_S)
        return reply["answer"]

    def tell(self, **message: Any) -> None:
        with contextlib.suppress(ConnectionError):  # The next `receive` says why.
            self._orders.write(json.dumps(message).encode() + b"\n")

    def receive(self, patience_s: float) -> tuple[Header, Any]:
        """The next frame: its samples as an array of bytes, or else its message."""
        header = Header(*HEADER.unpack(self._read(HEADER.size, patience_s)))
        if header.offset != MESSAGE:
            return header, self._take(header)
        message = json.loads(self._read(header.size, patience_s))
        if "no_library" in message:
            raise NoLibraryError
        if "error" in message:
            raise DriverError(message["error"], message["chatter"])
        return header, message

    def _take(self, header: Header) -> NDArray[np.uint8]:
        samples = np.empty(header.size, np.uint8)
        os.preadv(self._shared.fileno(), [samples.data], header.offset)
        self._taken += 1
        return samples

    def _read(self, size: int, patience_s: float) -> bytes:
        while len(self._unread) < size:
            self._unread += self._fetch(patience_s)
        data, self._unread = self._unread[:size], self._unread[size:]
        return data

    def _fetch(self, patience_s: float) -> bytes:
        """All that has come. Beside a busy thread each system call costs a 5 ms wait for the GIL, so they are few."""
        if self._taken:
            with contextlib.suppress(ConnectionError):
                self._socket.send(bytes(self._taken))
            self._taken = 0
        # Polls are counted, not timed, so that time for which this process was suspended is not held against the child.
        for _ in range(round(patience_s * 1000 / _POLL_MS)):
            if self._stopped():
                raise StoppedError
            if self._poll.poll(_POLL_MS):
                with contextlib.suppress(ConnectionError):
                    if data := self._socket.recv(1 << 14):
                        return data
                raise DriverError(self._why_ended())
        self._process.kill()
        raise DriverError("its driver hung")

    def _why_ended(self) -> str:
        self.close()
        status = self._process.returncode
        if status < 0:
            return f"its driver crashed ({signal.strsignal(-status)})"
        return f"its driver ended with status {status}"


def _file_in_memory() -> IO[bytes]:
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("guardband-radio"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


def _end(process: "subprocess.Popen[bytes]", *held: IO[bytes] | socket.socket) -> None:
    for each in held:
        each.close()
    try:
        process.wait(_EXIT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
