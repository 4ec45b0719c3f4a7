"""A station's MQTT output: a thread that sends the outbox and the heartbeats to the broker."""

import contextlib
import json
import queue
import secrets
import threading
import time
import zlib
from collections.abc import Callable
from typing import Literal, TypeAlias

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
"""How long a stopping station waits for a hub. Chosen to allow a few resends without holding up the exit."""
NO_HUB_WARNING_S = 30.0
"""The time without a confirmation after which a station warns. Chosen to outlast a hub's restart."""
_POLL_S = 0.5
"""How often the outbox is read when nothing wakes the thread. Chosen as twice for each result."""
_MOST_CONFIRMATIONS = 1000
"""Chosen to be far above the batches in flight. A confirmation that is lost only causes a resend."""
_COMMIT_S = 0.05
"""The pause after an alert wakes the thread, since the dispatcher commits the alert just afterwards."""

_SendingProblem: TypeAlias = Literal["no_hub"] | tuple[type[Exception], str]
"""Either no hub answers, or sending raised an error of this type with this text."""


class Publisher:
    """Publishes a station's records by way of the store's outbox.

    Give `outbox_messages` to the record dispatcher, call `start` with its store, and `close` before the store closes.
    """

    def __init__(self, station: Station, warn: Callable[[str], None] = print_warning) -> None:
        protocol.check_name(station.name)
        self._name, self._warn = station.name, warn
        self._run = secrets.token_hex(4)
        self._downsampler = Downsampler()
        self._confirmations: queue.Queue[bytes] = queue.Queue(_MOST_CONFIRMATIONS)
        """A hub's confirmations, and empty items that only wake the thread."""
        self._connection = BrokerConnection(
            broker_from(station.mqtt, station.name),
            [protocol.stored_topic(station.name)],
            lambda _, token: self._wake(token),
            warn,
            will=self._heartbeat("lost"),
        )
        self._thread: threading.Thread | None = None
        self._deadline: float | None = None
        self._heartbeat_sent: tuple[float | None, float] = (None, 0.0)
        self._warned_of: _SendingProblem | None = None

    def outbox_messages(self, record: Record) -> list[OutboxMessage]:
        """Return what is to be queued for a record, in the transaction that stores it."""
        if isinstance(record, Alert):
            self._wake(b"")
        return self._downsampler.outbox_messages(record)

    def start(self, store: Store, setup: Setup) -> None:
        self._thread = threading.Thread(
            target=self._send_until_closed, args=(store, setup), name="publisher", daemon=True
        )
        self._connection.open()
        self._thread.start()

    def close(self) -> None:
        """Send what waits for up to `FLUSH_S`, then disconnect. What is left goes at the next start."""
        self._deadline = time.monotonic() + FLUSH_S
        self._wake(b"")
        if self._thread:
            self._thread.join(FLUSH_S + 2)
        self._connection.close()

    def _wake(self, token: bytes) -> None:
        with contextlib.suppress(queue.Full):
            self._confirmations.put_nowait(token)

    def _send_until_closed(self, store: Store, setup: Setup) -> None:
        sender = BatchSender(self._name, store.outbox, self._connection)
        unposted = [_setup_message(setup)]
        while not self._deadline or time.monotonic() < self._deadline:
            try:
                if unposted:
                    store.write((), unposted)
                    unposted = []
                self._send_heartbeat()
                sender.send(flush=self._deadline is not None)
                if self._deadline and not _unconfirmed(store):
                    break
                self._take_confirmations(sender)
                waited_s = time.monotonic() - (sender.unanswered_since or time.monotonic())
                if waited_s > NO_HUB_WARNING_S:
                    self._warn_once("no_hub", "no hub confirms what is sent; it is kept meanwhile")
                else:
                    self._warned_of = None
            except Exception as error:
                self._warn_once((type(error), str(error)), f"sending failed, and will be tried again: {error}")
                time.sleep(_POLL_S)
        self._sign_off(store)

    def _take_confirmations(self, sender: BatchSender) -> None:
        """Wait briefly for a confirmation or a new alert, then pass every confirmation to the sender."""
        with contextlib.suppress(queue.Empty):
            token = self._confirmations.get(timeout=_COMMIT_S if self._deadline else _POLL_S)
            if not token:
                time.sleep(_COMMIT_S)
            while True:
                sender.confirm(token.decode(errors="replace"))
                token = self._confirmations.get_nowait()

    def _send_heartbeat(self) -> None:
        """Publish a heartbeat if one is due, or if the connection is new."""
        connected_at, sent_at = self._heartbeat_sent
        if connected_at != self._connection.connected_at or time.monotonic() - sent_at >= protocol.HEALTH_EVERY_S:
            self._heartbeat_sent = self._connection.connected_at, time.monotonic()
            self._connection.publish(*self._heartbeat("running"))

    def _sign_off(self, store: Store) -> None:
        """Publish that the station has stopped, and warn of records that no hub has confirmed."""
        if message := self._connection.publish(*self._heartbeat("stopped")):
            with contextlib.suppress(RuntimeError):
                message.wait_for_publish(0.5)
        with contextlib.suppress(StoreError):
            if left := _unconfirmed(store):
                self._warn(f"no hub has confirmed {left} records yet; they stay in the outbox for the next start")

    def _heartbeat(self, state: protocol.HeartbeatState) -> tuple[str, bytes]:
        """Return a heartbeat's topic and payload."""
        return protocol.up_topic(self._name, "health"), json.dumps({"state": state, "run": self._run}).encode()

    def _warn_once(self, problem: _SendingProblem, warning: str) -> None:
        """Warn, unless the last round had the same problem."""
        if problem != self._warned_of:
            self._warn(f"MQTT: {warning}")
        self._warned_of = problem


def _unconfirmed(store: Store) -> int:
    sizes = store.outbox.sizes()
    return sum(sizes.get(name, 0) for name in (ALERTS, READINGS, SETUP))


def _setup_message(setup: Setup) -> OutboxMessage:
    """Pack the settings as a record is packed. Calibration files too large for a message stay at the station."""
    for calibrations in (setup.calibrations, {}):
        fields = {"since": format_time(setup.since), "settings": setup.settings, "calibrations": calibrations}
        text = json.dumps(fields).encode()
        body = zlib.compress(text)
        if len(body) < protocol.MOST_BYTES / 2 and len(text) < protocol.MOST_INFLATED_BYTES / 2:
            break
    return OutboxMessage(SETUP, bytes([protocol.VERSION]) + b"S" + body)
