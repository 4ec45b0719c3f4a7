"""A spectrum with a closed form, written as each sweep tool writes it."""

from datetime import datetime, timedelta

import numpy as np

FLOOR_DB_HZ = -130.0
LOCAL_START = datetime.fromisoformat("2026-03-14 20:15:00")


def spectrum(*parts):
    """Return the power per Hz as a function of Hz: a noise floor, and the parts on top of it.

    Each part is (low MHz, high MHz, dB above the noise floor), with a second level if it slopes.
    """

    def density(hz):
        total = np.ones(len(hz))
        for low, high, *ends_db in parts:
            level_db = np.interp(hz / 1e6, (low, high), (ends_db[0], ends_db[-1]))
            total += 10 ** (level_db / 10) * ((hz > low * 1e6) & (hz < high * 1e6))
        return total * 10 ** (FLOOR_DB_HZ / 10)

    return density


def _per_hz_db(density, centers_hz, step_hz, rng=None, averages=0):
    within = centers_hz[:, None] + step_hz * (np.arange(10) - 4.5) / 10
    power = density(within.ravel()).reshape(within.shape).mean(axis=1)
    return 10 * np.log10(power * (rng.gamma(averages, 1 / averages, power.size) if averages else 1))


def hops(tool, densities, low_mhz=660, high_mhz=800, every_s=10, start=LOCAL_START, averages=0, bins=20):
    """Return a tool's log with one sweep for each of `densities`. `averages` sets the noise of the estimate."""
    rng, lines = np.random.default_rng(3), []
    width_hz = 5e6 if tool == "hackrf_sweep" else 2e6
    step_hz = width_hz / bins
    lows_hz = np.arange(low_mhz * 1e6, high_mhz * 1e6, width_hz)
    for index, density in enumerate(densities):
        moment = start + timedelta(seconds=index * every_s)
        for low_hz in [*lows_hz[::2], *lows_hz[1::2]] if tool == "hackrf_sweep" else lows_hz:
            centers_hz = low_hz + step_hz * (np.arange(bins) + (0.5 if tool == "hackrf_sweep" else 0))
            levels_db = _per_hz_db(density, centers_hz, step_hz, rng, averages)
            levels_db += {"rtl_power": 0, "hackrf_sweep": -4.26, "soapy_power": -10 * np.log10(step_hz)}[tool]
            cells = [f"{level_db + 10 * np.log10(step_hz):.2f}" for level_db in levels_db]
            edges = [f"{hz:.{int(tool == 'soapy_power')}f}" for hz in (low_hz, low_hz + width_hz)]
            time = moment.strftime("%Y-%m-%d, %H:%M:%S.%f" if tool == "hackrf_sweep" else "%Y-%m-%d, %H:%M:%S")
            extra = cells[-1:] if tool == "rtl_power" else []
            lines.append(", ".join([time, *edges, f"{step_hz:.2f}", str(4 * bins), *cells, *extra]))
    return "\n".join(lines) + "\n"


def trace(density, unit_hz=1e6, low_mhz=660, high_mhz=800, rbw_hz=100e3):
    """Return an analyser's export of two columns, with a point every 100 kHz."""
    hz = np.arange(low_mhz * 1e6, high_mhz * 1e6, 100e3) + 50e3
    levels_db = _per_hz_db(density, hz, 100e3) + 10 * np.log10(rbw_hz)
    return "".join(f"{at / unit_hz:.10g},{level_db:.2f}\n" for at, level_db in zip(hz, levels_db, strict=True))
