"""Delivering alerts from the outbox: a thread for each destination, so that a dead one holds up no other."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from monitor.outputs.notify.destination import Destination
from monitor.outputs.notify.token_bucket import TokenBucket
from monitor.outputs.notify.wording import alert_message, digest_message
from monitor.records.results import Alert, Record
from monitor.store.errors import StoreError
from monitor.store.outbox import Outbox, OutboxMessage
from monitor.store.packing import PackError, pack, unpack

BURST = 6
DIGEST_EVERY_S = 60.0
FIRST_RETRY_S = 1.0
_LONGEST_RETRY_S = 300.0
_AT_ONCE = 2000
_CLOSING_S = 8.0


class Notifier:
    def __init__(self, destinations: Sequence[Destination], outbox: Outbox, warn: Callable[[str], None]) -> None:
        self._senders = {
            destination.queue: _DestinationSender(destination, outbox, warn) for destination in destinations
        }

    def outbox_messages(self, record: Record) -> list[OutboxMessage]:
        """What to put in the outbox for a record."""
        if not (self._senders and isinstance(record, Alert)):
            return []
        payload = pack(replace(record, spectrum=None, bursts=()))
        return [OutboxMessage(queue, payload) for queue in self._senders]

    def wake(self) -> None:
        """There is something new in the outbox."""
        for sender in self._senders.values():
            sender.news.set()

    def send_unstored(self, outbox_messages: Iterable[OutboxMessage]) -> None:
        """For letters that a failed store could not take. If it takes them later, they are not sent again."""
        for letter in outbox_messages:
            if sender := self._senders.get(letter.queue):
                sender.unstored.append(letter.payload)
                sender.news.set()

    def close(self) -> None:
        """One last try. What does not go now goes at the next start."""
        deadline_s = time.monotonic() + _CLOSING_S
        for sender in self._senders.values():
            sender.closing.set()
            sender.news.set()
        for sender in self._senders.values():
            sender.thread.join(max(0, deadline_s - time.monotonic()))


class _DestinationSender:
    def __init__(self, destination: Destination, outbox: Outbox, warn: Callable[[str], None]) -> None:
        self._destination = destination
        self._outbox = outbox
        self._warn = warn
        self._allowance = TokenBucket(BURST, DIGEST_EVERY_S)
        self._sent: deque[bytes] = deque(maxlen=2 * _AT_ONCE)
        self.unstored: deque[bytes] = deque(maxlen=_AT_ONCE)
        self.news = threading.Event()
        self.closing = threading.Event()
        self.thread = threading.Thread(target=self._run, name="notify", daemon=True)
        self.thread.start()

    def _run(self) -> None:
        retry_s = 0.0
        while True:
            last = self.closing.is_set()
            self.news.clear()
            delivered = self._deliver(last)
            if not delivered and not retry_s:
                self._warn(
                    f"{self._destination.name} could not be reached; alerts wait in the outbox until it can. "
                    "`guardband notify --test` shows why."
                )
            if last:
                return
            if delivered:
                retry_s = 0.0
                self.news.wait(DIGEST_EVERY_S / 10)
            else:
                # The whole queue waits, so that a closing never overtakes its opening.
                retry_s = min(2 * retry_s or FIRST_RETRY_S, _LONGEST_RETRY_S)
                self.closing.wait(retry_s)

    def _deliver(self, last: bool) -> bool:
        """One by one while the allowance lasts. More than that wait for the next digest. False on a failure."""
        waiting = self._waiting()
        self._settle([payload for payload in waiting if payload in self._sent], waiting)
        news = {payload: alert for payload in waiting if payload not in self._sent and (alert := _read(payload))}
        allowed = self._allowance.left()
        if not news or not (allowed or last):
            return True
        for batch in [[payload] for payload in news] if len(news) <= allowed else [list(news)]:
            alerts = [news[payload] for payload in batch]
            if not self._destination.send(alert_message(alerts[0]) if len(alerts) == 1 else digest_message(alerts)):
                return False
            self._allowance.spend()
            self._sent.extend(batch)
            self._settle(batch, waiting)
        return True

    def _waiting(self) -> dict[bytes, list[int]]:
        """Each payload, oldest first, with its ids in the outbox."""
        waiting: dict[bytes, list[int]] = {}
        with contextlib.suppress(StoreError):
            for letter in self._outbox.take(self._destination.queue, _AT_ONCE):
                waiting.setdefault(letter.payload, []).append(letter.id)
        for payload in self.unstored.copy():
            waiting.setdefault(payload, [])
        return waiting

    def _settle(self, payloads: Sequence[bytes], waiting: dict[bytes, list[int]]) -> None:
        for payload in set(payloads).intersection(self.unstored.copy()):
            with contextlib.suppress(ValueError):
                self.unstored.remove(payload)
        # The keeper reports a store that fails. Meanwhile `_sent` keeps these from going twice.
        with contextlib.suppress(StoreError):
            self._outbox.confirm(letter for payload in payloads for letter in waiting[payload])


def _read(payload: bytes) -> Alert | None:
    """None for a damaged letter, which must not hold up the rest."""
    with contextlib.suppress(PackError):
        if isinstance(record := unpack(payload), Alert):
            return record
    return None
