"""The hub's main loop: from the broker into the store, with a confirmation to the station after each commit."""

import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from monitor.hub.dead_letter import DeadLetterQueue
from monitor.hub.decode import ReceivedBatch, decode_batch, decode_heartbeat
from monitor.hub.inbox import BrokerMessage, Inbox
from monitor.hub.metrics import HubMetrics
from monitor.hub.presence import Presence
from monitor.outputs.mqtt import protocol
from monitor.outputs.mqtt.broker import Broker
from monitor.outputs.mqtt.connection import BrokerConnection
from monitor.station.systemd import tell_systemd
from monitor.store.errors import StoreError
from monitor.store.packing import NewerPackError, OversizedPackError, PackError
from monitor.store.store import Store

TRANSACTION_RECORDS = 500
"""The records at which a transaction is full. Chosen as about a second of a hub's work (docs/performance.md)."""
_GATHER_S = 0.5
"""The longest time spent decoding for one transaction. Chosen to bound the delay of an alert."""
_IDLE_WAIT_S = 0.2
"""How long an idle hub waits for a message before it checks whether it must stop."""
_REVIEW_EVERY_S = 1.0
"""How often silent stations are looked for. Chosen to be short beside the seconds that a silence must last."""
_WARN_EVERY_S = 60.0
"""The least time between two warnings of a failing database. Chosen to keep the log readable."""

_Arrival = tuple[BrokerMessage, ReceivedBatch]
"""A decoded batch with its message, which is set aside whole if the batch cannot be stored."""


class HubCollector:
    """Stores what stations publish. It may be killed at any time: what it has not confirmed is sent again."""

    def __init__(
        self,
        broker: Broker,
        store: Store,
        dead_letter_folder: Path,
        warn: Callable[[str], None],
        silent_after_s: float,
    ) -> None:
        self._store, self._warn = store, warn
        self._inbox = Inbox()
        self._dead_letters = DeadLetterQueue(dead_letter_folder, warn)
        self._presence = Presence(store, silent_after_s)
        self._connection = BrokerConnection(broker, protocol.hub_topics(), self._receive, warn)
        self._database_up_since: float | None = time.monotonic()
        self._warned_at: float | None = None
        self.metrics = HubMetrics(lambda: self._connection.connected_at is not None, lambda: len(self._inbox))
        self.metrics.database_up.set_function(lambda: self._database_up_since is not None)

    def run(self, stop: threading.Event) -> None:
        """Collect until `stop` is set."""
        self._connection.open()
        reviewed_at = 0.0
        try:
            while not stop.is_set():
                self._store_and_confirm(self._gather())
                if time.monotonic() - reviewed_at >= _REVIEW_EVERY_S:
                    self._review_presence()
                    tell_systemd("WATCHDOG=1")
                    reviewed_at = time.monotonic()
        finally:
            self._connection.close()

    def _receive(self, topic: str, payload: bytes) -> None:
        """Queue a message, on the broker connection's thread. An oversized one is cut to a byte over the limit."""
        self.metrics.received_bytes.inc(len(payload))
        if not self._inbox.put(BrokerMessage(topic, payload[: protocol.MOST_BYTES + 1])):
            self.metrics.deferred.inc()

    def _gather(self) -> list[_Arrival]:
        """Decode all that waits, up to a transaction's worth, so that a busier hub makes larger transactions."""
        arrivals: list[_Arrival] = []
        records = 0
        message = self._inbox.take(wait_s=_IDLE_WAIT_S)
        until = time.monotonic() + _GATHER_S
        while message:
            if batch := self._decode(message):
                arrivals.append((message, batch))
                records += len(batch.records)
            message = self._inbox.take() if records < TRANSACTION_RECORDS and time.monotonic() < until else None
        return arrivals

    def _decode(self, message: BrokerMessage) -> ReceivedBatch | None:
        """Return the batch in a message. A heartbeat is recorded and a bad message set aside, and both give None."""
        try:
            station, kind = protocol.read_topic(message.topic)
            if kind != "health":
                return decode_batch(station, kind, message.payload)
            heartbeat = decode_heartbeat(message.payload)
            self._presence.record_heartbeat(station, heartbeat.run, heartbeat.state)
        except PackError as error:
            self._set_aside(message, error)
        return None

    def _store_and_confirm(self, arrivals: Sequence[_Arrival]) -> None:
        if not arrivals:
            return
        try:
            self._write([batch for _, batch in arrivals])
        except Exception as error:
            self._recover(arrivals, error)
            return
        for message, batch in arrivals:
            if batch.line_error:
                self._set_aside(message, batch.line_error)
            self.metrics.records.inc(len(batch.records))
            self._confirm(batch)

    def _write(self, batches: Sequence[ReceivedBatch]) -> None:
        self._store.write([record for batch in batches for record in batch.records])
        for batch in batches:
            for setup in batch.setups:
                self._store.stations.describe(batch.station, setup)

    def _recover(self, arrivals: Sequence[_Arrival], error: Exception) -> None:
        """Handle a failed transaction, so that one station's batch does not keep out the others in it.

        While the database is down nothing is confirmed. A batch that fails for another cause is stored record by
        record, set aside and confirmed.
        """
        if len(arrivals) > 1 and (not isinstance(error, StoreError) or self._review_presence()):
            for arrival in arrivals:
                self._store_and_confirm([arrival])
        elif isinstance(error, StoreError):
            self._database_fails(error)
            self.metrics.deferred.inc(len(arrivals))
        else:
            ((message, batch),) = arrivals
            for record in batch.records:
                try:
                    self._store.write([record])
                except StoreError:
                    return
                except Exception as record_error:
                    error = record_error
            self._set_aside(message, PackError(f"it cannot be stored ({type(error).__name__}: {error})"))
            self._confirm(batch)

    def _confirm(self, batch: ReceivedBatch) -> None:
        self._connection.publish(protocol.stored_topic(batch.station), batch.token.encode())

    def _review_presence(self) -> bool:
        """Raise and close the alerts on silent stations, and tell whether the database answered."""
        connected_at, database_up_since = self._connection.connected_at, self._database_up_since
        listening_since = connected_at and database_up_since and max(connected_at, database_up_since)
        try:
            silent = self._presence.review(listening_since)
        except StoreError as error:
            self._database_fails(error)
            return False
        self._database_answers()
        self.metrics.silent_stations.set(silent)
        return True

    def _database_fails(self, error: StoreError) -> None:
        if self._warned_at is None or (self._database_up_since and time.monotonic() - self._warned_at > _WARN_EVERY_S):
            self._warned_at = time.monotonic()
            self._warn(f"{error}\nThe stations keep their records meanwhile. Trying again.")
        self._database_up_since = None

    def _database_answers(self) -> None:
        self._database_up_since = self._database_up_since or time.monotonic()

    def _set_aside(self, message: BrokerMessage, error: PackError) -> None:
        kind = {NewerPackError: "newer", OversizedPackError: "oversized"}.get(type(error), "malformed")
        self._dead_letters.keep(message, kind, str(error))
        self.metrics.set_aside.labels(kind).inc()
