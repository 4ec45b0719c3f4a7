"""A connection to the broker that is made again for as long as it takes."""

import secrets
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from enum import Enum
from typing import Any

from paho.mqtt.client import Client, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from monitor.outputs.mqtt.broker import Broker

KEEPALIVE_S = 10
"""A broker publishes the last will after 1.5 times this without a packet (MQTT 5.0, 3.1.2.10), so after 15 s."""
LONGEST_RETRY_S = 3.0
"""The longest wait between attempts to connect. Chosen to be well within the hub's `presence.GONE_S`."""
_FIRST_RETRY_S = 0.25
"""The first wait, which about doubles with each failure. Chosen so that a brief break is hardly noticed."""
QOS = 1
"""At least once (MQTT 5.0, 4.3.2). A hub recognises repeats, so it needs no more."""
_MOST_IN_FLIGHT, _MOST_QUEUED = 100, 10_000
"""paho's limits on unacknowledged messages. Chosen generously, since a hub confirms many batches at once."""


class _BrokerProblem(Enum):
    """What can go wrong with a broker. Each value is its warning."""

    UNTRUSTED = "its certificate is not trusted ({cause}); see ca_file under [mqtt]"
    UNREACHABLE = "it cannot be reached ({cause})"
    CONNECTION_REFUSED = "it refuses the connection ({cause}); check the user name and the password"
    SUBSCRIPTION_REFUSED = "it refuses a subscription; check its ACL, and that it allows shared subscriptions"
    PUBLISH_REFUSED = "it refuses messages ({cause}); a station's user name must be its name, and a hub's `hub`"
    CONNECTION_LOST = "the connection was lost"
    CLOSED_AT_ONCE = "it ends the connection at once; check the port, and mqtt:// against mqtts://"


class BrokerConnection:
    """An MQTT client that reconnects until it is closed, and calls `receive(topic, payload)` on its own thread.

    Each connection starts a clean session: whatever the last one lost is sent again from the outbox, and not from
    memory. `will` is the topic and payload that the broker publishes if the connection breaks.
    """

    def __init__(
        self,
        broker: Broker,
        topics: Sequence[str],
        receive: Callable[[str, bytes], None],
        warn: Callable[[str], None],
        will: tuple[str, bytes] | None = None,
    ) -> None:
        self.connected_at: float | None = None
        """When the subscriptions were answered, on the monotonic clock, or None while there is no connection."""
        self._broker, self._topics, self._receive, self._warn, self._will = broker, topics, receive, warn, will
        # An identifier that can be guessed would let one client push another off the broker.
        # It has the 23 characters that every broker must accept (MQTT 5.0, 3.1.3.1).
        self._identifier = f"guardband{secrets.token_hex(7)}"
        self._client: Client | None = None
        self._warned: set[tuple[_BrokerProblem, str]] = set()
        self._closing = threading.Event()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt-link", daemon=True)

    def open(self) -> None:
        self._thread.start()

    def publish(self, topic: str, payload: bytes) -> MQTTMessageInfo | None:
        """Queue a message and return its handle, or None if there is no connection or no room."""
        client = self._client
        message = client.publish(topic, payload, QOS) if client and self.connected_at is not None else None
        return None if message is None or message.rc else message

    def close(self) -> None:
        """Disconnect in good order, so that the broker drops the will. A connection that hangs is not waited for."""
        self._closing.set()
        if self._client and self.connected_at is not None:
            self._client.disconnect()
            self._thread.join(1)

    def _keep_connected(self) -> None:
        wait_s = 0.0
        while not self._closing.wait(wait_s):
            began = time.monotonic()
            try:
                self._stay_connected()
            except ssl.SSLCertVerificationError as error:
                self._warn_once(_BrokerProblem.UNTRUSTED, error.verify_message)
            except OSError as error:
                self._warn_once(_BrokerProblem.UNREACHABLE, error.strerror or str(error))
            lasted = time.monotonic() - began > KEEPALIVE_S
            wait_s = _FIRST_RETRY_S if lasted else min(2 * wait_s + _FIRST_RETRY_S, LONGEST_RETRY_S)

    def _stay_connected(self) -> None:
        """Connect once, and return when that connection has ended."""
        client = self._new_client()
        self._ended.clear()
        client.connect(self._broker.host, self._broker.port, KEEPALIVE_S, clean_start=True)
        self._client = client
        client.loop_start()
        # paho's thread also ends, without a callback, on a packet that it cannot parse.
        reader = client._thread
        while reader and reader.is_alive() and not self._ended.wait(0.5):
            if self._closing.is_set():
                client.disconnect()
        self.connected_at = self._client = None

    def _new_client(self) -> Client:
        client = Client(
            CallbackAPIVersion.VERSION2,
            self._identifier,
            protocol=MQTTProtocolVersion.MQTTv5,
            reconnect_on_failure=False,
        )
        client.max_inflight_messages_set(_MOST_IN_FLIGHT)
        client.max_queued_messages_set(_MOST_QUEUED)
        client.on_connect = self._on_connect
        client.on_subscribe = self._on_subscribe
        client.on_publish = self._on_publish
        client.on_disconnect = self._on_disconnect
        client.on_message = lambda _client, _data, message: self._receive(message.topic, bytes(message.payload))
        if self._broker.user:
            client.username_pw_set(self._broker.user, self._broker.password)
        if self._broker.tls:
            client.tls_set_context(self._broker.tls)
        if self._will:
            client.will_set(*self._will, QOS)
        return client

    def _on_connect(self, client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._warn_once(_BrokerProblem.CONNECTION_REFUSED, str(reason))
        else:
            client.subscribe([(topic, QOS) for topic in self._topics])

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _properties: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self._warn_once(_BrokerProblem.SUBSCRIPTION_REFUSED)
        elif self._warned:
            self._warned.clear()
            self._warn(f"the MQTT broker at {self._broker} is connected now")
        self.connected_at = time.monotonic()

    def _on_publish(self, _client: Client, _data: Any, _id: int, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._warn_once(_BrokerProblem.PUBLISH_REFUSED, str(reason))

    def _on_disconnect(self, _client: Client, _data: Any, _flags: Any, _reason: ReasonCode, _properties: Any) -> None:
        if self.connected_at is not None:
            self._warn_once(_BrokerProblem.CONNECTION_LOST)
        elif not self._warned:
            self._warn_once(_BrokerProblem.CLOSED_AT_ONCE)
        self.connected_at = None
        self._ended.set()

    def _warn_once(self, problem: _BrokerProblem, cause: str = "") -> None:
        """Warn of a problem, unless it was reported since the connection last worked. `cause` is the library's."""
        if (problem, cause) not in self._warned and not self._closing.is_set():
            self._warned.add((problem, cause))
            self._warn(f"the MQTT broker at {self._broker}: {problem.value.format(cause=cause)}. Trying again.")
