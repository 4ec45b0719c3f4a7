"""A station's side of the network."""

import contextlib
import json
import queue
import secrets
import threading
import time
import zlib
from collections.abc import Callable

from monitor.config.station import Station
from monitor.outputs.mqtt import protocol
from monitor.outputs.mqtt.broker import broker_from
from monitor.outputs.mqtt.connection import BrokerConnection
from monitor.outputs.mqtt.downsample import ALERTS, READINGS, SETUP, Downsampler
from monitor.outputs.mqtt.sender import BatchSender
from monitor.records.results import Alert, Record
from monitor.store.errors import StoreError
from monitor.store.outbox import OutboxMessage
from monitor.store.stations import Setup
from monitor.store.store import Store
from monitor.text.stderr import print_warning
from monitor.units import format_time

FLUSH_S = 4.0
NO_HUB_WARNING_S = 30.0
_POLL_S = 0.5
_COMMIT_S = 0.05
"""An alert wakes the thread just before the keeper commits it."""


class Publisher:
    """Give `letters` to the keeper as a queue, `start` with its store, and `close` before the store closes."""

    def __init__(self, station: Station, warn: Callable[[str], None] = print_warning) -> None:
        protocol.check_name(station.name)
        self._name, self._warn = station.name, warn
        self._run = secrets.token_hex(4)
        self._downsampler = Downsampler()
        self._news: queue.Queue[bytes] = queue.Queue(1000)
        """A hub's confirmations, and empty items that only wake the thread."""
        self._link = BrokerConnection(
            broker_from(station.mqtt, station.name),
            [protocol.stored_topic(station.name)],
            lambda _, token: self._wake(token),
            warn,
            will=self._health("lost"),
        )
        self._thread: threading.Thread | None = None
        self._deadline: float | None = None
        self._health_sent: tuple[float | None, float] = (None, 0.0)
        self._trouble = ""

    def outbox_messages(self, record: Record) -> list[OutboxMessage]:
        if isinstance(record, Alert):
            self._wake(b"")
        return self._downsampler.outbox_messages(record)

    def start(self, store: Store, setup: Setup) -> None:
        self._thread = threading.Thread(target=self._serve, args=(store, setup), name="publisher", daemon=True)
        self._link.open()
        self._thread.start()

    def close(self) -> None:
        """Waits a few seconds for a hub. What is left goes at the next start."""
        self._deadline = time.monotonic() + FLUSH_S
        self._wake(b"")
        if self._thread:
            self._thread.join(FLUSH_S + 2)
        self._link.close()

    def _wake(self, token: bytes) -> None:
        with contextlib.suppress(queue.Full):
            self._news.put_nowait(token)

    def _serve(self, store: Store, setup: Setup) -> None:
        sender = BatchSender(self._name, store.outbox, self._link)
        unposted = [_setup_letter(setup)]
        while not self._deadline or time.monotonic() < self._deadline:
            try:
                if unposted:
                    store.write((), unposted)
                    unposted = []
                self._send_health()
                sender.send(flush=self._deadline is not None)
                if self._deadline and not _waiting(store):
                    break
                self._take_news(sender)
                waited_s = time.monotonic() - (sender.unanswered_since or time.monotonic())
                self._report(
                    "no hub confirms what is sent; it is kept meanwhile" if waited_s > NO_HUB_WARNING_S else ""
                )
            except Exception as error:
                self._report(f"sending failed, and will be tried again: {error}")
                time.sleep(_POLL_S)
        self._take_leave(store)

    def _take_news(self, sender: BatchSender) -> None:
        with contextlib.suppress(queue.Empty):
            token = self._news.get(timeout=_COMMIT_S if self._deadline else _POLL_S)
            if not token:
                time.sleep(_COMMIT_S)
            while True:
                sender.confirm(token.decode(errors="replace"))
                token = self._news.get_nowait()

    def _send_health(self) -> None:
        connection, sent_at = self._health_sent
        if connection != self._link.connected_at or time.monotonic() - sent_at >= protocol.HEALTH_EVERY_S:
            self._health_sent = self._link.connected_at, time.monotonic()
            self._link.publish(*self._health("running"))

    def _take_leave(self, store: Store) -> None:
        if message := self._link.publish(*self._health("stopped")):
            with contextlib.suppress(RuntimeError):
                message.wait_for_publish(0.5)
        with contextlib.suppress(StoreError):
            if left := _waiting(store):
                self._warn(f"no hub has confirmed {left} records yet; they stay in the outbox for the next start")

    def _health(self, state: str) -> tuple[str, bytes]:
        return protocol.up_topic(self._name, "health"), json.dumps({"state": state, "run": self._run}).encode()

    def _report(self, trouble: str) -> None:
        if trouble and trouble != self._trouble:
            self._warn(f"MQTT: {trouble}")
        self._trouble = trouble


def _waiting(store: Store) -> int:
    sizes = store.outbox.sizes()
    return sum(sizes.get(name, 0) for name in (ALERTS, READINGS, SETUP))


def _setup_letter(setup: Setup) -> OutboxMessage:
    """Laid out as a packed record is. Calibration files that are too large for a message stay at the station."""
    for calibrations in (setup.calibrations, {}):
        fields = {"since": format_time(setup.since), "settings": setup.settings, "calibrations": calibrations}
        text = json.dumps(fields).encode()
        body = zlib.compress(text)
        if len(body) < protocol.MOST_BYTES / 2 and len(text) < protocol.MOST_INFLATED_BYTES / 2:
            break
    return OutboxMessage(SETUP, bytes([protocol.VERSION]) + b"S" + body)
