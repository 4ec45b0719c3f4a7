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
"""How long a batch waits for its confirmation. Chosen to allow for a busy hub's transaction and a slow link."""
HURRIED_RESEND_S = 1.0
"""The same while the station is stopping, so that several attempts fit in `publisher.FLUSH_S`."""
LONGEST_HOLD_S = 20.0
"""How long readings wait for a whole result to go with. Chosen: longer compresses better, but a hub lags more."""
BATCHES_IN_FLIGHT = 2
"""The unconfirmed batches of each queue. Two let one travel while a hub stores the other."""
BATCH_RECORDS = 120
"""The most records in a batch: two minutes of readings. Chosen so that a resend costs little."""
BATCH_BYTES = 150_000
"""The most packed bytes in a batch of several records. Chosen to stay well under `protocol.MOST_BYTES`."""
_OVERDUE_REMEMBERED = 64
"""The overdue batches whose late confirmation still counts. Chosen to bound memory while no hub answers."""
_KINDS = {ALERTS: "alerts", READINGS: "readings", SETUP: "setup"}


@dataclass(frozen=True, slots=True)
class _BatchInFlight:
    queue: str
    sent_at: float
    published: MQTTMessageInfo


class BatchSender:
    """Publishes the outbox in batches, alerts first, and removes each batch when a hub confirms it.

    While no hub answers it sends one record at a time, so that an absent hub does not use up a data plan.
    """

    def __init__(self, station: str, outbox: Outbox, connection: BrokerConnection) -> None:
        self._station, self._outbox, self._connection = station, outbox, connection
        self._in_flight: dict[str, _BatchInFlight] = {}
        self._ids: dict[str, list[int]] = {}
        """The outbox ids in each batch, by token. Overdue batches stay, since a slow hub's answer still counts."""
        self._connected_at: float | None = None
        self._readings_sent_at = time.monotonic()
        self.unanswered_since: float | None = None
        """When the first batch went that is now overdue, on the monotonic clock, or None while hubs answer."""

    def confirm(self, token: str) -> None:
        """Remove the batch with this token from the outbox. An unknown token is ignored."""
        if token in self._ids:
            self._outbox.confirm(self._ids[token])
            del self._ids[token]
            self._in_flight.pop(token, None)
            self.unanswered_since = None

    def send(self, flush: bool = False) -> None:
        """Publish the batches that are due. With `flush`, readings are not held back and resends come sooner."""
        self._expire_overdue(HURRIED_RESEND_S if flush else RESEND_S)
        if self._connected_at is None:
            return
        if self.unanswered_since is not None:
            for queue in _KINDS:
                if not self._in_flight:
                    self._publish(queue, self._outbox.take(queue, 1))
            return
        for queue in _KINDS:
            while len(self._tokens(queue)) < BATCHES_IN_FLIGHT and self._publish(queue, self._next_batch(queue, flush)):
                pass
            if queue == ALERTS and len(self._tokens(queue)) == BATCHES_IN_FLIGHT:
                return

    def _expire_overdue(self, timeout_s: float) -> None:
        """Stop waiting for the batches that are overdue or whose connection ended, so that they are sent again."""
        if self._connected_at != (connected_at := self._connection.connected_at):
            self._connected_at = connected_at
            self._in_flight.clear()
        for token, batch in list(self._in_flight.items()):
            # What a slow link has not yet handed to the broker is not sent a second time behind itself.
            if time.monotonic() - batch.sent_at > timeout_s and batch.published.is_published():
                del self._in_flight[token]
                self.unanswered_since = self.unanswered_since or batch.sent_at
        for token in [token for token in self._ids if token not in self._in_flight][:-_OVERDUE_REMEMBERED]:
            del self._ids[token]

    def _tokens(self, queue: str) -> list[str]:
        return [token for token, batch in self._in_flight.items() if batch.queue == queue]

    def _next_batch(self, queue: str, flush: bool) -> Sequence[QueuedMessage]:
        """Return the queue's next messages that are not in flight, all of one record version, or none if they wait."""
        sent_ids = {message_id for token in self._tokens(queue) for message_id in self._ids[token]}
        waiting = [
            message for message in self._outbox.take(queue, len(sent_ids) + BATCH_RECORDS) if message.id not in sent_ids
        ]
        messages: list[QueuedMessage] = []
        size = 0
        for message in waiting[:BATCH_RECORDS]:
            size += len(message.payload)
            if messages and (size > BATCH_BYTES or message.payload[0] != messages[0].payload[0]):
                return messages
            messages.append(message)
        if queue != READINGS or flush or len(messages) == BATCH_RECORDS:
            return messages
        # Seconds compress far better together, and a hub's pages show the last result of a batch.
        wholes = [index for index, message in enumerate(messages) if message.topic == WHOLE]
        if wholes:
            return messages[: wholes[-1] + 1]
        return messages if time.monotonic() - self._readings_sent_at > LONGEST_HOLD_S else ()

    def _publish(self, queue: str, messages: Sequence[QueuedMessage]) -> bool:
        """Publish the messages as one batch, and tell whether anything was sent."""
        if not messages:
            return False
        token = secrets.token_hex(8)
        batch = protocol.Batch(token, messages[0].payload[0], [_json_line(message.payload) for message in messages])
        published = self._connection.publish(
            protocol.up_topic(self._station, _KINDS[queue]), protocol.write_batch(batch)
        )
        if published is None:
            return False
        self._in_flight[token] = _BatchInFlight(queue, time.monotonic(), published)
        self._ids[token] = [message.id for message in messages]
        if queue == READINGS:
            self._readings_sent_at = time.monotonic()
        return True


def _json_line(packed: bytes) -> bytes:
    """Return a packed record's JSON. One damaged on disk goes as an empty line, so that it holds up no other."""
    try:
        return zlib.decompress(packed[2:])
    except zlib.error:
        return b""
