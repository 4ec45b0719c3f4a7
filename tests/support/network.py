"""A station's publisher and a hub's collector, each run in this process."""

import contextlib
import threading
from datetime import UTC, datetime
from types import SimpleNamespace

from monitor.config.services import Mqtt
from monitor.config.station import Station
from monitor.hub.collector import HubCollector
from monitor.outputs.mqtt.broker import broker_from
from monitor.outputs.mqtt.connection import BrokerConnection
from monitor.outputs.mqtt.publisher import Publisher
from monitor.store.stations import Setup
from monitor.store.store import open_store
from tests.support.command import wait_for


def mqtt_for(broker, user):
    return Mqtt(url=broker.url(user), ca_file=broker.ca_file if broker.passwords else None)


@contextlib.contextmanager
def station(mqtt, folder, name, backlog=(), **settings):
    """Run a publisher, and yield `send(records)`, `waiting()` and its `warnings`. `backlog` is queued beforehand."""
    described = Station(name=name, mqtt=mqtt, **settings)
    warnings = []
    publisher = Publisher(described, warnings.append)
    with open_store(folder / name, "monitor") as store, contextlib.closing(publisher):

        def send(records):
            store.write((), [message for record in records for message in publisher.outbox_messages(record)])

        send(backlog)
        publisher.start(store, Setup(datetime.now(UTC), described.for_the_record(), {}))
        yield SimpleNamespace(send=send, waiting=lambda: sum(store.outbox.sizes().values()), warnings=warnings)


@contextlib.contextmanager
def hub(mqtt, store, folder, silent_after_s=600):
    """Run a collector, and once it has subscribed yield `count(metric, **labels)` and its `warnings`."""
    warnings, stop = [], threading.Event()
    collector = HubCollector(broker_from(mqtt, "hub"), store, folder / "set-aside", warnings.append, silent_after_s)
    thread = threading.Thread(target=collector.run, args=(stop,))
    thread.start()

    def count(metric, **labels):
        return collector.metrics.registry.get_sample_value(f"guardband_hub_{metric}", labels)

    try:
        wait_for(lambda: count("broker_up"))
        yield SimpleNamespace(count=count, warnings=warnings)
    finally:
        stop.set()
        thread.join()


@contextlib.contextmanager
def client(mqtt, topic, will=None):
    """Run a bare connection, and yield `publish(topic, payload)`, what it has `received` and its `warnings`."""
    received, warnings = [], []
    connection = BrokerConnection(
        broker_from(mqtt, ""), [topic], lambda *message: received.append(message), warnings.append, will
    )
    connection.open()
    with contextlib.closing(connection):
        wait_for(lambda: connection.connected_at)
        yield SimpleNamespace(publish=connection.publish, received=received, warnings=warnings)
