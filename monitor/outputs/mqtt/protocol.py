"""The topics and the payloads, as docs/network.md describes them.

A batch is lines of JSON, compressed together by zlib: a head, then one record a line.
"""

import json
import re
import zlib
from collections.abc import Sequence
from typing import Literal, NamedTuple

from monitor.errors import GuardbandError
from monitor.store.packing import NewerPackError, OversizedPackError, PackError

VERSION = 1
"""The version in the topics. The records within a batch have their own, `monitor.store.packing.VERSION`."""
MOST_BYTES = 1 << 20
"""The largest payload: that of one packed record. deploy/network/mosquitto.conf allows a little more."""
MOST_INFLATED_BYTES = 16 << 20
"""The most that a payload may inflate to. Chosen to bound a hub's memory, far above any real batch."""
MOST_RECORDS = 1000
"""The most lines in a batch. Chosen to bound one transaction; a station sends at most 120."""
HEALTH_EVERY_S = 10.0
"""The time between heartbeats. Chosen so that four fit in a hub's default `--silent-after` of 45 s."""
HUB_USER = "hub"
"""The user under which every hub signs in, as in deploy/network/guardband.acl."""
_LONGEST_NAME = 100
"""The most characters in a station's name. Chosen to be within what the store takes."""

HeartbeatState = Literal["running", "stopped", "lost"]
"""A station sends the first two itself. `lost` is its last will, which the broker sends."""
BatchKind = Literal["alerts", "readings", "setup"]
BATCH_KINDS: tuple[BatchKind, ...] = ("alerts", "readings", "setup")
_UP_TOPIC = re.compile(r"guardband/v([1-9][0-9]{0,5})/up/([^/]*)/([^/]*)")


class Batch(NamedTuple):
    """A batch before it is compressed: its head, and the JSON of each record."""

    token: str
    """What a hub answers with once it has stored the batch."""
    record_version: int
    lines: Sequence[bytes]


def name_problem(name: str) -> str | None:
    """Return why a station of this name cannot have a topic and a password of its own, or None if it can."""
    if not 0 < len(name) <= _LONGEST_NAME or not name.isprintable() or name != name.strip():
        return f"it must be 1 to {_LONGEST_NAME} printable characters"
    if re.search(r"[/+#:]", name):
        return "it may not hold / + # or :"
    return "that is the hubs' own name" if name == HUB_USER else None


def check_name(name: str) -> None:
    if problem := name_problem(name):
        raise GuardbandError(f"{name!r} cannot be a station's name on MQTT: {problem}. Choose another with --name.")


def up_topic(station: str, kind: str) -> str:
    """Return the topic on which a station publishes one kind of batch, or its `health`."""
    return f"guardband/v{VERSION}/up/{station}/{kind}"


def stored_topic(station: str) -> str:
    """Return the topic on which hubs confirm a station's batches."""
    return f"guardband/v{VERSION}/down/{station}/stored"


def hub_topics() -> list[str]:
    """Return a hub's subscriptions. Hubs share out the batches, but each must hear every station's heartbeat."""
    return [*(f"$share/hubs/guardband/+/up/+/{kind}" for kind in BATCH_KINDS), "guardband/+/up/+/health"]


def read_topic(topic: str) -> tuple[str, str]:
    """Return the station and the kind that a topic names, or raise PackError."""
    if not (parts := _UP_TOPIC.fullmatch(topic)) or name_problem(parts[2]):
        raise PackError("the topic is not a station's")
    if int(parts[1]) > VERSION:
        raise NewerPackError(f"the topic has version {parts[1]}, from a newer guardband; upgrade this hub")
    return parts[2], parts[3]


def write_batch(batch: Batch) -> bytes:
    head = json.dumps({"batch": batch.token, "record_version": batch.record_version}).encode()
    return zlib.compress(b"\n".join([head, *batch.lines]), 9)


def read_batch(payload: bytes) -> Batch:
    """Inflate a payload and split it into its head and its lines, or raise PackError."""
    if len(payload) > MOST_BYTES:
        raise OversizedPackError(f"the message is over {MOST_BYTES} bytes")
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(payload, MOST_INFLATED_BYTES + 1)
        if len(text) > MOST_INFLATED_BYTES or text.count(b"\n") > MOST_RECORDS:
            raise OversizedPackError("the message holds too much")
        first, *lines = text.split(b"\n")
        head = json.loads(first)
    except (zlib.error, ValueError, RecursionError):
        raise PackError("the message is not a batch") from None
    match head:
        case {"batch": str(token), "record_version": int(version)} if inflater.eof and 0 < version < 256:
            if re.fullmatch(r"[0-9A-Za-z-]{1,64}", token):
                return Batch(token, version, lines)
    raise PackError("the batch is cut short, or has no head")
