"""MQTT as docs/network.md describes it, spoken without the product's own code."""

import contextlib
import json
import threading
import zlib
from typing import NamedTuple

import paho.mqtt.client as paho


class Publication(NamedTuple):
    topic: str
    payload: bytes
    qos: int = 1
    retain: bool = False

    @property
    def kind(self):
        return self.topic.rpartition("/")[2]

    @property
    def head(self):
        """A batch's first line."""
        return self._lines()[0]

    @property
    def records(self):
        return [json.loads(self.payload)] if self.kind == "health" else self._lines()[1:]

    def _lines(self):
        return [json.loads(line) for line in zlib.decompress(self.payload).split(b"\n")]


def records(messages, kind):
    return [record for message in list(messages) if message.kind == kind for record in message.records]


@contextlib.contextmanager
def connected(broker, topic, user=None, answer=None):
    """Gives a client that is subscribed to the topic, and the list of what it receives."""
    received, subscribed = [], threading.Event()
    client = paho.Client(paho.CallbackAPIVersion.VERSION2, protocol=paho.MQTTv5)
    if user:
        client.username_pw_set(user, broker.passwords[user])
        client.tls_set(str(broker.ca_file))

    def take(_client, _data, arrived):
        received.append(Publication(arrived.topic, arrived.payload, arrived.qos, arrived.retain))
        if answer:
            answer(client, received[-1])

    client.on_message = take
    client.on_subscribe = lambda *_: subscribed.set()
    client.connect("127.0.0.1", broker.port)
    client.subscribe(topic, options=paho.SubscribeOptions(qos=2, retainAsPublished=True))
    client.loop_start()
    try:
        assert subscribed.wait(60)
        yield client, received
    finally:
        client.disconnect()
        client.loop_stop()


@contextlib.contextmanager
def stand_in_hub(broker):
    """Confirms every batch, and gives the list of the messages that stations send."""

    def confirm(client, message):
        if message.kind != "health":
            client.publish(f"guardband/v1/down/{message.topic.split('/')[3]}/stored", message.head["batch"], 1)

    with connected(broker, "guardband/v1/up/#", answer=confirm) as (_, received):
        yield received
