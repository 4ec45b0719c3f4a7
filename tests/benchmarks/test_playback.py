"""The emulated radios' playback of recorded IQ, against closed forms."""

import numpy as np
import pytest
from scipy import fft

from tests.support import rig
from tests.support.radios import CyclicSteering, iq, running, take_buffers
from tests.support.rig import Emitter, RecordedEmitter

FILE_RATE_HZ, FILE_SAMPLES = 64e6 / 7, 40_000
CENTER_HZ, DBM, GAIN_DB = 690e6, -40, 39
AMPLITUDE = 10 ** ((DBM + GAIN_DB + rig.OFFSET_DB["hackrf"]) / 20)
IDEAL = {"nf_db": -100, "adc_lsb": 0, "image_dbc": -200, "dc_dbfs": -200, "filter_order": 5}
ROUNDING = 0.5 / 128 * np.sqrt(2) + 1e-3
"""Half a code in both I and Q, and a little for single precision."""


@pytest.fixture
def tones(tmp_path):
    """Give a loop of three tones at unit power in all, and their offsets in Hz."""
    cycles = np.array([-15_001, 1_234, 16_500])
    samples = np.exp(2j * np.pi * np.outer(np.arange(FILE_SAMPLES), cycles) / FILE_SAMPLES).sum(axis=1) / np.sqrt(3)
    samples.astype(np.complex64).tofile(tmp_path / "three tones")
    return RecordedEmitter(tmp_path / "three tones", FILE_RATE_HZ, CENTER_HZ, DBM), cycles * FILE_RATE_HZ / FILE_SAMPLES


@pytest.fixture
def bursts(tmp_path):
    """Give two bursts of 1.1 ms at 8 MS/s, each a smooth pulse. The second has half the amplitude."""
    pulse = np.pad(np.hanning(8000), 400)
    np.concatenate([pulse, pulse / 2]).astype(np.complex64).tofile(tmp_path / "bursts")
    return RecordedEmitter(tmp_path / "bursts", 8e6, CENTER_HZ + 1.2345e6, DBM, burst_samples=8800)


def complex_of(samples):
    return (samples.astype(np.float32) / 128).view(np.complex64)


def received(emitter, seconds, start_s=0.0, **settings):
    with rig.offline("hackrf", [emitter], **IDEAL | settings) as receive:
        return complex_of(receive(CENTER_HZ, 2e7, 15e6, GAIN_DB, start_s, round(seconds * 2e7)))


def peaks(samples):
    """Return the highest amplitude in each millisecond, over the emitter's. The pulses' tails are left out."""
    return abs(samples).reshape(-1, 20_000)[:, 5000:].max(axis=1) / AMPLITUDE


@pytest.mark.parametrize(("rate_hz", "filter_hz", "order"), [(20e6, 15e6, 5), (10e6, 7e6, 8), (2.4e6, 2.208e6, 14)])
def test_a_loop_has_the_level_frequency_and_phase_of_the_closed_form_on_every_tuning(tones, rate_hz, filter_hz, order):
    emitter, offsets_hz = tones
    with rig.offline("hackrf", [emitter], **IDEAL | {"filter_order": order}) as receive:
        # The second tuning folds the lowest tone, and the last is ten minutes on. Each spans the loop's seam.
        for center_hz, start_s in [(690.123456e6, 0), (686.6e6 + 0.52 * rate_hz, 0.0123), (693e6, 600.5)]:
            count = round(0.01 * rate_hz)
            got = complex_of(receive(center_hz, rate_hz, filter_hz, GAIN_DB, start_s, count))
            hz = CENTER_HZ + offsets_hz - center_hz
            gains = AMPLITUDE / np.sqrt(3 * (1 + (2 * hz / filter_hz) ** (2 * order)))
            expected = np.exp(2j * np.pi * np.outer(start_s + np.arange(count) / rate_hz, hz)) @ gains
            assert abs(expected).max() > 5 * ROUNDING
            assert abs(got - expected).max() < ROUNDING


@pytest.mark.parametrize("order", [5, 8])
def test_the_filters_order_sets_the_alias_of_a_plain_emitter_too(order):
    samples = received(Emitter(CENTER_HZ + 11e6, 0, DBM), 0.001, filter_order=order, adc_lsb=0.5)
    spectrum = abs(fft.fft(samples, norm="forward"))
    assert fft.fftfreq(spectrum.size, 1 / 2e7)[spectrum.argmax()] == pytest.approx(-9e6)
    assert spectrum.max() == pytest.approx(AMPLITUDE / np.sqrt(1 + (11 / 7.5) ** (2 * order)), rel=0.02)


def test_a_gated_loop_is_the_same_loop_while_it_is_on(tones):
    steady = tones[0]._replace(start=0.002)
    gated = received(steady._replace(on_ms=1.5, period_ms=4, stop=0.011), 0.02)
    n = np.arange(gated.size) - 40_000
    on = (n >= 0) & (n < 180_000) & (n % 80_000 < 30_000)
    assert np.array_equal(gated, received(steady, 0.02) * on)


def test_a_burst_has_its_level_and_frequency_and_starts_on_time(bursts):
    got = received(bursts._replace(start=0.00037, stop=0.001), 0.002)
    seconds = np.arange(got.size) / 2e7
    pulse = np.interp((seconds - 0.00037) * 8e6 - 400, np.arange(8000), np.hanning(8000))
    expected = AMPLITUDE * pulse * np.exp(2j * np.pi * 1.2345e6 * seconds)
    assert min(abs(got - size * expected).max() for size in (1, 0.5)) < ROUNDING


def test_bursts_keep_to_their_timetable(bursts):
    levels = peaks(received(bursts._replace(on_ms=2, period_ms=7, start=0.003, stop=0.0305), 0.04))
    assert list(np.flatnonzero(levels > 0.1)) == [3, 4, 10, 11, 17, 18, 24, 25]


def test_random_bursts_fill_their_share_and_depend_only_on_the_seed_and_the_time(bursts):
    random = bursts._replace(share=0.3)
    whole = received(random, 0.4)
    assert np.mean(peaks(whole) > 0.1) == pytest.approx(0.3, abs=0.07)
    assert set(peaks(whole).round(1)) == {0, 0.5, 1}
    assert np.array_equal(received(random, 0.05, start_s=0.1005), whole[2_010_000:3_010_000])
    assert not np.array_equal(received(random, 0.05, seed=2), whole[:1_000_000])


def test_a_missing_file_and_a_second_open_scene_are_refused(tones, tmp_path):
    with pytest.raises(FileNotFoundError):
        received(tones[0]._replace(path=tmp_path / "missing"), 0.001)
    with rig.offline("hackrf"), pytest.raises(RuntimeError, match="still open"):
        received(tones[0], 0.001)


def test_a_recording_plays_beneath_the_real_driver(tones, monkeypatch, tmp_path):
    emitter, offsets_hz = tones
    rig.install(monkeypatch, tmp_path, [emitter._replace(dbm=-60)])
    with running("driver=rtlsdr", steering=CyclicSteering((CENTER_HZ, 28.0))) as items:
        samples = iq(max(take_buffers(items, 3), key=lambda buffer: buffer.count))
    tone = np.exp(2j * np.pi * offsets_hz[1] / 2.4e6 * np.arange(samples.size))
    level_dbfs = 20 * np.log10(abs(np.vdot(tone, samples)) / samples.size)
    assert level_dbfs == pytest.approx(-60 + 28 + rig.OFFSET_DB["rtlsdr"] - 10 * np.log10(3), abs=0.1)
