"""Messages that a hub cannot use, kept for whoever must find out why."""

import contextlib
import hashlib
import time
from collections.abc import Callable
from pathlib import Path

from monitor.hub.inbox import BrokerMessage
from monitor.outputs.mqtt.protocol import MOST_BYTES

MOST_FILES = 200
"""The files kept of each kind. Chosen to bound the disk that they take, at some 200 MiB a kind."""
_WARN_EVERY_S = 60.0
"""The least time between two warnings of one kind. Chosen to keep the log readable."""
_LONGEST_TEXT = 300
"""The characters kept of a topic or a reason. It holds any valid topic, whose station's name has at most 100."""


class DeadLetterQueue:
    """A folder with a file for each unusable message: its topic, the reason, then its payload."""

    def __init__(self, folder: Path, warn: Callable[[str], None]) -> None:
        self._folder, self._warn = folder, warn
        self._warned_at: dict[str, float] = {}

    def keep(self, message: BrokerMessage, kind: str, reason: str) -> None:
        """Write the message to a file, remove the oldest files of its kind, and warn."""
        topic, reason = message.topic[:_LONGEST_TEXT], reason[:_LONGEST_TEXT]
        content = f"{topic!r}\n{reason!r}\n".encode() + message.payload[:MOST_BYTES]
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
        if kind not in self._warned_at or time.monotonic() - self._warned_at[kind] > _WARN_EVERY_S:
            self._warned_at[kind] = time.monotonic()
            self._warn(f"a message on {topic!r} was set aside: {reason}; {where}")
