import gzip
import random
import re
from datetime import UTC, datetime

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from monitor.errors import GuardbandError
from monitor.sources.recordings import Hints
from monitor.sources.sweeps.detect import is_sweep
from monitor.text.codes.capture import SweepCheckWarning
from monitor.text.codes.sources import FileRemedy, SweepFileWarning
from tests.support.containers import START_S, encode, save, signal, wav
from tests.support.sweep_files import FLOOR_DB_HZ, hops, spectrum, trace

TOOLS = ["rtl_power", "hackrf_sweep", "soapy_power"]
BLOCK = spectrum((703, 708, 30))
BANDS = ["703-708", "694-702"]
EXPECTED_DB = [FLOOR_DB_HZ + 10 * np.log10(1001 * 5e6), FLOOR_DB_HZ + 10 * np.log10(8e6)]
NARROW = {"low_mhz": 690, "high_mhz": 710}


def levels(result):
    return [band.mean_db for band in result.bands]


@pytest.mark.parametrize("tool", TOOLS)
def test_each_tools_units_give_the_closed_form(judge, tool):
    result = judge(hops(tool, [BLOCK] * 2, **NARROW), bands=BANDS)
    assert levels(result) == pytest.approx(EXPECTED_DB, abs=0.06)
    assert result.level_unit == "dB"
    assert result.warnings[0].code == f"read_as_{tool}"


@pytest.mark.parametrize(
    ("tool", "center_mhz"), [("rtl_power", 703.0), ("soapy_power", 703.0), ("hackrf_sweep", 703.125)]
)
def test_each_tools_bins_are_centred_where_it_puts_them(judge, tool, center_mhz):
    seen = judge(hops(tool, [spectrum((center_mhz - 0.04, center_mhz + 0.04, 70))], **NARROW)).spectrum
    power = np.nan_to_num(10 ** (seen.mean_db / 10))
    centers_hz = seen.low_hz + seen.step_hz * (np.arange(power.size) + 0.5)
    assert np.average(centers_hz, weights=power) == pytest.approx(center_mhz * 1e6, abs=10e3)
    assert (seen.step_hz, seen.low_hz % 100e3) == (100e3, 0)


@pytest.mark.parametrize("bins", [64, 65_536])
def test_rtl_powers_cropped_rows_and_rounded_steps_are_read(judge, bins):
    step_hz, kept = 2_800_000 / bins, bins - 2 * int(0.15 * bins)
    half_hz = int(step_hz * int(0.7 * bins) / 2)
    row = f"2026-03-14, 20:15:00, {690_000_000 - half_hz}, {690_000_000 + half_hz}, {step_hz:.2f}, 9"
    result = judge(row + ", -50.00" * (kept + 1), bands="689.5-690.5")
    assert levels(result) == pytest.approx([-50 + 10 * np.log10(1e6 / step_hz)], abs=0.01)


def test_rtl_powers_lone_bin_is_its_whole_hop(judge):
    rows = [
        f"2026-03-14, 20:15:00, {m}000000, {m + 1}000000, 1000000.00, 1, {m - 720}, {m - 720}\n" for m in (703, 704)
    ]
    assert levels(judge("".join(rows), bands=["703-704", "704-705"])) == pytest.approx([-17, -16])


@pytest.mark.parametrize(("tool", "hours"), [("rtl_power", 0), ("hackrf_sweep", 0), ("soapy_power", 1)])
def test_only_soapy_power_writes_utc(judge, tool, hours):
    each = []
    result = judge(hops(tool, [BLOCK] * 3, **NARROW), each.append)
    assert [one.start.timestamp() - START_S - 3600 * hours for one in each] == [0, 10, 20]
    assert [one.duration_s for one in each] == [10] * 3
    assert (result.start, result.duration_s) == (each[0].start, 30)


def test_time_runs_on_through_the_hour_that_the_clock_change_repeats(judge):
    times = ["01:50", "02:20", "02:50", "02:20", "02:50", "03:20"]
    parts = [hops("rtl_power", [BLOCK], start=datetime.fromisoformat(f"2026-10-25 {t}"), **NARROW) for t in times]
    each = []
    judge("".join(parts), each.append)
    assert [one.start_s for one in each] == [1800 * n for n in range(6)]


