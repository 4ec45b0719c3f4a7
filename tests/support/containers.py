"""One signal, written the way each recorder writes it. The layouts are spelt out here, apart from the readers."""

import io
import json
import struct
import tarfile
import zlib

import numpy as np

from monitor.records.samples import SampleBuffer, SourceWarning
from monitor.sources.recordings import Hints, open_recordings

RATE_HZ = 2_400_000
CENTER_HZ = 690_000_000
START = "2026-03-14T19:15:00Z"
START_S = 1_773_515_700


def signal(count=20_000, seed=1):
    """Return a tone at +300 kHz over noise, as I and Q in turn, with full scale at 1."""
    noise = np.random.default_rng(seed).normal(0, 0.08, 2 * count).view(complex)
    return (0.3 * np.exp(2j * np.pi * np.arange(count) / 8) + noise).view(float)


def encode(values, datatype):
    """Return the values as bytes of a SigMF datatype such as `cu8` or `ci16_be`, or of `ci24_le`."""
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    order = ">" if datatype.endswith("_be") else "<"
    if kind == "f":
        return values.astype(f"{order}f{bits // 8}").tobytes()
    half = 2 ** (bits - 1)
    zero = {"cu8": 127.5}.get(datatype, half if kind == "u" else 0)
    low = 0 if kind == "u" else -half
    codes = np.round(values * half + zero).clip(low, low + 2 * half - 1)
    if bits == 24:
        return codes.astype("<i4").view("u1").reshape(-1, 4)[:, :3].tobytes()
    return codes.astype(f"{order}{kind}{bits // 8}").tobytes()


def metadata(datatype, captures=None, **fields):
    """Return SigMF metadata. `fields` are global, with `__` for the colon in their names."""
    stated = {"core:datatype": datatype, "core:sample_rate": RATE_HZ, "core:version": "1.2.0"}
    stated |= {key.replace("__", ":"): value for key, value in fields.items()}
    captures = captures or [{"core:sample_start": 0, "core:frequency": CENTER_HZ, "core:datetime": START}]
    return json.dumps({"global": stated, "captures": captures, "annotations": []}).encode()


def sigmf_pair(folder, data, datatype, captures=None, stem="x", **fields):
    (folder / f"{stem}.sigmf-data").write_bytes(data)
    return save(folder / f"{stem}.sigmf-meta", metadata(datatype, captures, **fields))


def save(path, data):
    path.write_bytes(data)
    return path


def chunk(tag, body, size=None):
    return tag + struct.pack("<I", len(body) if size is None else size) + body + b"\0" * (len(body) % 2)


def auxi(center_hz=CENTER_HZ):
    moment = struct.pack("<8H", 2026, 3, 6, 14, 19, 15, 0, 0)
    return chunk(b"auxi", (2 * moment + struct.pack("<I", center_hz)).ljust(164, b"\0"))


def wav(data, bits, *, tag=1, rate_hz=RATE_HZ, channels=2, before=b"", after=b"", size=None, rf64=None):
    """Return a WAV file of these samples, or with `rf64` an RF64 file whose ds64 chunk states that size."""
    frame = channels * bits // 8
    form = struct.pack("<HHIIHH", tag, channels, rate_hz, rate_hz * frame, frame, bits)
    if tag == 0xFFFE:
        form += struct.pack("<HHIH14x", 22, bits, 3, 1)
    chunks = chunk(b"fmt ", form) + before + chunk(b"data", data, size if rf64 is None else 0xFFFFFFFF) + after
    if rf64 is None:
        return chunk(b"RIFF", b"WAVE" + chunks, size)
    return (
        b"RF64\xff\xff\xff\xffWAVE" + chunk(b"ds64", struct.pack("<QQQI", rf64 + 72, rf64, rf64 // frame, 0)) + chunks
    )


def sdriq(data, bits, stamp=1000 * START_S):
    head = struct.pack("<IQQII", RATE_HZ, CENTER_HZ, stamp, bits, 0)
    return head + struct.pack("<I", zlib.crc32(head)) + data


def gnuradio_header(size, seconds):
    """Return the header for `size` bytes of complex floats, as the File Meta Sink of GNU Radio 3.10 writes it."""

    def table(**entries):
        pairs = (b"\x09\x07\x02" + struct.pack(">H", len(key)) + key.encode() + entries[key] for key in entries)
        return b"".join(pairs) + b"\x06"

    extra = table(rx_freq=struct.pack(">Bd", 4, CENTER_HZ))
    fixed = table(
        strt=struct.pack(">BQ", 11, 149 + len(extra)),
        bytes=struct.pack(">BQ", 11, size),
        cplx=b"\0",
        type=struct.pack(">Bi", 3, 5),
        size=struct.pack(">Bi", 3, 8),
        rx_time=struct.pack(">BIBQBd", 12, 2, 11, int(seconds), 4, seconds % 1),
        rx_rate=struct.pack(">Bd", 4, RATE_HZ),
        version=struct.pack(">Bi", 3, 0),
    )
    return fixed + extra


def tar(members, mode="w"):
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode=mode) as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(data)
            archive.addfile(member, io.BytesIO(data))
    return stream.getvalue()


class ReadBack:
    """All that the first recording in a file gives: its buffers, its warnings and their codes."""

    def __init__(self, path, **hints):
        self.source = next(open_recordings(path, Hints(**hints)))
        items = list(self.source)
        self.buffers = [item for item in items if isinstance(item, SampleBuffer)]
        self.warnings = [item.message for item in items if isinstance(item, SourceWarning)]
        self.codes = [message.code for message in self.warnings]
        self.tuning, self.utc_s = self.buffers[0].tuning, self.buffers[0].utc_s

    @property
    def values(self):
        """All the samples as I and Q in turn, with full scale at 1."""
        samples = np.concatenate([buffer.samples for buffer in self.buffers])
        zero, scale = {"uint8": (127.5, 128), "int8": (0, 128), "int16": (0, 32768), "float32": (0, 1)}[
            str(samples.dtype)
        ]
        return (samples.astype(float) - zero) / scale
