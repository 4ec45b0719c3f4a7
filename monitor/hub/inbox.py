"""Messages on their way from the broker's thread to the one that writes."""

import threading
from collections import deque
from typing import NamedTuple

ROOM_BYTES = 32 << 20
"""The bytes that may wait in each lane. Chosen to bound a hub's memory; it holds 32 of the largest batches."""
_OVERHEAD_BYTES = 200
"""A rough size of a message's Python objects, so that empty messages fill a lane too."""


class BrokerMessage(NamedTuple):
    topic: str
    payload: bytes


class Inbox:
    """A queue of two lanes. Readings have the second, so that a backlog of them delays no alert or heartbeat."""

    def __init__(self) -> None:
        self._lanes: tuple[deque[BrokerMessage], deque[BrokerMessage]] = (deque(), deque())
        self._bytes = [0, 0]
        self._arrived = threading.Condition()

    def __len__(self) -> int:
        return sum(map(len, self._lanes))

    def put(self, message: BrokerMessage) -> bool:
        """Queue a message, and tell whether there was room. If not, the station will send it again."""
        lane = int(message.topic.endswith("/readings"))
        with self._arrived:
            if self._bytes[lane] > ROOM_BYTES:
                return False
            self._lanes[lane].append(message)
            self._bytes[lane] += len(message.payload) + _OVERHEAD_BYTES
            self._arrived.notify()
        return True

    def take(self, wait_s: float = 0.0) -> BrokerMessage | None:
        """Return the oldest message of the first lane that has any, or None if none comes within `wait_s`."""
        with self._arrived:
            if not self._arrived.wait_for(lambda: any(self._lanes), wait_s):
                return None
            lane = 0 if self._lanes[0] else 1
            message = self._lanes[lane].popleft()
            self._bytes[lane] -= len(message.payload) + _OVERHEAD_BYTES
        return message
