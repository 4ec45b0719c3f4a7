"""Messages on their way from the broker's thread to the one that writes."""

import threading
from collections import deque
from typing import NamedTuple

ROOM_BYTES = 32 << 20
_OVERHEAD_BYTES = 200


class BrokerMessage(NamedTuple):
    topic: str
    payload: bytes


class Inbox:
    """Readings wait in a lane of their own, so that a backlog of them delays no alert and no sign of life."""

    def __init__(self) -> None:
        self._lanes: tuple[deque[BrokerMessage], deque[BrokerMessage]] = (deque(), deque())
        self._bytes = [0, 0]
        self._arrived = threading.Condition()

    def __len__(self) -> int:
        return sum(map(len, self._lanes))

    def put(self, message: BrokerMessage) -> bool:
        """False when there is no room. The station sends it again."""
        lane = int(message.topic.endswith("/readings"))
        with self._arrived:
            if self._bytes[lane] > ROOM_BYTES:
                return False
            self._lanes[lane].append(message)
            self._bytes[lane] += len(message.payload) + _OVERHEAD_BYTES
            self._arrived.notify()
        return True

    def take(self, wait_s: float = 0.0) -> BrokerMessage | None:
        with self._arrived:
            if not self._arrived.wait_for(lambda: any(self._lanes), wait_s):
                return None
            lane = 0 if self._lanes[0] else 1
            message = self._lanes[lane].popleft()
            self._bytes[lane] -= len(message.payload) + _OVERHEAD_BYTES
        return message
