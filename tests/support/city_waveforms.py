"""GNU Radio's multiplexes and LTE terminals, as files that the emulated radios can play. Each is made once."""

import hashlib
from pathlib import Path

import numpy as np
from scipy import fft

from tests.support import dvb
from tests.support.world.arithmetic import decibels
from tests.support.world.cache import kept_file
from tests.support.world.interferers import terminal_spectra
from tests.support.world.lte import BURST_MS, BURST_SAMPLES, LTE_RATE_HZ
from tests.support.world.radios import CHANNEL_CENTER_HZ, CHANNEL_WIDTH_HZ
from tests.support.world.waveforms import MULTIPLEX_MODES

_DVB_T_FRAME, _DVB_T2_FRAME = 68 * (8192 + 2048), round(dvb.T2_FRAME_S * dvb.RATE_HZ)
_LOOPS = {"t": slice(_DVB_T_FRAME, 5 * _DVB_T_FRAME), "t2": slice(2 * _DVB_T2_FRAME)}
"""One superframe, so that pilots and signalling run on across the seam. DVB-T's first frame fills its interleaver."""
_MODULATED_S = 5_160_000 / dvb.RATE_HZ
"""This is as much as the fixed scenes ask of GNU Radio, so that it runs only once for both."""
_MASK_FILTER = ((3.9e6, 4.2e6, 4.4e6), (1, 0.3, 0))
"""The assumed amplitude gain of the transmitter's filter. It closes inside the file's span, as playback needs."""
_VERSION = hashlib.sha256(Path(__file__).read_bytes()).hexdigest()[:8]


def multiplex_file(standard):
    """Return the path of a seamless loop of the multiplex `t` or `t2`, at `dvb.RATE_HZ` and unit power."""

    def write(stream):
        sent = dvb.modulated(MULTIPLEX_MODES[standard], _MODULATED_S)[_LOOPS[standard]]
        gains = np.interp(abs(fft.fftfreq(sent.size, 1 / dvb.RATE_HZ)), *_MASK_FILTER).astype(np.float32)
        fft.ifft(fft.fft(sent) * gains).tofile(stream)

    return kept_file(f"loop-{standard}-{_VERSION}.cf32", write)


def terminal_file(holder, grants, overdriven, noise_dbc):
    """Return the path of a row of subframes at unit power, its centre in Hz, and its leakage into channel 48 in dBc."""
    center_hz, spectra = terminal_spectra(holder, grants, overdriven, noise_dbc, np.random.default_rng(1))
    inside = abs(center_hz + fft.fftfreq(BURST_SAMPLES, 1 / LTE_RATE_HZ) - CHANNEL_CENTER_HZ) < CHANNEL_WIDTH_HZ / 2
    leak = max(BURST_MS * np.sum(abs(spectrum[inside] / BURST_SAMPLES) ** 2) for spectrum in spectra)
    name = f"terminal-{holder[:4]}-{grants}-{overdriven:d}{noise_dbc:+g}-{_VERSION}.cf32"
    path = kept_file(name, lambda stream: fft.ifft(spectra).astype(np.complex64).tofile(stream))
    return path, center_hz, decibels(leak)
