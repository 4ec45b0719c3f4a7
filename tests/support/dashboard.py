"""Clients of a dashboard on loopback and things for it to show, for tests and benchmarks."""

import contextlib
import hashlib
import json
import signal
import socket
import subprocess
import threading
from urllib.parse import urlsplit

from monitor.store.alerts import Evidence, evidence_files
from tests.support import rig
from tests.support.command import GUARDBAND, free_port


def open_stream(url, receive_buffer=None):
    """Return a socket on which the live stream has begun."""
    address = urlsplit(url)
    client = socket.socket()
    if receive_buffer:
        client.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, receive_buffer)
    client.settimeout(60)
    client.connect((address.hostname, address.port))
    client.sendall(f"GET /api/v1/stream?backlog=true HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n".encode())
    assert client.recv(12) == b"HTTP/1.1 200"
    return client


def stalled_client(url):
    """Return a client that asks for the live stream, and never reads it."""
    return contextlib.closing(open_stream(url, receive_buffer=1024))


class Reader(threading.Thread):
    """A client that follows the live stream until the server ends it, and counts the results."""

    def __init__(self, url):
        super().__init__(daemon=True)
        self._client = open_stream(url)
        self.results = self.size_bytes = 0
        self.start()

    def run(self):
        with self._client, self._client.makefile("rb") as lines, contextlib.suppress(ConnectionError):
            for line in lines:
                self.results += line == b"event: result\n"
                self.size_bytes += len(line)


class Monitor:
    """`watch` or `demo` in a process of its own, from its first result on."""

    def __init__(self, *words, port=None, **options):
        port = port or free_port()
        self.url = f"http://127.0.0.1:{port}/"
        command = [*GUARDBAND, *map(str, words), "--json", "--listen", f"127.0.0.1:{port}"]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **options)

    def next(self, kind):
        return next(record for record in map(json.loads, self.process.stdout) if record["type"] == kind)

    def __enter__(self):
        try:
            self.next("result")
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGTERM)
        self.process.communicate()


def hackrf_monitor(folder, *words):
    """Return a monitor that is fixed on 694 MHz at 20 MS/s, on the emulated HackRF."""
    scene = rig.write_scene(folder / "uplink.scene", [rig.Emitter(701e6, 1e6, -70, on_ms=2, period_ms=20)])
    tuning = ("--device", "driver=hackrf", "--center", "694M", "--rate", "20M", "--gain", "LNA=24,VGA=20")
    return Monitor("watch", *tuning, "--dtt", 48, "--data-dir", folder, *words, env=rig.environment(scene))


def attach_evidence(store, alert):
    """Store the alert with a small pair of files as its evidence, and return their record."""
    meta, data = evidence_files(store.folder, alert.id)
    meta.parent.mkdir(exist_ok=True)
    meta.write_text("{}")
    data.write_bytes(bytes(range(256)))
    saved = Evidence(meta, data, hashlib.sha512(data.read_bytes()).hexdigest(), 256)
    store.write([alert])
    store.alerts.attach(alert, saved)
    return saved
