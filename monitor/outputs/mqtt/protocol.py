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
MOST_BYTES = 1 << 20
MOST_INFLATED_BYTES = 16 << 20
MOST_RECORDS = 1000
HEALTH_EVERY_S = 10.0
HUB_USER = "hub"

BatchKind = Literal["alerts", "readings", "setup"]
BATCH_KINDS: tuple[BatchKind, ...] = ("alerts", "readings", "setup")
_UP = re.compile(r"guardband/v([1-9][0-9]{0,5})/up/([^/]*)/([^/]*)")


class Batch(NamedTuple):
    token: str
    """What a hub answers with once it has stored the batch."""
    record_version: int
    lines: Sequence[bytes]


def name_problem(name: str) -> str | None:
    """Why a station of this name cannot have a topic and a password of its own."""
    if not 0 < len(name) <= 100 or not name.isprintable() or name != name.strip():
        return "it must be 1 to 100 printable characters"
    if re.search(r"[/+#:]", name):
        return "it may not hold / + # or :"
    return "that is the hubs' own name" if name == HUB_USER else None


def check_name(name: str) -> None:
    if problem := name_problem(name):
        raise GuardbandError(f"{name!r} cannot be a station's name on MQTT: {problem}. Choose another with --name.")


def up_topic(station: str, kind: str) -> str:
    return f"guardband/v{VERSION}/up/{station}/{kind}"


def stored_topic(station: str) -> str:
    return f"guardband/v{VERSION}/down/{station}/stored"


def hub_topics() -> list[str]:
    """Hubs share the batches out. Each hears all health, so that none takes another's station for silent."""
    return [*(f"$share/hubs/guardband/+/up/+/{kind}" for kind in BATCH_KINDS), "guardband/+/up/+/health"]


def read_topic(topic: str) -> tuple[str, str]:
    """(station, kind). Raises PackError."""
    if not (found := _UP.fullmatch(topic)) or name_problem(found[2]):
        raise PackError("the topic is not a station's")
    if int(found[1]) > VERSION:
        raise NewerPackError(f"the topic has version {found[1]}, from a newer guardband; upgrade this hub")
    return found[2], found[3]


def write_batch(batch: Batch) -> bytes:
    head = json.dumps({"batch": batch.token, "record_version": batch.record_version}).encode()
    return zlib.compress(b"\n".join([head, *batch.lines]), 9)


def read_batch(payload: bytes) -> Batch:
    """Raises PackError."""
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
