"""The hub: from the broker into the store, with a confirmation to the station after each commit."""

import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from monitor.hub.arrivals import Delivery, read_delivery, read_health
from monitor.hub.dead_letter import DeadLetterQueue
from monitor.hub.inbox import BrokerMessage, Inbox
from monitor.hub.metrics import Metrics
from monitor.hub.presence import Presence
from monitor.outputs.mqtt import protocol
from monitor.outputs.mqtt.broker import Broker
from monitor.outputs.mqtt.connection import BrokerConnection
from monitor.station.systemd import tell_systemd
from monitor.store.errors import StoreError
from monitor.store.packing import NewerPackError, OversizedPackError, PackError
from monitor.store.store import Store

BATCH_RECORDS = 500
_GATHER_S = 0.5
_REVIEW_EVERY_S = 1.0
_QUIET_S = 60.0

_Arrival = tuple[BrokerMessage, Delivery]


class Collector:
    """It holds nothing that matters: what it fails to store it does not confirm, and so gets again."""

    def __init__(
        self,
        broker: Broker,
        store: Store,
        aside_folder: Path,
        warn: Callable[[str], None],
        silent_after_s: float,
    ) -> None:
        self._store, self._warn = store, warn
        self._inbox = Inbox()
        self._aside = DeadLetterQueue(aside_folder, warn)
        self._presence = Presence(store, silent_after_s)
        self._link = BrokerConnection(broker, protocol.hub_topics(), self._receive, warn)
        self._stores_since: float | None = time.monotonic()
        self._warned_at: float | None = None
        self.metrics = Metrics(lambda: self._link.connected_at is not None, lambda: len(self._inbox))
        self.metrics.database_up.set_function(lambda: self._stores_since is not None)

    def run(self, stop: threading.Event) -> None:
        self._link.open()
        reviewed_at = 0.0
        try:
            while not stop.is_set():
                self._deliver(self._gather())
                if time.monotonic() - reviewed_at >= _REVIEW_EVERY_S:
                    self._review()
                    tell_systemd("WATCHDOG=1")
                    reviewed_at = time.monotonic()
        finally:
            self._link.close()

    def _receive(self, topic: str, payload: bytes) -> None:
        self.metrics.received_bytes.inc(len(payload))
        if not self._inbox.put(BrokerMessage(topic, payload[: protocol.MOST_BYTES + 1])):
            self.metrics.deferred.inc()

    def _gather(self) -> list[_Arrival]:
        """All that waits, up to a transaction's worth: the busier the hub, the larger its batches."""
        arrivals: list[_Arrival] = []
        records = 0
        message = self._inbox.take(wait_s=0.2)
        until = time.monotonic() + _GATHER_S
        while message:
            if delivery := self._read(message):
                arrivals.append((message, delivery))
                records += len(delivery.records)
            message = self._inbox.take() if records < BATCH_RECORDS and time.monotonic() < until else None
        return arrivals

    def _read(self, message: BrokerMessage) -> Delivery | None:
        try:
            station, kind = protocol.read_topic(message.topic)
            if kind != "health":
                return read_delivery(station, kind, message.payload)
            health = read_health(message.payload)
            self._presence.note(station, health.run, health.state)
        except PackError as error:
            self._set_aside(message, error)
        return None

    def _deliver(self, arrivals: Sequence[_Arrival]) -> None:
        if not arrivals:
            return
        try:
            self._write([delivery for _, delivery in arrivals])
        except Exception as error:
            self._recover(arrivals, error)
            return
        for message, delivery in arrivals:
            if delivery.flaw:
                self._set_aside(message, delivery.flaw)
            self.metrics.records.inc(len(delivery.records))
            self._confirm(delivery)

    def _write(self, deliveries: Sequence[Delivery]) -> None:
        self._store.write([record for delivery in deliveries for record in delivery.records])
        for delivery in deliveries:
            for setup in delivery.setups:
                self._store.stations.describe(delivery.station, setup)

    def _recover(self, arrivals: Sequence[_Arrival], error: Exception) -> None:
        """One station's batch must not keep out the others that shared its transaction."""
        if len(arrivals) > 1 and (not isinstance(error, StoreError) or self._review()):
            for arrival in arrivals:
                self._deliver([arrival])
        elif isinstance(error, StoreError):
            self._database_fails(error)
            self.metrics.deferred.inc(len(arrivals))
        else:
            ((message, delivery),) = arrivals
            for record in delivery.records:
                try:
                    self._store.write([record])
                except StoreError:
                    return
                except Exception as its_error:
                    error = its_error
            self._set_aside(message, PackError(f"it cannot be stored ({type(error).__name__}: {error})"))
            self._confirm(delivery)

    def _confirm(self, delivery: Delivery) -> None:
        self._link.publish(protocol.stored_topic(delivery.station), delivery.token.encode())

    def _review(self) -> bool:
        """Says whether the database answered."""
        connected_at, stores_since = self._link.connected_at, self._stores_since
        try:
            silent = self._presence.review(connected_at and stores_since and max(connected_at, stores_since))
        except StoreError as error:
            self._database_fails(error)
            return False
        self._database_answers()
        self.metrics.silent_stations.set(silent)
        return True

    def _database_fails(self, error: StoreError) -> None:
        if self._warned_at is None or (self._stores_since and time.monotonic() - self._warned_at > _QUIET_S):
            self._warned_at = time.monotonic()
            self._warn(f"{error}\nThe stations keep their records meanwhile. Trying again.")
        self._stores_since = None

    def _database_answers(self) -> None:
        self._stores_since = self._stores_since or time.monotonic()

    def _set_aside(self, message: BrokerMessage, error: PackError) -> None:
        kind = {NewerPackError: "newer", OversizedPackError: "oversized"}.get(type(error), "malformed")
        self._aside.keep(message, kind, str(error))
        self.metrics.set_aside.labels(kind).inc()
