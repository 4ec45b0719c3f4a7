import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from monitor.sources.simulator.playback import on_intervals, play
from monitor.sources.simulator.scene import Scene, Signal

ELEMENTARY_HZ = 64e6 / 7


def received(duration_s=0.02, receiver=(), seed=0, **signals):
    """Return complex samples with 0 dBm at full scale and, unless asked, no fault but thermal noise."""
    ideal = {"center": 690e6, "rate": 10e6, "format": "cf32", "full_scale_dbm": 0, "noise_figure_db": 0}
    scene = Scene(duration_s=duration_s, seed=seed, receiver=ideal | dict(receiver), **signals)
    values = np.concatenate(list(play(scene)))
    return values.view(np.complex64) if values.dtype == np.float32 else values


def db(samples):
    return 10 * np.log10(np.mean(np.abs(samples) ** 2))


def band_db(samples, rate_hz, low_mhz, high_mhz):
    """Return the power between two offsets from the centre, by SciPy's Welch estimate."""
    hz, density = signal.welch(samples, rate_hz, "blackmanharris", 2000, detrend=False, return_onesided=False)
    return 10 * np.log10(density[(hz >= low_mhz * 1e6) & (hz < high_mhz * 1e6)].sum() * rate_hz / 2000)


def correlation(one, other):
    return abs(np.vdot(one, other)) / np.linalg.norm(one) / np.linalg.norm(other)


@pytest.mark.parametrize(
    ("signals", "low_mhz", "high_mhz"),
    [
        ({"multiplex": {"channel": 48, "frame_ms": 20, "echo": {"delay_us": 30, "level_db": -3}}}, -3.82, 3.82),
        ({"uplink": {"block": "688-693"}}, -1.77, 2.77),
        ({"uplink": {"block": "688-693", "resource_blocks": 5}}, -1.77, -0.83),
        ({"downlink": {"block": "685-695"}}, -4.52, 4.52),
        ({"tone": {"center": "691.2M"}}, 1.18, 1.22),
        ({"tone": {"center": "687M", "deviation_khz": 50}}, -3.08, -2.92),
        ({"noise": {"band": "691-693"}}, 0.98, 3.02),
    ],
)
def test_a_signal_has_its_level_and_lies_where_it_should(signals, low_mhz, high_mhz):
    samples = received(**{kind: settings | {"level_dbm": -30} for kind, settings in signals.items()})
    assert db(samples) == pytest.approx(-30, abs=0.1)
    assert band_db(samples, 10e6, low_mhz, high_mhz) == pytest.approx(-30, abs=0.1)


def test_a_microphone_is_wider_than_a_tone():
    samples = received(tone={"center": "691M", "level_dbm": -30, "deviation_khz": 75})
    assert band_db(samples, 10e6, 1.02, 1.1) > -42


