"""Messages that a hub cannot use, kept for whoever must find out why."""

import contextlib
import hashlib
import time
from collections.abc import Callable
from pathlib import Path

from monitor.hub.inbox import BrokerMessage
from monitor.outputs.mqtt.protocol import MOST_BYTES

MOST_FILES = 200
_QUIET_S = 60.0


class DeadLetterQueue:
    """A file for each: its topic, the reason, then its payload. The oldest give way."""

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self._folder, self._warn = folder, warn
        self._warned_at: dict[str, float] = {}

    def keep(self, message: BrokerMessage, kind: str, reason: str) -> None:
        content = f"{message.topic[:300]!r}\n{reason[:300]!r}\n".encode() + message.payload[:MOST_BYTES]
        path = self._folder / f"{kind}-{hashlib.sha256(content).hexdigest()[:16]}"
        where = f"see {path}"
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
        except OSError as error:
            where = f"it could not be kept in {self._folder} ({error.strerror})"
        # Another hub may be tidying the same folder.
        with contextlib.suppress(OSError):
            for old in sorted(self._folder.glob(f"{kind}-*"), key=lambda file: file.stat().st_mtime_ns)[:-MOST_FILES]:
                old.unlink()
        if kind not in self._warned_at or time.monotonic() - self._warned_at[kind] > _QUIET_S:
            self._warned_at[kind] = time.monotonic()
            self._warn(f"a message on {message.topic[:300]!r} was set aside: {reason[:300]}; {where}")
