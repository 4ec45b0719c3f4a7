"""The arithmetic of each procedure, on a radio in closed form that has what the emulated radios lack: spurs."""

from datetime import date

import numpy as np
import pytest

from monitor.calibration.curve import flat_curve
from monitor.calibration.document import Calibration
from monitor.calibration.procedures.averaged_psd import AveragedPsd
from monitor.calibration.procedures.bench import Bench
from monitor.calibration.procedures.generator import GeneratorTone, measure_tone
from monitor.calibration.procedures.noise_source import measure_noise_source
from monitor.calibration.procedures.session import with_scale, with_terminated
from monitor.calibration.procedures.terminated import measure_terminated
from monitor.errors import GuardbandError

DAY = date(2026, 3, 1)
RATE_HZ, BINS = 2.048e6, 1024
NOISE_FIGURE_DB = 5


def radio(tones=(), offset_spurs_hz=(), excess=lambda hz: 0.0, gains_db=(0, 20, 40)):
    """dBFS = dBm + gain + 25. `excess` is the noise at the input above 290 K, in units of 290 K."""
    random = np.random.default_rng(1)
    offsets_hz = (np.arange(BINS) - BINS // 2) * RATE_HZ / BINS

    def measure(center_hz, gain_db):
        at_input = np.full(BINS, 10 ** (NOISE_FIGURE_DB / 10)) + excess(center_hz + offsets_hz)
        density = 10 ** ((-173.98 + gain_db + 25) / 10) * at_input + 1e-11
        density *= random.gamma(250, 1 / 250, BINS)
        for hz, dbm in [*tones, *((center_hz + offset_hz, -120) for offset_hz in offset_spurs_hz)]:
            density[np.abs(center_hz + offsets_hz - hz) < 1e3] += 10 ** ((dbm + gain_db + 25) / 10) / 2e3
        return AveragedPsd(center_hz, RATE_HZ, density, False)

    return Bench(RATE_HZ, gains_db, measure)


def test_spurs_are_told_apart_by_whether_they_follow_the_tuning():
    terminated = measure_terminated(radio([(691.2e6, -125), (697.01e6, -110)], [-400e3]), [685e6, 700e6], DAY)
    assert terminated.spurs_hz == pytest.approx([691.2e6, 697.01e6], abs=1.5e3)
    assert terminated.spur_offsets_hz == (-400e3,)


def test_noise_alone_shows_no_spur():
    terminated = measure_terminated(radio(), [600e6, 700e6], DAY)
    assert (terminated.spurs_hz, terminated.spur_offsets_hz) == ((), ())
    at_40_db = [np.median(floor.density_dbfs_hz) for floor in terminated.floors if floor.gain_db == 40]
    assert at_40_db == pytest.approx(
        [10 * np.log10(10 ** ((-173.98 + NOISE_FIGURE_DB + 65) / 10) + 1e-11)] * 2, abs=0.05
    )


def test_a_noise_floor_is_not_measured_with_the_antenna_on():
    with pytest.raises(GuardbandError, match=r"signal near 6(8[6-9]|9[0-4])"):
        measure_terminated(radio(excess=lambda hz: 30 * (np.abs(hz - 690e6) < 3.8e6)), [650e6, 750e6], DAY)


@pytest.mark.parametrize(
    ("tones", "stated_dbm", "cause"),
    [([], -70, "no tone"), ([(690e6, -20)], -20, "overloads"), ([(690e6, -80)], -100, "cannot be right")],
)
def test_a_generator_that_is_not_as_stated_is_refused(tones, stated_dbm, cause):
    with pytest.raises(GuardbandError, match=cause):
        measure_tone(radio(tones), GeneratorTone(690e6, stated_dbm, 1), DAY)


def test_a_gain_at_which_the_tone_overloads_is_left_out():
    points = measure_tone(radio([(690.03e6, -60)]), GeneratorTone(690e6, -60, 1), DAY)
    assert {point.gain_db: point.full_scale_dbm for point in points} == pytest.approx({0: -25, 20: -45}, abs=0.02)


def test_the_y_factor_needs_a_fresh_noise_floor_and_a_source_that_is_on():
    cold, enr = measure_terminated(radio(), [690e6], DAY), flat_curve("ENR", 15)
    hot = radio(excess=lambda hz: 10**1.5)
    weak, strong = measure_noise_source(hot, cold, enr, 0.5, DAY)
    assert (weak.gain_db, weak.full_scale_dbm) == pytest.approx((20, -45), abs=0.3)
    assert (strong.gain_db, strong.full_scale_dbm) == pytest.approx((40, -65), abs=0.1)
    assert weak.uncertainty_db > strong.uncertainty_db
    with pytest.raises(GuardbandError, match="does not lift"):
        measure_noise_source(radio(), cold, enr, 0.5, DAY)
    with pytest.raises(GuardbandError, match="today's noise floor"):
        measure_noise_source(hot, cold, enr, 0.5, date(2026, 3, 9))
    with pytest.raises(GuardbandError, match="Check the ENR"):
        measure_noise_source(hot, cold, flat_curve("ENR", 5), 0.5, DAY)


def test_a_procedure_replaces_only_what_it_measured_again():
    spurious, calibration = radio([(600.3e6, -115), (690.2e6, -115)]), Calibration(radio="a:1")
    for bench, hz in [(spurious, 600e6), (spurious, 690e6), (radio(gains_db=(0,)), 690e6)]:
        calibration = with_terminated(calibration, measure_terminated(bench, [hz], DAY))
    for hz in (600e6, 690e6, 690e6):
        calibration = with_scale(calibration, measure_tone(radio([(hz, -80)]), GeneratorTone(hz, -80, 1), DAY))
    (terminated,) = calibration.terminated
    assert (len(terminated.floors), len(calibration.scale)) == (6, 6)
    assert terminated.spurs_hz == pytest.approx([600.3e6, 690.2e6], abs=1.5e3)
