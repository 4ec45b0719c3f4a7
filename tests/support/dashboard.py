"""Clients of a dashboard on loopback and things for it to show, for tests and benchmarks."""

import contextlib
import hashlib
import socket
from urllib.parse import urlsplit

from monitor.store.alerts import Evidence, evidence_files


def open_stream(url, receive_buffer=None):
    """A socket on which the live stream has begun."""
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
    """Asks for the live stream, and never reads it."""
    return contextlib.closing(open_stream(url, receive_buffer=1024))


def attach_evidence(store, alert):
    """Stores the alert with a small pair of files as its evidence."""
    meta, data = evidence_files(store.folder, alert.id)
    meta.parent.mkdir(exist_ok=True)
    meta.write_text("{}")
    data.write_bytes(bytes(range(256)))
    saved = Evidence(meta, data, hashlib.sha512(data.read_bytes()).hexdigest(), 256)
    store.write([alert])
    store.alerts.attach(alert, saved)
    return saved
