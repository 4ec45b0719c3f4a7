import numpy as np
import pytest

from dsp.lines import multiplex_lines

BIN_HZ = 5e3


def spectrogram(shape=1.0):
    return (np.random.default_rng(0).gamma(7, 1 / 7, (250, 1500)) * shape).astype(np.float32)


@pytest.mark.parametrize("delays_s", [(1e-6,), (20e-6,), (7e-6, 31e-6)])
def test_the_ripple_of_equal_paths_holds_no_line(delays_s):
    response = 1 + sum(np.exp(2j * np.pi * np.arange(1500) * BIN_HZ * delay_s) for delay_s in delays_s)
    lines, others = multiplex_lines(spectrogram(np.abs(response) ** 2), BIN_HZ)
    assert (lines.any(), others) == (False, pytest.approx(1500 * (1 + len(delays_s)), rel=0.05))


@pytest.mark.parametrize(("bins", "duty", "counted"), [(2, 1, 1), (2, 0.2, 1), (30, 1, 1), (30, 0.2, 0)])
def test_tones_and_steady_narrow_signals_count_and_wider_bursts_do_not(bins, duty, counted):
    power = spectrogram()
    power[: round(250 * duty), 700 : 700 + bins] += 100
    lines, others = multiplex_lines(power, BIN_HZ)
    assert (lines.sum(), others) == pytest.approx((100 * bins * duty * counted, 1500), rel=0.02)
