"""The city: what is on air in it, its run in simulated time, and the marks that its benchmark gives."""

import numpy as np
import pytest

from benchmarks import city as benchmark
from tests.support import rig
from tests.support.city import DIGI, HOLDERS, ORANGE, City
from tests.support.simulated_radio import SimulatedRadio


def terminals(city):
    return [emitter for emitter in city.emitters() if getattr(emitter, "burst_samples", 0)]


def alert(holder=None, cause="out_of_block", channel=48):
    fields = {"id": f"{holder} {cause}", "kind": "dtt_threat", "channel": channel, "cause": cause, "message": "Harmed."}
    return {"type": "alert", "suspect": holder and {"holder": holder}, **fields}


def test_a_quiet_city_has_three_uplinks_and_a_leaker_changes_no_other():
    quiet, leaking = terminals(City(0)), terminals(City(0, ORANGE, 5, 9))
    assert (len(quiet), len(leaking), quiet[:2]) == (3, 4, leaking[:2])
    assert (leaking[2].start, leaking[2].stop) == (pytest.approx(5.01, abs=0.01), 9)


@pytest.mark.parametrize("holder", HOLDERS)
def test_a_leak_is_11_to_16_db_under_the_multiplex(holder):
    city = City(1, holder)
    [multiplex] = (emitter for emitter in city.emitters() if emitter.centre == 690e6)
    leaker = terminals(city)[HOLDERS.index(holder)]._replace(period_ms=0, share=1, start=0)
    # At this rate, the filter lets nothing fold onto the channel. The gain puts the multiplex's level at -15 dBFS.
    with rig.offline("hackrf", [leaker], filter_order=30) as receive:
        samples = receive(690e6, 20e6, 9e6, -10 - multiplex.dbm, 0.001, 200_000).astype(np.float32).view(np.complex64)
    lines = np.fft.fft(samples / 128, norm="forward")[abs(np.fft.fftfreq(samples.size, 1 / 20e6)) < 3.805e6]
    assert -16.5 < 10 * np.log10(np.sum(abs(lines) ** 2)) + 15 < -10.5


def test_pilots_lock_on_both_multiplexes_in_simulated_time_and_a_run_repeats():
    city = City(0)
    runs = [SimulatedRadio("rtlsdr", city.emitters(), 2, city.settings("rtlsdr")) for _ in range(2)]
    first, second = ([item for record in run.records() for item in record.get("dtt", [])] for run in runs)
    assert (first, runs[0].dwells) == (second, runs[1].dwells)
    locked = {(item["channel"], item["standard"]) for item in first if item["method"] == "pilots"}
    assert locked == {(42, "dvb-t2"), (48, "dvb-t")}


@pytest.mark.parametrize(
    ("driver", "leaker", "heard", "mistakes"),
    [
        ("hackrf", ORANGE, [(12, alert()), (39, alert(ORANGE))], []),
        ("hackrf", ORANGE, [(12, alert()), (41, alert(ORANGE))], ["suspect not named"]),
        ("hackrf", ORANGE, [(12, alert(ORANGE)), (50, alert(DIGI))], ["wrong accusation"]),
        ("hackrf", ORANGE, [(9, alert()), (12, alert(ORANGE))], ["false alert"]),
        ("hackrf", ORANGE, [(12, alert(ORANGE)), (13, alert(channel=42))], ["false alert"]),
        ("rtlsdr", ORANGE, [(12, alert())], []),
        ("rtlsdr", ORANGE, [(12, alert(cause="undetermined"))], ["cause not found"]),
        ("rtlsdr", ORANGE, [], ["no alert", "cause not found"]),
        ("hackrf", None, [(12, alert())], ["false alert", "channel never judged"]),
    ],
)
def test_a_run_is_marked_by_what_was_said_and_when(driver, leaker, heard, mistakes):
    run = benchmark.CityRun(City(0, leaker, leak_start_s=10), driver)
    for now_s, record in [*heard, (60, {"type": "summary"})]:
        run.see(now_s, record)
    assert run.mistakes() == mistakes


def test_the_command_does_not_pass_on_no_runs():
    with pytest.raises(SystemExit, match="2"):
        benchmark.main(["--quiet", "0", "--leakers"])
