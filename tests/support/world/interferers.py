"""Effects that put other signals on the air."""

import numpy as np
from scipy import fft, signal

from tests.support.world.air import effect
from tests.support.world.arithmetic import amplitude, decibels, gaussian, phasor, power
from tests.support.world.lte import BURST_MS, BURST_SAMPLES, LEAD_SAMPLES, LTE_RATE_HZ, amplified, pucch, sc_fdma
from tests.support.world.radios import CHANNEL_CENTER_HZ, CHANNEL_WIDTH_HZ, DURATION_MS
from tests.support.world.waveforms import multiplex, shaped_noise

DIGI, TELENET, ORANGE, PROXIMUS = "Citymesh / Digi", "Telenet", "Orange", "Proximus"
UPLINKS = {DIGI: (705.5e6, 25), TELENET: (710.5e6, 25), ORANGE: (718e6, 50), PROXIMUS: (728e6, 50)}
"""The centre and the resource blocks of each Belgian holder's uplink."""
_HIGHEST_CENTER_HZ = 718e6
"""A burst's spectrum is held around this frequency at most, so that it spans all of channel 48."""
_SHOULDERS = ((3.81e6, 3.9e6, 4.2e6, 6e6, 12e6), (0, -28, -40.2, -52.2, -77.2))
"""A multiplex's density in dB by the offset from its centre, with the non-critical mask of EN 300 744 from 4.2 MHz."""
_CLEAN_BACKOFF_DB, _OVERDRIVEN_BACKOFF_DB = 9, -8
"""The assumed distance of a sound and of a faulty terminal under its amplifier's saturation."""
_SUBFRAME_OFFSET_S, _MAINS_OFFSET_S, _MULTIPLEX_OFFSET_S = 0.37e-3, 0.2e-3, 0.2134
"""These are arbitrary, and keep the interferers off the grids of the recording and of the wanted multiplex."""
_CO_CHANNEL_OFFSET_HZ = 37
"""A second transmitter is this far off the first. It is arbitrary."""
_AUDIO_RATE_HZ, _AUDIO_BAND_HZ, _DEVIATION_RMS_HZ = 200e3, (200, 3000), 15e3
"""A microphone's modulation is noise that is chosen to be like speech."""
_EDGES_PER_MS = 65
"""A switching supply is assumed to run at 65 kHz."""
_SLOPE_REACH_MHZ = 15
"""A sloping spectrum levels off this far from the channel's centre."""


@effect
def channel_47(world, db):
    """Add a multiplex in the channel below, as noise with a transmitter's shoulders."""
    _add_noise(world, neighbour_density(47, db))


@effect
def neighbour(world, channel, db):
    """Add a multiplex in any other channel, as noise with a transmitter's shoulders."""
    _add_noise(world, neighbour_density(channel, db))


def neighbour_density(channel, db):
    """Return the function of frequency that gives a neighbouring multiplex's power in the channel's width."""
    center_hz = CHANNEL_CENTER_HZ + 8e6 * (channel - 48)
    return lambda hz: power(db + np.interp(abs(hz - center_hz), *_SHOULDERS))


@effect
def base_station(world, db, slope_db_mhz, from_ms=0):
    """Add steady broadband noise that rises towards the downlink."""

    def density(hz):
        return power(db + _sloped_db((hz - CHANNEL_CENTER_HZ) / 1e6, slope_db_mhz))

    _add_noise(world, density, from_ms)


@effect
def second_multiplex(world, standard, db, from_ms=0, offset_s=_MULTIPLEX_OFFSET_S, offset_hz=_CO_CHANNEL_OFFSET_HZ):
    """Add another transmitter's multiplex on the same channel."""
    radio = world.radio
    other = np.roll(multiplex(standard, radio), round(offset_s * radio.rate_hz))
    other *= np.float32(amplitude(db))
    other *= world.slowly(lambda seconds: np.exp(2j * np.pi * offset_hz * seconds))
    _add(world, other, world.shares * power(db), from_ms)


@effect
def microphone(world, hz, db):
    """Add a wireless microphone in analogue FM."""
    speech_band = signal.butter(2, _AUDIO_BAND_HZ, "band", fs=_AUDIO_RATE_HZ, output="sos")
    audio = signal.sosfilt(speech_band, world.rng.standard_normal(round(DURATION_MS * _AUDIO_RATE_HZ / 1e3)))
    radians = 2 * np.pi * np.cumsum(audio / audio.std() * _DEVIATION_RMS_HZ) / _AUDIO_RATE_HZ
    places = np.arange(world.radio.count) * (_AUDIO_RATE_HZ / world.radio.rate_hz)
    carrier = world.tone(hz, np.interp(places, np.arange(radians.size), radians))
    _add(world, carrier * np.float32(amplitude(db)), world.holds(hz) * power(db))


