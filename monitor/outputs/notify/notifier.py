"""Alerts are delivered from the outbox, on a thread for each destination so that a dead one holds up no other."""

import contextlib
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

from monitor.outputs.notify.destination import Destination
from monitor.outputs.notify.token_bucket import TokenBucket
from monitor.outputs.notify.wording import alert_notification, digest_notification
from monitor.records.results import Alert, Record
from monitor.store.errors import StoreError
from monitor.store.outbox import Outbox, OutboxMessage
from monitor.store.packing import PackError, pack, unpack
from monitor.text.catalog import Language, LanguageCode, load_language

BURST = 6
DIGEST_EVERY_S = 60.0
"""Six notifications may go at once, then one a minute: chosen to pass three whole alerts, and to flood no mailbox."""
FIRST_RETRY_S = 1.0
_LONGEST_RETRY_S = 300.0
"""The wait after a failure doubles between these two, chosen so that a mended link is used within five minutes."""
_BATCH = 2000
"""At most this many messages are read from the outbox at a time, which bounds the memory after a long outage."""
_CLOSING_S = 8.0
"""The last deliveries may hold up the exit for this long, well within the service's `TimeoutStopSec` of 60 s."""


class Notifier:
    """It sends the alerts that wait in the outbox. They are stored as records, and worded only when they are sent."""

    def __init__(
        self, destinations: Sequence[Destination], outbox: Outbox, warn: Callable[[str], None], language: LanguageCode
    ) -> None:
        self._senders = {
            destination.queue: _DestinationSender(destination, outbox, warn, load_language(language))
            for destination in destinations
        }

    def outbox_messages(self, record: Record) -> list[OutboxMessage]:
        """Return what to put in the outbox for a record: an alert once for each destination, and nothing else."""
        if not (self._senders and isinstance(record, Alert)):
            return []
        payload = pack(replace(record, spectrum=None, bursts=()))
        return [OutboxMessage(queue, payload) for queue in self._senders]

    def wake(self) -> None:
        """Tell the senders that there is something new in the outbox."""
        for sender in self._senders.values():
            sender.woken.set()

    def send_unstored(self, outbox_messages: Iterable[OutboxMessage]) -> None:
        """Send messages that a failed store could not take. If it takes them later, they are not sent again."""
        for message in outbox_messages:
            if sender := self._senders.get(message.queue):
                sender.unstored.append(message.payload)
                sender.woken.set()

    def close(self) -> None:
        """Try once more to deliver, and stop. What does not go now goes at the next start."""
        deadline_s = time.monotonic() + _CLOSING_S
        for sender in self._senders.values():
            sender.closing.set()
            sender.woken.set()
        for sender in self._senders.values():
            sender.thread.join(max(0, deadline_s - time.monotonic()))


class _DestinationSender:
    """The thread that delivers one destination's queue, in order and within its rate limit."""

    def __init__(
        self, destination: Destination, outbox: Outbox, warn: Callable[[str], None], language: Language
    ) -> None:
        self._destination = destination
        self._language = language
        self._outbox = outbox
        self._warn = warn
        self._rate_limit = TokenBucket(BURST, DIGEST_EVERY_S)
        self._sent: deque[bytes] = deque(maxlen=2 * _BATCH)
        self.unstored: deque[bytes] = deque(maxlen=_BATCH)
        self.woken = threading.Event()
        self.closing = threading.Event()
        self.thread = threading.Thread(target=self._run, name="notify", daemon=True)
        self.thread.start()

    def _run(self) -> None:
        retry_s = 0.0
        while True:
            last = self.closing.is_set()
            self.woken.clear()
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
                self.woken.wait(DIGEST_EVERY_S / 10)
            else:
                # The whole queue waits, so that a closing never overtakes its opening.
                retry_s = min(2 * retry_s or FIRST_RETRY_S, _LONGEST_RETRY_S)
                self.closing.wait(retry_s)

    def _deliver(self, last: bool) -> bool:
        """Send the waiting alerts singly if there is a token for each, or else as a digest. Return False on failure."""
        waiting = self._waiting()
        self._confirm([payload for payload in waiting if payload in self._sent], waiting)
        unsent = {
            payload: alert for payload in waiting if payload not in self._sent and (alert := _unpack_alert(payload))
        }
        tokens = self._rate_limit.left()
        if not unsent or not (tokens or last):
            return True
        for batch in [[payload] for payload in unsent] if len(unsent) <= tokens else [list(unsent)]:
            alerts = [unsent[payload] for payload in batch]
            if len(alerts) == 1:
                notification = alert_notification(alerts[0], self._language)
            else:
                notification = digest_notification(alerts, self._language)
            if not self._destination.send(notification):
                return False
            self._rate_limit.spend()
            self._sent.extend(batch)
            self._confirm(batch, waiting)
        return True

    def _waiting(self) -> dict[bytes, list[int]]:
        """Return each waiting payload, oldest first, with its ids in the outbox."""
        waiting: dict[bytes, list[int]] = {}
        with contextlib.suppress(StoreError):
            for message in self._outbox.take(self._destination.queue, _BATCH):
                waiting.setdefault(message.payload, []).append(message.id)
        for payload in self.unstored.copy():
            waiting.setdefault(payload, [])
        return waiting

    def _confirm(self, payloads: Sequence[bytes], waiting: dict[bytes, list[int]]) -> None:
        """Take delivered payloads out of the outbox, and out of the queue of those that were never stored."""
        for payload in set(payloads).intersection(self.unstored.copy()):
            with contextlib.suppress(ValueError):
                self.unstored.remove(payload)
        # The dispatcher reports a store that fails. Meanwhile `_sent` keeps these from going twice.
        with contextlib.suppress(StoreError):
            self._outbox.confirm(message_id for payload in payloads for message_id in waiting[payload])


def _unpack_alert(payload: bytes) -> Alert | None:
    """Return the alert in a payload, or None for a damaged one, which must not hold up the rest."""
    with contextlib.suppress(PackError):
        if isinstance(record := unpack(payload), Alert):
            return record
    return None
