"""Television signals from GNU Radio, its DVB-T decoder, and what the air and a radio do to a signal.

Signals are complex64 of unit power. GNU Radio's are at `RATE_HZ`, and are kept on disk between test runs.
"""

import fcntl
import hashlib
import json
import os
import subprocess
import tempfile
from dataclasses import asdict
from functools import cache
from pathlib import Path

import numpy as np
from scipy import fft

from tests.support import signals
from tests.support.dvb_modes import MODES, DvbT, DvbT2

RATE_HZ = 64e6 / 7
DVB_T_WIDTH_HZ = 6817 / 8192 * RATE_HZ
DVB_T2_WIDTH_HZ = 27841 / 32768 * RATE_HZ
T2_FRAME_S = (2048 + 60 * (32768 + 2048)) / RATE_HZ

_SCRIPT = Path(__file__).with_name("dvb_gnuradio.py")
_PACKETS = 8000
_FORMS = {np.uint8: "cu8", np.int8: "cs8", np.int16: "cs16", np.float32: "cf32"}


def modulated(mode, duration_s=0.3):
    """Return GNU Radio's signal for a `DvbT` or a `DvbT2`, read-only. DVB-T2 begins with a P1 symbol."""
    count = round(duration_s * RATE_HZ)
    if isinstance(mode, DvbT2):
        return _cached_on_disk(f"{mode!r} {count}", lambda out: _gnuradio("dvb-t2", mode, count, out))
    # The modulator drops what does not fill its last buffers, so it is given 0.1 s more.
    return _modulated_packets(mode, round(mode.packets_per_s * (duration_s + 0.1)))[:count]


def dvb_t(mode="16qam-3/4"):
    """Return 8k DVB-T with a guard interval of 1/4, read-only: 0.8 s of `16qam-3/4` or 0.6 s of `64qam-2/3`."""
    return _modulated_packets(DvbT(8192, "1/4", *mode.split("-")), _PACKETS)


def dvb_t2():
    """Return two frames (457 ms) of DVB-T2 from a P1 on, read-only: 32k extended, guard interval 1/16, 256QAM 2/3."""
    return modulated(MODES["32k-pp4"], 2 * T2_FRAME_S)