@pytest.mark.parametrize(("fft", "size", "guard", "prefix"), [("2k", 2048, "1/4", 512), ("8k", 8192, "1/32", 256)])
def test_each_dvb_t_cyclic_prefix_repeats_its_tail_across_the_seam(fft, size, guard, prefix):
    multiplex = {"channel": 48, "standard": "dvb-t", "fft": fft, "guard": guard, "frame_ms": 20, "level_dbm": -20}
    samples = received(0.05, {"rate": ELEMENTARY_HZ}, multiplex=multiplex)
    symbols = samples[: samples.size // (size + prefix) * (size + prefix)].reshape(-1, size + prefix)
    assert min(correlation(symbol[:prefix], symbol[size:]) for symbol in symbols) > 0.99
    assert correlation(symbols[0], symbols[1]) < 0.1


def test_a_dvb_t2_frame_starts_with_a_p1_symbol():
    multiplex = {"channel": 48, "fft": "32k", "guard": "19/256", "frame_ms": 20, "level_dbm": -20}
    samples = received(0.04, {"rate": ELEMENTARY_HZ}, multiplex=multiplex)
    for frame in (samples, samples[2048 + 5 * (32768 + 2432) :]):
        unshifted = frame[:2048] * np.exp(-2j * np.pi * np.arange(2048) / 1024)
        assert correlation(unshifted[:542], frame[542:1084]) > 0.99
        assert correlation(unshifted[1566:], frame[1084:1566]) > 0.99
        assert correlation(frame[2048:][:2432], frame[2048 + 32768 :][:2432]) > 0.99


def test_an_echo_comes_at_its_delay_and_level():
    multiplex = {"channel": 48, "frame_ms": 20, "level_dbm": -20, "echo": {"delay_us": 30, "level_db": -6.02}}
    samples = received(multiplex=multiplex)
    assert correlation(samples[:-300], samples[300:]) == pytest.approx(0.5 / 1.25, abs=0.02)


def test_an_uplink_has_lower_peaks_than_a_downlink():
    carrier = {"block": "688-693", "level_dbm": 0}
    up, down = (np.quantile(np.abs(received(**{link: carrier})) ** 2, 0.999) for link in ("uplink", "downlink"))
    assert down == pytest.approx(-np.log(0.001), rel=0.1)
    assert up < 0.75 * down


def test_regrowth_rises_as_the_amplifier_is_driven_harder():
    uplink = {"block": "690-695", "level_dbm": 0}
    linear, soft, hard = (
        band_db(received(uplink=uplink | {"backoff_db": it}), 10e6, -4.5, -0.2) for it in (None, 12, 3)
    )
    assert linear < -90
    assert linear + 20 < soft < hard - 15


def test_a_skirt_has_its_level_and_slope():
    skirt = {"band": "686-694", "level_dbm": -40, "slope_db_per_mhz": 0.7}
    samples = received(uplink={"block": "703-708", "level_dbm": 0, "skirt": skirt})
    assert band_db(samples, 10e6, -4, 4) == pytest.approx(-40, abs=0.1)
    assert band_db(samples, 10e6, 3, 4) - band_db(samples, 10e6, -4, -3) == pytest.approx(7 * 0.7, abs=0.2)


def test_a_skirt_comes_and_goes_with_the_bursts_between_start_and_stop():
    uplink = {"block": "703-708", "level_dbm": 0, "start_s": 0.004, "stop_s": 0.015}
    uplink |= {"bursts": {"length_ms": 2, "duty": 0.4, "regular": True}, "skirt": {"band": "686-694", "level_dbm": -40}}
    steps = received(uplink=uplink).reshape(20, -1)
    assert [index for index, step in enumerate(steps) if db(step) > -90] == [4, 5, 9, 10, 14]


def test_bursts_do_not_splatter():
    samples = received(tone={"center": "693M", "level_dbm": 0, "bursts": {"duty": 0.5}})
    assert band_db(samples, 10e6, -4, 0) < -85


@given(st.lists(st.integers(1, 10), min_size=1, max_size=4), st.floats(0.01, 0.95), st.booleans())
def test_bursts_keep_their_duty_and_never_overlap(lengths_ms, duty, regular):
    bursts = Signal(level_dbm=0, bursts={"length_ms": lengths_ms, "duty": duty, "regular": regular})
    intervals = on_intervals(bursts, 1e5, np.random.default_rng(0))
    edges_s = np.array([next(intervals) for _ in range(1500)])
    assert np.all(np.diff(edges_s.ravel()) > 0)
    assert np.diff(edges_s).sum() / edges_s.max() == pytest.approx(duty, rel=0.1)


def test_the_receivers_noise_is_thermal_noise_and_its_noise_figure():
    assert db(received(receiver={"noise_figure_db": 7})) == pytest.approx(-174 + 7 + 70, abs=0.05)


def test_the_iq_image_and_the_dc_offset_have_their_levels():
    samples = received(receiver={"image_dbc": -25, "dc_dbfs": -50}, tone={"center": "692M", "level_dbm": -10})
    assert band_db(samples, 10e6, -2.1, -1.9) == pytest.approx(-35, abs=0.05)
    assert band_db(samples, 10e6, -0.1, 0.1) == pytest.approx(-50, abs=0.05)


def test_a_filter_rolls_off_and_lets_an_alias_by():
    tones = [{"center": "694M", "level_dbm": 0}, {"center": "698M", "level_dbm": 0}]
    samples = received(receiver={"filter": {"width": "8M", "order": 4}}, tone=tones)
    assert band_db(samples, 10e6, 3.9, 4.1) == pytest.approx(-3.01, abs=0.05)
    assert band_db(samples, 10e6, -2.1, -1.9) == pytest.approx(-10 * np.log10(1 + 2**8), abs=0.05)
    assert band_db(received(tone=tones), 10e6, -2.1, -1.9) < -90


def test_a_fast_clock_makes_a_signal_read_low():
    samples = received(receiver={"ppm": 50}, tone={"center": "691M", "level_dbm": 0})
    offset_hz = np.angle(np.vdot(samples[:-1], samples[1:])) / (2 * np.pi) * 10e6
    assert offset_hz == pytest.approx(691e6 / (1 + 50e-6) - 690e6, abs=30)


@pytest.mark.parametrize(("name", "zero", "scale"), [("cu8", 127.5, 128), ("cs8", 0, 128), ("cs16", 0, 32768)])
def test_integers_are_the_floats_rounded_and_clipped(name, zero, scale):
    noise = {"band": "687-693", "level_dbm": -1}
    values = received(0.002, {"format": name}, noise=noise)
    limits = np.iinfo(values.dtype)
    exact = received(0.002, noise=noise).view(np.float32) * scale + zero
    assert exact.max() > limits.max
    assert np.abs(values - exact.clip(limits.min, limits.max)).max() < 0.51


def test_the_seed_alone_decides_the_samples():
    noise = {"band": "687-693", "level_dbm": -90, "bursts": {"duty": 0.5}}
    assert np.array_equal(received(noise=noise), received(noise=noise))
    assert np.array_equal(received(0.01, noise=noise)[:90_000], received(noise=noise)[:90_000])
    assert correlation(received(noise=noise), received(seed=1, noise=noise)) < 0.05
