"""What each kind of signal puts on the air."""

import math

import numpy as np

from monitor.sources.simulator.line_spectrum import PERIOD_S, LineSpectrum, lines_of, noise_lines, samples_of
from monitor.sources.simulator.mobile import carrier_lines, skirt_lines
from monitor.sources.simulator.scene import Carrier, Noise, SimulatedMultiplex, Tone
from monitor.sources.simulator.television import multiplex_paths
from monitor.units import Range

_AUDIO_HZ = (300.0, 5000.0)
"""The band of the noise that modulates an FM microphone. It is chosen to be like speech."""
_FM_SAMPLES = 16384
"""819 kS/s over one period, which is four times the 210 kHz that Carson's rule gives for the widest deviation."""


def emissions(
    signal: SimulatedMultiplex | Carrier | Tone | Noise, received: Range, rng: np.random.Generator
) -> list[LineSpectrum]:
    """Return the spectra of a signal's parts, which all have one period. Noise is made only in the `received` range."""
    if isinstance(signal, SimulatedMultiplex):
        return multiplex_paths(signal, rng)
    if isinstance(signal, Carrier):
        carrier = carrier_lines(signal, rng)
        return [carrier, skirt_lines(signal.block, signal.skirt, received, rng)] if signal.skirt else [carrier]
    if isinstance(signal, Tone):
        return [_tone_lines(signal, rng)]
    low_hz, high_hz = signal.band
    dbm_per_hz = signal.level_dbm - 10 * math.log10(max(high_hz - low_hz, 1 / PERIOD_S))
    return [noise_lines((max(low_hz, received[0]), min(high_hz, received[1])), dbm_per_hz, rng)]


def _tone_lines(tone: Tone, rng: np.random.Generator) -> LineSpectrum:
    """Return a carrier whose frequency follows band-limited noise, up to its peak deviation. With none it is a tone."""
    rate_hz = _FM_SAMPLES / PERIOD_S
    audio = samples_of(noise_lines(_AUDIO_HZ, 0.0, rng), 0.0, _FM_SAMPLES).real.astype(np.float64)
    phase = 2 * np.pi * np.cumsum(audio / np.abs(audio).max() * tone.deviation_khz * 1e3 / rate_hz)
    return lines_of(np.exp(1j * phase).astype(np.complex64), tone.center_hz, rate_hz).at_level(tone.level_dbm)
