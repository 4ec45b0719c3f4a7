"""The worker's end of the channel to its parent, which `wire` describes."""

import contextlib
import ctypes
import json
import mmap
import os
import queue
import socket
import sys
import threading
import time
from typing import Any

from monitor.sources.radio.wire import HEADER, Header

_GRACE_S = 0.7
"""How long the radio has to close once the parent has left. It is under the 1 s after which the parent kills."""
_SLOTS = 8
"""The buffers in the shared file. At 40 ms each, the parent may lag 0.3 s before the driver's ring starts to fill."""


class WorkerChannel:
    """Takes over the standard streams, and keeps what the drivers print. `gone` says that the parent has left."""

    def __init__(self, shared: int) -> None:
        self.gone = False
        self._shared = shared
        self._socket = socket.socket(fileno=os.dup(1))
        self._driver_output, printed = os.pipe()
        for end in (self._driver_output, printed):
            os.set_blocking(end, False)
        for standard in (1, 2):
            os.dup2(printed, standard)
        self._slot = self._untaken = 0
        self._inbox: queue.SimpleQueue[dict[str, Any] | None] = queue.SimpleQueue()
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self) -> None:
        with contextlib.suppress(ValueError):
            for line in sys.stdin.buffer:
                self._inbox.put(json.loads(line))
        self.leave()
        time.sleep(_GRACE_S)
        os._exit(1)  # The main thread is stuck in the driver.

    def leave(self, *_: object) -> None:
        """Mark the parent as gone, and wake any wait. It also serves as a signal handler."""
        self.gone = True
        self._inbox.put(None)

    def wait(self) -> dict[str, Any] | None:
        """Wait for the parent's next message, and return it, or None if the parent has left."""
        return self._inbox.get()

    def poll(self) -> dict[str, Any] | None:
        """Return the parent's next message if one has come."""
        return None if self._inbox.empty() else self._inbox.get()

    def driver_output(self) -> str:
        """Return what the drivers have printed since this was last called."""
        try:
            return os.read(self._driver_output, 1 << 16).decode(errors="replace")
        except BlockingIOError:
            return ""

    def tell(self, **message: Any) -> None:
        text = json.dumps(message).encode()
        self._write(HEADER.pack(*Header(len(text))) + text)

    def share(self, slot_bytes: int) -> None:
        """Size and map the shared file, for slots of this many bytes."""
        os.ftruncate(self._shared, _SLOTS * slot_bytes)
        self._memory = ctypes.c_char.from_buffer(mmap.mmap(self._shared, 0))
        self._slot_bytes = slot_bytes

    def next_slot(self) -> int:
        """Return the address of the next slot, once the parent has taken what was in it."""
        while self._untaken >= _SLOTS and not self.gone:
            try:
                taken = len(self._socket.recv(self._untaken))
            except ConnectionError:
                taken = 0
            self._untaken -= taken
            self.gone |= not taken
        self._slot = (self._slot + 1) % _SLOTS
        return ctypes.addressof(self._memory) + self._slot * self._slot_bytes

    def send(self, address: int, size: int, start_s: float, gap: bool, last: bool) -> None:
        """Tell the parent of `size` bytes of samples at this address in the shared file."""
        self._untaken += 1
        self._write(HEADER.pack(*Header(size, address - ctypes.addressof(self._memory), gap, start_s, last)))

    def _write(self, frame: bytes) -> None:
        try:
            self._socket.sendall(frame)
        except ConnectionError:
            self.gone = True