def test_a_start_time_dates_a_trace_and_moves_a_log(judge):
    start = datetime(2026, 1, 1, tzinfo=UTC)
    assert judge(trace(BLOCK)).start is None
    assert judge(trace(BLOCK), hints=Hints(start=start)).start == start
    assert judge(hops("rtl_power", [BLOCK], **NARROW), hints=Hints(start=start)).start == start


def test_sweeps_within_a_second_count_as_one_and_the_peak_is_the_highest_sweep(judge):
    each = []
    text = hops("hackrf_sweep", [BLOCK, *[spectrum()] * 9], every_s=0.2, **NARROW)
    band = judge(text, each.append, bands=BANDS).bands[0]
    assert len(each) == 2
    assert (band.mean_db, band.peak_db) == pytest.approx((EXPECTED_DB[0] - 9.96, EXPECTED_DB[0]), abs=0.02)


@given(st.sampled_from(TOOLS), st.integers(), st.sampled_from([", ", ",", ";", "\t"]), st.booleans())
def test_row_order_separator_and_compression_change_nothing(judge, tool, seed, separator, zipped):
    rows = hops(tool, [BLOCK], **NARROW).replace(", ", separator).splitlines()
    random.Random(seed).shuffle(rows)
    text = "Sweep of the roof\r\n\r\n" + "\r\n".join(rows)
    data = (text if separator == "," else text.replace(".", ",")).encode("utf-16")
    assert levels(judge(gzip.compress(data) if zipped else data, bands=BANDS)) == pytest.approx(EXPECTED_DB, abs=0.06)


@pytest.mark.parametrize("spelling", ["nan", "-nan", "NaN", "-nan(ind)", "-1.#J", "1.#QNAN", "-1.#IO", "-inf", ""])
def test_a_missing_level_is_left_out_and_is_not_zero(judge, spelling):
    rows = [line.split(", ") for line in hops("rtl_power", [BLOCK], **NARROW).splitlines()]
    rows[3][10:14] = [spelling] * 4
    result = judge("\n".join(map(", ".join, rows)), bands=BANDS)
    assert result.bands[1].mean_db == pytest.approx(EXPECTED_DB[1], abs=0.01)
    assert SweepFileWarning.LEVELS_MISSING(levels=4) in result.warnings


@pytest.fixture(scope="module")
def logs(judge):
    """Each tool's log of the noise floor, and the result on it."""
    texts = {tool: hops(tool, [spectrum()] * 2, **NARROW) for tool in TOOLS}
    return {tool: (text, judge(text)) for tool, text in texts.items()}


@given(st.sampled_from(TOOLS), st.integers(1, 200))
def test_a_log_cut_anywhere_in_its_last_row_reads_no_false_level(judge, logs, tool, lost):
    text, whole = logs[tool]
    cut = judge(text[:-lost])
    assert np.nanmax(cut.spectrum.max_db) < np.nanmax(whole.spectrum.max_db) + 1
    codes = {warning.code for warning in cut.warnings}
    if not codes & {SweepFileWarning.LINE_SKIPPED, SweepFileWarning.LEVELS_MISSING}:
        # Without a warning every level is still there: only rtl_power's repeated one, and some decimals, are gone.
        assert lost <= len(".00, -80.00\n" if tool == "rtl_power" else "-130.00\n")
        assert cut.spectrum.mean_db == pytest.approx(whole.spectrum.mean_db, abs=1, nan_ok=True)


def test_a_cut_gzip_is_read_as_far_as_it_goes(judge):
    result = judge(gzip.compress(hops("rtl_power", [BLOCK] * 30, averages=999, **NARROW).encode())[:-999], bands=BANDS)
    assert levels(result) == pytest.approx(EXPECTED_DB, abs=0.1)
    assert SweepFileWarning.SWEEP_FILE_CUT_SHORT() in result.warnings


@given(st.sampled_from([1, 1e3, 1e6, 1e9]), st.integers(), st.booleans())
def test_a_trace_reads_the_same_in_any_unit_and_order(judge, unit_hz, seed, headed):
    rows = trace(BLOCK, unit_hz, **NARROW).splitlines()
    random.Random(seed).shuffle(rows)
    header = f"FREQUENCY [{ {1: '', 1e3: 'k', 1e6: 'M', 1e9: 'G'}[unit_hz] }Hz],Level\n" * headed
    result = judge(header + "\n".join(rows + rows[:9]), bands=BANDS)
    assert (levels(result), result.level_unit) == (pytest.approx(EXPECTED_DB, abs=0.01), "dB")


