"""From the outbox to the broker, and out of the outbox once a hub has confirmed."""

import secrets
import time
import zlib
from collections.abc import Sequence
from dataclasses import dataclass

from paho.mqtt.client import MQTTMessageInfo

from monitor.outputs.mqtt import protocol
from monitor.outputs.mqtt.connection import BrokerConnection
from monitor.outputs.mqtt.downsample import ALERTS, READINGS, SETUP, WHOLE
from monitor.store.outbox import Outbox, QueuedMessage

RESEND_S = 6.0
HURRIED_RESEND_S = 1.0
LONGEST_HOLD_S = 20.0
BATCHES_IN_FLIGHT = 2
BATCH_LETTERS = 120
BATCH_BYTES = 150_000
_REMEMBERED = 64
_KINDS = {ALERTS: "alerts", READINGS: "readings", SETUP: "setup"}


@dataclass(frozen=True, slots=True)
class _Flight:
    queue: str
    sent_at: float
    message: MQTTMessageInfo


class BatchSender:
    """While no hub answers it sends one record at a time, so that an absent hub does not use up a data plan."""

    def __init__(self, station: str, outbox: Outbox, link: BrokerConnection) -> None:
        self._station, self._outbox, self._link = station, outbox, link
        self._flights: dict[str, _Flight] = {}
        self._ids: dict[str, list[int]] = {}
        """By token, also for batches that were given up on: a slow hub's answer still counts."""
        self._connection: float | None = None
        self._readings_sent_at = time.monotonic()
        self.unanswered_since: float | None = None

    def confirm(self, token: str) -> None:
        if token in self._ids:
            self._outbox.confirm(self._ids[token])
            del self._ids[token]
            self._flights.pop(token, None)
            self.unanswered_since = None

    def send(self, flush: bool = False) -> None:
        self._give_up_on_the_overdue(HURRIED_RESEND_S if flush else RESEND_S)
        if self._connection is None:
            return
        if self.unanswered_since is not None:
            for queue in _KINDS:
                if not self._flights:
                    self._publish(queue, self._outbox.take(queue, 1))
            return
        for queue in _KINDS:
            while len(self._tokens(queue)) < BATCHES_IN_FLIGHT and self._publish(queue, self._next(queue, flush)):
                pass
            if queue == ALERTS and len(self._tokens(queue)) == BATCHES_IN_FLIGHT:
                return

    def _give_up_on_the_overdue(self, patience_s: float) -> None:
        if self._connection != (connection := self._link.connected_at):
            self._connection = connection
            self._flights.clear()
        for token, flight in list(self._flights.items()):
            # What a slow link has not yet handed to the broker is not sent a second time behind itself.
            if time.monotonic() - flight.sent_at > patience_s and flight.message.is_published():
                del self._flights[token]
                self.unanswered_since = self.unanswered_since or flight.sent_at
        for token in [token for token in self._ids if token not in self._flights][:-_REMEMBERED]:
            del self._ids[token]

    def _tokens(self, queue: str) -> list[str]:
        return [token for token, flight in self._flights.items() if flight.queue == queue]

    def _next(self, queue: str, flush: bool) -> Sequence[QueuedMessage]:
        away = {letter_id for token in self._tokens(queue) for letter_id in self._ids[token]}
        waiting = [letter for letter in self._outbox.take(queue, len(away) + BATCH_LETTERS) if letter.id not in away]
        outbox_messages: list[QueuedMessage] = []
        size = 0
        for letter in waiting[:BATCH_LETTERS]:
            size += len(letter.payload)
            if outbox_messages and (size > BATCH_BYTES or letter.payload[0] != outbox_messages[0].payload[0]):
                return outbox_messages
            outbox_messages.append(letter)
        if queue != READINGS or flush or len(outbox_messages) == BATCH_LETTERS:
            return outbox_messages
        # Seconds compress far better together, and a hub's pages show the last result of a batch.
        wholes = [place for place, letter in enumerate(outbox_messages) if letter.topic == WHOLE]
        if wholes:
            return outbox_messages[: wholes[-1] + 1]
        return outbox_messages if time.monotonic() - self._readings_sent_at > LONGEST_HOLD_S else ()

    def _publish(self, queue: str, outbox_messages: Sequence[QueuedMessage]) -> bool:
        if not outbox_messages:
            return False
        token = secrets.token_hex(8)
        batch = protocol.Batch(
            token, outbox_messages[0].payload[0], [_line(letter.payload) for letter in outbox_messages]
        )
        message = self._link.publish(protocol.up_topic(self._station, _KINDS[queue]), protocol.write_batch(batch))
        if message is None:
            return False
        self._flights[token] = _Flight(queue, time.monotonic(), message)
        self._ids[token] = [letter.id for letter in outbox_messages]
        if queue == READINGS:
            self._readings_sent_at = time.monotonic()
        return True


def _line(packed: bytes) -> bytes:
    """A letter damaged on disk goes as an empty line, which the hub counts, and so holds up no other."""
    try:
        return zlib.decompress(packed[2:])
    except zlib.error:
        return b""
