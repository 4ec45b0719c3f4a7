"""A connection to the broker that is made again for as long as it takes."""

import secrets
import ssl
import threading
import time
from collections.abc import Callable, Sequence
from typing import Any

from paho.mqtt.client import Client, MQTTMessageInfo
from paho.mqtt.enums import CallbackAPIVersion, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from monitor.outputs.mqtt.broker import Broker

KEEPALIVE_S = 10
LONGEST_RETRY_S = 3.0
QOS = 1


class BrokerConnection:
    """Each connection starts empty: whatever the last one lost is sent again from the outbox, and not from memory."""

    def __init__(
        self,
        broker: Broker,
        topics: Sequence[str],
        receive: Callable[[str, bytes], None],
        warn: Callable[[str], None],
        will: tuple[str, bytes] | None = None,
    ) -> None:
        self.connected_at: float | None = None
        """On the monotonic clock. None while there is no connection."""
        self._broker, self._topics, self._receive, self._warn, self._will = broker, topics, receive, warn, will
        # An identifier that can be guessed would let one client push another off the broker.
        self._identifier = f"guardband{secrets.token_hex(7)}"
        self._client: Client | None = None
        self._told: set[str] = set()
        self._closing = threading.Event()
        self._ended = threading.Event()
        self._thread = threading.Thread(target=self._keep_connected, name="mqtt-link", daemon=True)

    def open(self) -> None:
        self._thread.start()

    def publish(self, topic: str, payload: bytes) -> MQTTMessageInfo | None:
        client = self._client
        message = client.publish(topic, payload, QOS) if client and self.connected_at is not None else None
        return None if message is None or message.rc else message

    def close(self) -> None:
        """In good order, so that the broker drops the will. A connection that hangs is not waited for."""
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
                self._trouble(f"its certificate is not trusted ({error.verify_message}); see ca_file under [mqtt]")
            except OSError as error:
                self._trouble(f"it cannot be reached ({error.strerror or error})")
            lasted = time.monotonic() - began > KEEPALIVE_S
            wait_s = 0.25 if lasted else min(2 * wait_s + 0.25, LONGEST_RETRY_S)

    def _stay_connected(self) -> None:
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
        client.max_inflight_messages_set(100)
        client.max_queued_messages_set(10_000)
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
            self._trouble(f"it refuses the connection ({reason}); check the user name and the password")
        else:
            client.subscribe([(topic, QOS) for topic in self._topics])

    def _on_subscribe(self, _client: Client, _data: Any, _id: int, reasons: list[ReasonCode], _properties: Any) -> None:
        if any(reason.is_failure for reason in reasons):
            self._trouble("it refuses a subscription; check its ACL, and that it allows shared subscriptions")
        elif self._told:
            self._told.clear()
            self._warn(f"the MQTT broker at {self._broker} is connected now")
        self.connected_at = time.monotonic()

    def _on_publish(self, _client: Client, _data: Any, _id: int, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._trouble(f"it refuses messages ({reason}); a station's user name must be its name, and a hub's `hub`")

    def _on_disconnect(self, _client: Client, _data: Any, _flags: Any, _reason: ReasonCode, _properties: Any) -> None:
        if self.connected_at is not None:
            self._trouble("the connection was lost")
        elif not self._told:
            self._trouble("it ends the connection at once; check the port, and mqtt:// against mqtts://")
        self.connected_at = None
        self._ended.set()

    def _trouble(self, text: str) -> None:
        """Each kind once, until the connection is back."""
        if text not in self._told and not self._closing.is_set():
            self._told.add(text)
            self._warn(f"the MQTT broker at {self._broker}: {text}. Trying again.")
