"""What one hub sustains, and what a station sends in a day: on real Mosquitto and PostgreSQL, over loopback.

The stations are simulated. Each sweeps 470-862 MHz, protects two channels and judges one base station, with every
figure new each second, and raises an alert every minute.
"""

import argparse
import contextlib
import itertools
import os
import selectors
import socket
import subprocess
import tempfile
import threading
import time
import zlib
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np

from monitor.config.services import Mqtt
from monitor.outputs.mqtt import protocol
from monitor.outputs.mqtt.downsample import ALERTS, WHOLE, Downsampler
from monitor.store.store import open_store
from tests.support import network, records
from tests.support.command import GUARDBAND, wait_for
from tests.support.servers import Mosquitto, Postgres

DAY_S = 86400
PACKET_BYTES = 1400
"""The payload of one packet, chosen a little under Ethernet's 1500 bytes, as on a mobile link."""
HEADER_BYTES = 2 * 52
"""IPv4's 20 bytes and TCP's 32 with timestamps, on a packet and on its acknowledgement."""
UNCONFIRMED = 200
"""The batches in flight at once: `max_inflight_messages` in deploy/network/mosquitto.conf."""


def seconds_of_a_station(start):
    """Yield, for each second from `start`, the records that a station makes in it."""
    random = np.random.default_rng(694)

    def varied(reading, *names):
        return replace(reading, **{name: getattr(reading, name) + random.normal() for name in names})

    for second in itertools.count():
        now = start + timedelta(seconds=second)
        if second % 60 == 0:
            alert = records.alert(second, start=now, spectrum=records.spectrum(470e6, 862e6, seed=second))
        disturbed = second % 60 < 15
        figures = ("cnir_db", "worst_cnir_db", "margin_db", "level_db", "watched")
        template = records.result()
        windows = [records.window(470_000_000 + 8_000_000 * n, random.normal(12, 2)) for n in range(49)]
        result = records.result(
            second,
            start=now,
            dtt=(
                varied(records.clear(42), *figures),
                varied((records.harmed if disturbed else records.clear)(), *figures),
            ),
            bands=(varied(template.bands[0], "mean_db", "peak_db"),),
            occupancy=tuple(
                varied(replace(template.occupancy[0], name=f"{n}"), "mean_db", "peak_db") for n in range(36)
            ),
            mask=records.mask(windows=tuple(windows)),
            spectrum=records.spectrum(470e6, 862e6, seed=second),
            alerts=(alert,) if disturbed else (),
        )
        yield [result, *{0: [alert], 15: [records.closed(alert, 15)]}.get(second % 60, [])]


def batches(seconds):
    """Return the batches of a station's last `seconds`."""
    start = datetime.now(UTC) - timedelta(seconds=seconds)
    return batches_of(itertools.islice(seconds_of_a_station(start), seconds))


def batches_of(records_by_second):
    """Return each batch as (kind, payload), as a station that keeps up would send them."""
    downsampler, held, made = Downsampler(), [], []
    for record in itertools.chain.from_iterable(records_by_second):
        (message,) = downsampler.outbox_messages(record)
        line = zlib.decompress(message.payload[2:])
        if message.queue == ALERTS:
            made.append(("alerts", [line]))
        elif message.topic == WHOLE:
            made.append(("readings", [*held, line]))
            held = []
        else:
            held.append(line)
    made.append(("readings", held))
    return [(kind, protocol.write_batch(protocol.Batch(str(n), 1, lines))) for n, (kind, lines) in enumerate(made)]


def cpu_s(pid):
    """Return the processor time that a process has used, in user and system mode."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def measure_rate(postgres, stations, seconds, folder):
    """Print the results a second that one hub stores, when the stations send as fast as it confirms."""
    url, made = postgres.new_database(), batches(seconds)
    with Mosquitto() as broker, network.client(network.mqtt_for(broker, None), "guardband/v1/down/#") as client:
        command = [*GUARDBAND, "hub", "--mqtt", broker.url(), "--database", url, "--no-web", "--data-dir", folder]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as hub:
            try:
                empty = protocol.up_topic("first", "alerts"), protocol.write_batch(protocol.Batch("ready", 1, []))
                wait_for(lambda: client.publish(*empty) and client.received)
                time.sleep(1)
                client.received.clear()
                began, cpu_before_s = time.monotonic(), cpu_s(hub.pid)
                for sent, ((kind, payload), number) in enumerate(itertools.product(made, range(stations))):
                    wait_for(lambda sent=sent: sent - len(client.received) < UNCONFIRMED)
                    client.publish(protocol.up_topic(f"station-{number}", kind), payload)
                wait_for(lambda: len(client.received) == stations * len(made))
                wall_s, hub_s = time.monotonic() - began, cpu_s(hub.pid) - cpu_before_s
            finally:
                hub.terminate()
    with open_store(url) as store:
        assert store.alerts.count() == stations * len(range(0, seconds, 60))
    rate = stations * seconds / wall_s
    print(
        f"{stations:4} stations, {seconds} s of each: {rate:6.0f} results/s, {rate / stations:5.1f} times real time; "
        f"the hub's own CPU {1000 * hub_s / stations / seconds:.2f} ms a result"
    )


class CountingRelay:
    """A relay for one connection, which counts the bytes both ways."""

    def __init__(self, port):
        self.bytes = 0
        self._listener = socket.create_server(("127.0.0.1", 0))
        self.port = self._listener.getsockname()[1]
        threading.Thread(target=self._relay, args=(port,), daemon=True).start()

    def _relay(self, port):
        with self._listener, self._listener.accept()[0] as near, socket.create_connection(("127.0.0.1", port)) as far:
            selector = selectors.DefaultSelector()
            selector.register(near, selectors.EVENT_READ, far)
            selector.register(far, selectors.EVENT_READ, near)
            with contextlib.suppress(OSError):
                while data := (key := selector.select()[0][0]).fileobj.recv(PACKET_BYTES):
                    self.bytes += len(data) + HEADER_BYTES
                    key.data.sendall(data)


def measure_traffic(seconds, folder):
    """Print one station's bytes a day, measured in real time through TLS, without the first handshake."""
    with (
        Mosquitto({"hub": "a", "roof": "b"}) as broker,
        open_store(folder / "hub", "write") as store,
        network.hub(network.mqtt_for(broker, "hub"), store, folder),
    ):
        relay = CountingRelay(broker.port)
        mqtt = Mqtt(url=broker.url("roof").replace(f":{broker.port}", f":{relay.port}"), ca_file=broker.ca_file)
        with network.station(mqtt, folder, "roof") as station:
            wait_for(lambda: store.stations.all() and not station.waiting())
            before, began = relay.bytes, time.monotonic()
            for second, produced in enumerate(itertools.islice(seconds_of_a_station(datetime.now(UTC)), seconds), 1):
                station.send(produced)
                time.sleep(max(0, began + second - time.monotonic()))
        sent = relay.bytes - before
    print(f"one station, {seconds} s: {sent / seconds * DAY_S / 1e6:.0f} MB a day, both ways, with TLS and TCP/IP")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--stations", type=int, nargs="*", default=[50, 500])
    parser.add_argument("--seconds", type=int, default=130, help="of each station; roll-ups start after 60")
    parser.add_argument("--traffic-seconds", type=int, default=120, help="0 to leave that out")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        if args.traffic_seconds:
            measure_traffic(args.traffic_seconds, Path(folder))
        with Postgres(durable=True) as postgres:
            for stations in args.stations:
                measure_rate(postgres, stations, args.seconds, folder)


if __name__ == "__main__":
    main()