def packet_loss(signal, mode="16qam-3/4"):
    """Return the share of a `dvb_t` signal's packets that GNU Radio's decoder gets wrong, or 1 if it does not lock."""
    with tempfile.TemporaryDirectory() as folder:
        signal.astype(np.complex64).tofile(f"{folder}/in")
        _gnuradio("decode", DvbT(8192, "1/4", *mode.split("-")), f"{folder}/in", f"{folder}/out")
        decoded = np.fromfile(f"{folder}/out", np.uint8)
    got = decoded[: decoded.size // 188 * 188].reshape(-1, 188)
    if len(got) < _PACKETS // 4:
        return 1.0
    sent = {packet.tobytes() for packet in _packets(_PACKETS)}
    return sum(packet.tobytes() not in sent for packet in got) / len(got)


def synthetic(fft_size, guard, duration_s, seed=0, p1_every=None):
    """Return plain OFDM of any mode at `RATE_HZ`, with a P1 symbol before every `p1_every` symbols."""
    rng = np.random.default_rng(seed)
    prefix = int(fft_size * guard)
    symbols = list(_qpsk_symbols(rng, int(duration_s * RATE_HZ / (fft_size + prefix)) + 1, fft_size, prefix))
    for place in reversed(range(0, len(symbols), p1_every) if p1_every else ()):
        main = _qpsk_symbols(rng, 1, 1024, 0)[0]
        shifted = shift(main, 1, 1024)
        symbols.insert(place, np.concatenate([shifted[:542], main, shifted[542:]]))
    return np.concatenate(symbols)[: int(duration_s * RATE_HZ)]


def resample(signal, rate_hz, ppm=0.0, centre_hz=0.0):
    """Return a signal at `RATE_HZ` as sampled by a radio whose clock is `ppm` fast, with its centre at `centre_hz`.

    What falls outside the radio's span is cut off, so the power of a slice is its share of the whole.
    """
    ratio = rate_hz * (1 + ppm * 1e-6) / RATE_HZ
    # Padded to the length at which the ratio is most nearly one of whole numbers.
    sizes = signal.size + np.arange(4096)
    size = int(sizes[np.argmin(np.abs(sizes * ratio - np.rint(sizes * ratio)))])
    count = round(size * ratio)
    spectrum = fft.fft(signal, size)
    bins = np.arange(-(size // 2), size - size // 2)
    moved = bins + round(centre_hz / RATE_HZ * size)
    seen = np.abs(moved) < count / 2
    out = np.zeros(count, np.complex64)
    out[moved[seen]] = spectrum[bins[seen]]
    return fft.ifft(out)[: int(signal.size * ratio)] * np.float32(count / size)


def shift(signal, offset_hz, rate_hz):
    """Return the signal moved up in frequency by `offset_hz`."""
    turns = (np.arange(signal.size) * (offset_hz / rate_hz) % 1).astype(np.float32) * np.float32(2 * np.pi)
    return signal * (np.cos(turns) + 1j * np.sin(turns))


def echo(signal, delay_s, level_db, rate_hz=RATE_HZ):
    """Return the signal with a second path, at the same total power. A negative delay is a path that comes early."""
    gain = 10 ** (level_db / 20)
    return (signal + np.roll(signal, round(delay_s * rate_hz)) * np.complex64(1j * gain)) / np.float32(
        np.hypot(1, gain)
    )


def noise(count, rate_hz, level_db, width_hz=DVB_T_WIDTH_HZ, seed=0):
    """Return white noise with `level_db` of power in every `width_hz`."""
    return signals.noise(count, level_db + 10 * np.log10(rate_hz / width_hz), seed)


def bursts(signal, rate_hz, on_s, period_s, start_s=0.0):
    """Return the signal switched on for `on_s` in every `period_s`, with hard edges, unlike `signals.gate`."""
    out = np.zeros_like(signal)
    for begin_s in np.arange(start_s, signal.size / rate_hz, period_s):
        part = slice(round(begin_s * rate_hz), round((begin_s + on_s) * rate_hz))
        out[part] = signal[part]
    return out


def quantise(signal, level_dbfs=-14.0, dtype=np.int8):
    """Return I and Q in turn, as a radio gives them, with unit power at `level_dbfs`."""
    return signals.quantise(signal.astype(np.complex64) * np.float32(10 ** (level_dbfs / 20)), _FORMS[dtype])


def _qpsk_symbols(rng, count, fft_size, prefix):
    """Return OFDM symbols of unit power and the width of DVB-T, as [symbol, sample]."""
    half = round(fft_size * DVB_T_WIDTH_HZ / RATE_HZ / 2)
    carriers = np.zeros((count, fft_size), np.complex64)
    carriers[:, np.arange(-half, half + 1)] = np.array([1, 1j, -1, -1j])[rng.integers(0, 4, (count, 2 * half + 1))]
    return signals.ofdm(carriers, prefix, norm="forward") / np.float32(np.sqrt(2 * half + 1))


@cache
def _packets(count):
    packets = np.random.default_rng(1).integers(0, 256, (count, 188), dtype=np.uint8)
    packets[:, 0] = 0x47
    return packets


def _modulated_packets(mode, count):
    def make(out):
        with tempfile.NamedTemporaryFile() as packets:
            _packets(count).tofile(packets.name)
            _gnuradio("dvb-t", mode, packets.name, out)

    return _cached_on_disk(f"{mode!r} {count}", make)


def _gnuradio(job, mode, *words):
    command = ["/usr/bin/python3", "-I", _SCRIPT, job, json.dumps(asdict(mode)), *map(str, words)]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0, f"GNU Radio failed (`make system` installs it): {done.stderr}"


def _cached_on_disk(name, make):
    """Return the signal that `make(path)` writes, at unit power. It is made once, however many processes ask."""
    folder = Path(tempfile.gettempdir()) / f"guardband-dvb-{os.getuid()}"
    folder.mkdir(mode=0o700, exist_ok=True)
    path = folder / hashlib.sha256(name.encode() + _SCRIPT.read_bytes()).hexdigest()[:16]
    with path.with_suffix(".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not path.exists():
            draft = path.with_suffix(".draft")
            make(draft)
            signal = np.fromfile(draft, np.complex64)
            (signal / np.sqrt(np.mean(np.abs(signal) ** 2))).tofile(draft)
            draft.replace(path)
    return np.asarray(np.memmap(path, np.complex64, "r"))