@pytest.mark.parametrize(
    ("header", "offset_db", "unit"),
    [
        ("Ref Level,-20,dBm\nRBW,300000,Hz\nFrequency (MHz),Trace 1\n", 0, "dB"),
        ("RBW: 300 kHz\nFrequency (MHz),Amplitude (dBm)\n", 0, "dBm"),
        ("Resolution Bandwidth (kHz),300\nX-Unit,MHz\nY-Unit,dBµV\nValues,200\n", -106.99, "dBm"),
    ],
)
def test_an_analysers_own_bandwidth_and_unit_are_used(judge, header, offset_db, unit):
    result = judge(header + trace(BLOCK, rbw_hz=300e3, **NARROW), bands=BANDS)
    assert (levels(result), result.level_unit) == (pytest.approx(np.add(EXPECTED_DB, offset_db), abs=0.01), unit)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("Level (dB),Fréquence (MHz)", "{1},{0}"),
        ("No.,Frequency,Note,Amplitude", "7,{0},roof,{1}"),
        ("MHz,Max,Min", "{0},{1},-99"),
    ],
)
def test_a_header_picks_the_columns(judge, header, form):
    rows = [form.format(*row.split(",")) for row in trace(BLOCK, **NARROW).splitlines()]
    assert levels(judge("\n".join([header, *rows]), bands=BANDS)) == pytest.approx(EXPECTED_DB, abs=0.01)


def test_a_spoilt_first_row_is_reported_and_does_not_hide_the_header(judge):
    result = judge("MHz,dBm\nabout " + trace(BLOCK, **NARROW))
    assert result.level_unit == "dBm"
    assert SweepFileWarning.LINE_SKIPPED(line=2) in result.warnings


def test_a_trace_without_its_rbw_or_its_frequency_unit_says_what_was_assumed(judge):
    assert judge(trace(BLOCK, **NARROW)).warnings == (
        SweepFileWarning.FREQUENCY_UNIT_GUESSED(unit="MHz"),
        SweepFileWarning.RBW_TAKEN_AS_STEP(step_khz=100, remedy=FileRemedy.STATE_RBW()),
    )


def test_a_full_scale_figure_makes_dbm(judge):
    result = judge(trace(BLOCK), bands=BANDS, radio={"full_scale_dbm": -20})
    assert (levels(result), result.level_unit) == (pytest.approx(np.add(EXPECTED_DB, -20), abs=0.01), "dBm")


def test_a_band_that_is_not_covered_has_no_level_and_a_warning(judge):
    result = judge(trace(BLOCK, **NARROW), bands=["708-712", "800-810"])
    assert levels(result) == [None, None]
    assert result.warnings[-2:] == (
        SweepCheckWarning.BAND_PARTLY_SWEPT(covered=0.5, band_hz=(708e6, 712e6)),
        SweepCheckWarning.BAND_NOT_SWEPT(band_hz=(800e6, 810e6)),
    )


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (trace(BLOCK, **NARROW).replace(".", ","), "If commas mark its decimals"),
        (hops("rtl_power", [BLOCK], **NARROW).replace(", ", ",").replace(".", ","), "commas separate both"),
        ("Frequency,Level\n" + trace(BLOCK, **NARROW).replace(".", ","), "If commas mark its decimals"),
        (re.sub(r",-.*", ",nan", trace(BLOCK, **NARROW)), "every level in it is missing"),
        (hops("rtl_power", [BLOCK], **NARROW).replace("2026-03-14", "03/14/2026"), "line 1.*day comes before"),
    ],
    ids=["trace", "log", "headed", "nan", "date"],
)
def test_an_ambiguous_or_empty_sweep_is_refused_with_its_cause(judge, text, cause):
    with pytest.raises(GuardbandError, match=cause):
        judge(text)


def test_samples_prose_and_makers_tables_are_not_sweeps(tmp_path):
    data = encode(signal(), "cu8")
    others = [
        b"",
        data,
        gzip.compress(data),
        wav(data, 8),
        b"Dear all,\nsee below.\n",
        b"Freq,Gain (dBi)\n1,2\n3,4\n5,6\n",
    ]
    assert not any(is_sweep(save(tmp_path / "x.csv", other)) for other in others)
    assert not is_sweep(tmp_path / "absent")
