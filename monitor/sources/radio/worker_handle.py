"""The parent's end of the channel to a radio's worker process, which `wire` describes."""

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

from monitor.sources.radio.errors import DriverError, NoLibraryError, StoppedError
from monitor.sources.radio.wire import HEADER, MESSAGE, Header
from monitor.text.codes.sources import DriverFailure
from monitor.text.message import Message

_POLL_MS = 100
"""How often a wait looks whether the source has been stopped, which bounds the delay of Ctrl-C."""
_CALL_S = 20.0
"""How long a call may take. It is generous, since the first one starts Python and loads every SoapySDR module."""
_EXIT_S = 1.0
"""How long a worker has to end by itself before it is killed. Its own limit is 0.7 s."""
_ROOT = Path(__file__).resolve().parents[3]
"""The folder that holds `monitor`, so that the worker runs the same code as its parent."""


class WorkerHandle:
    """Starts a worker process, and talks to it. `close()` ends it, as does dropping the handle."""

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
        self._commands = self._process.stdin
        self.close = weakref.finalize(self, _end_worker, self._process, self._commands, self._socket, self._shared)

    def call(self, name: str, **arguments: Any) -> Any:
        """Call a method of the worker's `RadioDriver`, and return its result. Raises DriverError if it fails."""
        self.tell(call=name, **arguments)
        _, reply = self.receive(_CALL_S)
        return reply["answer"]

    def tell(self, **message: Any) -> None:
        """Send a message without waiting for an answer."""
        with contextlib.suppress(ConnectionError):  # The next `receive` says why.
            self._commands.write(json.dumps(message).encode() + b"\n")

    def receive(self, timeout_s: float) -> tuple[Header, Any]:
        """Return the next header, with its samples as an array of bytes or else its message."""
        header = Header(*HEADER.unpack(self._read(HEADER.size, timeout_s)))
        if header.offset != MESSAGE:
            return header, self._take(header)
        message = json.loads(self._read(header.size, timeout_s))
        if "no_library" in message:
            raise NoLibraryError
        if "error" in message:
            raise DriverError(Message(message["error"], tuple(message["values"].items())), message["driver_output"])
        return header, message

    def _take(self, header: Header) -> NDArray[np.uint8]:
        samples = np.empty(header.size, np.uint8)
        os.preadv(self._shared.fileno(), [samples.data], header.offset)
        self._taken += 1
        return samples

    def _read(self, size: int, timeout_s: float) -> bytes:
        while len(self._unread) < size:
            self._unread += self._fetch(timeout_s)
        data, self._unread = self._unread[:size], self._unread[size:]
        return data

    def _fetch(self, timeout_s: float) -> bytes:
        """Return all that has come. Beside a busy thread each system call waits 5 ms for the GIL, so they are few."""
        if self._taken:
            with contextlib.suppress(ConnectionError):
                self._socket.send(bytes(self._taken))
            self._taken = 0
        # Polls are counted, not timed, so that time for which this process was suspended does not count.
        for _ in range(round(timeout_s * 1000 / _POLL_MS)):
            if self._stopped():
                raise StoppedError
            if self._poll.poll(_POLL_MS):
                with contextlib.suppress(ConnectionError):
                    if data := self._socket.recv(1 << 14):
                        return data
                raise DriverError(self._explain_exit())
        self._process.kill()
        raise DriverError(DriverFailure.DRIVER_HUNG())

    def _explain_exit(self) -> Message:
        self.close()
        status = self._process.returncode
        if status < 0:
            return DriverFailure.DRIVER_CRASHED(signal=str(signal.strsignal(-status)))
        return DriverFailure.DRIVER_EXITED(status=status)


def _file_in_memory() -> IO[bytes]:
    if hasattr(os, "memfd_create"):
        return os.fdopen(os.memfd_create("guardband-radio"), "r+b", buffering=0)
    return tempfile.TemporaryFile(buffering=0)


def _end_worker(process: "subprocess.Popen[bytes]", *held: IO[bytes] | socket.socket) -> None:
    for each in held:
        each.close()
    try:
        process.wait(_EXIT_S)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