@effect
def uplink(world, holder, pattern, *, db=None, leak_db=None, grants="full", noise_dbc=-75, offset_s=_SUBFRAME_OFFSET_S):
    """Add an LTE terminal: a clean one whose carrier is at `db`, or an overdriven one that leaks at `leak_db`.

    `pattern` is as for `_timetable`. The `grants` are `full` for the whole block, `hopping` for a few resource blocks
    anywhere in it, or `mixed` for larger parts and control subframes.
    """
    rng = world.rng
    center_hz, spectra = terminal_spectra(holder, grants, leak_db is not None, noise_dbc, rng)
    in_channel = world.holds(center_hz + fft.fftfreq(BURST_SAMPLES, 1 / LTE_RATE_HZ))[0]
    leak_dbc = decibels(max(_burst_power(spectrum[in_channel]) for spectrum in spectra))
    db = leak_db - leak_dbc if db is None else db
    world.notes[holder] = f"carrier {db:+.0f} dB, leaks {leak_dbc:.0f} dBc"
    schedule = [(ms, rng.integers(len(spectra))) for ms in _timetable(pattern, rng)]
    world.add_bursts([spectrum * amplitude(db) for spectrum in spectra], center_hz, schedule, offset_s)


def terminal_spectra(holder, grants, overdriven, noise_dbc, rng):
    """Return a centre in Hz, and the FFTs around it of a terminal's different subframes, each at unit power.

    For Proximus, the lines over 756 MHz stand in for those under 689.6 MHz. Both are mostly the amplifier's noise.
    """
    carrier_hz, block_rbs = UPLINKS[holder]
    center_hz = min(carrier_hz, _HIGHEST_CENTER_HZ)
    shift = round((carrier_hz - center_hz) / LTE_RATE_HZ * BURST_SAMPLES)
    backoff_db = _OVERDRIVEN_BACKOFF_DB if overdriven else _CLEAN_BACKOFF_DB
    return center_hz, [
        np.roll(amplified(_subframe(grants, index, block_rbs, rng), block_rbs, backoff_db, noise_dbc, rng), shift)
        for index in range(4 if grants == "full" else 12)
    ]


@effect
def impulses(world, db, pattern=(10, 2, 3), slope_db_mhz=0.0, offset_s=_MAINS_OFFSET_S):
    """Add a switching supply or an LED lamp, whose edges come while its rectifier conducts. `db` is their mean then."""
    rng, center_hz = world.rng, 695e6
    offsets_mhz = fft.fftfreq(BURST_SAMPLES, 1e6 / LTE_RATE_HZ) + (center_hz - CHANNEL_CENTER_HZ) / 1e6
    in_channel = abs(offsets_mhz) < CHANNEL_WIDTH_HZ / 2e6
    spectra = []
    for _ in range(8):
        sizes = gaussian(_EDGES_PER_MS, rng) * 0.3 + phasor(rng.random(_EDGES_PER_MS) * 2 * np.pi)
        periods = np.arange(_EDGES_PER_MS) + 0.9 * rng.random() + 0.1 * rng.random(_EDGES_PER_MS)
        edges = np.zeros(BURST_SAMPLES, complex)
        edges[(LEAD_SAMPLES + periods * LTE_RATE_HZ / (_EDGES_PER_MS * 1e3)).astype(int)] = sizes
        spectrum = fft.fft(edges) * amplitude(_sloped_db(offsets_mhz, slope_db_mhz))
        spectra.append(spectrum * np.sqrt(power(db) / _burst_power(spectrum[in_channel])))
    schedule = [(ms, rng.integers(len(spectra))) for ms in _timetable(pattern, rng)]
    world.add_bursts(spectra, center_hz, schedule, offset_s)


def _add(world, samples, power_in_bands, from_ms=0):
    """Add a steady signal from this millisecond on, both to the samples and to the true N+I."""
    start = from_ms * world.radio.count // DURATION_MS
    world.rest[start:] += samples[start:]
    world.unwanted[:, from_ms:] += power_in_bands


def _add_noise(world, density, from_ms=0):
    _add(world, shaped_noise(world.radio, density, world.rng), world.power_in_bands(density), from_ms)


def _sloped_db(offsets_mhz, slope_db_mhz):
    return slope_db_mhz * np.clip(offsets_mhz, -_SLOPE_REACH_MHZ, _SLOPE_REACH_MHZ)


def _burst_power(lines):
    """Return the mean power, over the burst's one millisecond, of these lines of its FFT."""
    return BURST_MS * np.sum(abs(lines / BURST_SAMPLES) ** 2)


def _subframe(grants, index, block_rbs, rng):
    if grants == "full":
        return sc_fdma(0, block_rbs, block_rbs, rng)
    if grants == "mixed" and index % 2:
        return pucch(block_rbs, rng)
    used_rbs = int(rng.choice([3, 4, 6, 8] if grants == "hopping" else [4, 10, 20]))
    return sc_fdma(int(rng.integers(1, block_rbs - used_rbs)), used_rbs, block_rbs, rng)


def _timetable(pattern, rng):
    """Return the milliseconds in use, for a pattern (period, length, first) in ms or for a share of them at random."""
    if isinstance(pattern, float):
        return np.flatnonzero(rng.random(DURATION_MS) < pattern)
    period, length, first = pattern
    return np.flatnonzero((np.arange(DURATION_MS) - first) % period < length)
