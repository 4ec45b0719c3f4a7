import numpy as np
import pytest

from tests.support.ether import Ether

STEADY = (1, 1)


def states(records, channel=48):
    return [
        reading["state"] for result in records["result"] for reading in result["dtt"] if reading["channel"] == channel
    ]


def test_most_time_goes_to_the_channels_and_the_edge_and_none_is_clear_unwatched():
    records = Ether(lambda *_: [], 12).run()
    readings = [reading for result in records["result"] for reading in result["dtt"]]
    assert records["alert"] == []
    assert all(reading["watched"] > 0 for reading in readings if reading["state"] == "clear")
    assert states(records)[2:].count("clear") >= len(states(records)[2:]) - 1
    assert np.mean([reading["watched"] for reading in readings]) * 2 > 0.5
    coverage = {row["name"]: row for row in records["result"][-1]["coverage"]}
    assert 0 < coverage["channel 48"]["revisit_s"] < 8
    assert coverage["mask range"]["watched"] > 0


def test_rare_bursts_are_confirmed_at_a_second_tuning_and_a_lower_gain_and_dated_from_the_first():
    ether = Ether(lambda _, now_s: [(686, 694, -65, 0.002, 0.2)] * (now_s > 3), 8)
    records = ether.run()
    assert [(alert["state"], alert["channel"]) for alert in records["alert"]] == [("open", 48), ("closed", 48)]
    assert 3 < records["alert"][0]["start_s"] < 4.5
    tunings = {(dwell.center_hz, dwell.gain_db) for _, dwell in ether.dwells if 686e6 < dwell.center_hz < 694e6}
    assert any(abs(a - b) == 400e3 and lower <= higher - 6 for a, higher in tunings for b, lower in tunings)
    assert "clear" in states(records, 42)[-3:]


def test_bursts_that_move_with_the_tuning_raise_no_alert_and_are_not_clear():
    def spurious(tuning, _):
        mhz = tuning.center_hz / 1e6
        return [(mhz + 0.55, mhz + 0.7, -60, 0.002, 0.05)] * (686 < mhz < 694)

    records = Ether(spurious, 6, television={"channels": [48]}).run()
    assert records["alert"] == []
    assert "clear" not in states(records)
    assert "threat_unconfirmed" in {reading["reason_code"] for result in records["result"] for reading in result["dtt"]}


def test_a_spur_of_one_tuning_is_learnt():
    def spur(tuning, _):
        return [(693.3, 693.31, -65, *STEADY)] * (693e6 < tuning.center_hz < 693.2e6)

    records = Ether(spur, 9, television={"channels": [48]}).run()
    assert records["alert"] == []
    assert "unknown" in states(records)[:2]
    assert set(states(records)[4:9]) == {"clear"}


def test_steady_leakage_that_fills_every_slice_is_found_against_the_floor_of_other_tunings():
    records = Ether(lambda *_: [(685, 695, -55, *STEADY)], 6).run()
    assert [alert["channel"] for alert in records["alert"]] == [48, 48]


@pytest.mark.parametrize("level_db", [-15, -35, -55])
def test_a_band_in_slices_reads_its_power_at_whatever_gain(level_db):
    records = Ether(lambda *_: [(598, 606, level_db, *STEADY)], 4, bands=["598-606"]).run()
    result = records["result"][-1]
    assert result["bands"][0]["mean_db"] == pytest.approx(level_db + result["reference_gain_db"], abs=0.3)
    assert not result["warnings"]


@pytest.mark.parametrize(("emitters", "peak_db"), [([(600, 606)], -40), ([(600.2, 601), (604.8, 605.6)], -40)])
def test_peaks_of_different_hops_add_only_across_a_seam(emitters, peak_db):
    records = Ether(lambda *_: [(*edges, -40, 0.005, 0.05) for edges in emitters], 4, bands=["600-606"]).run()
    band = records["result"][-1]["bands"][0]
    assert band["peak_db"] == pytest.approx(peak_db + 30, abs=1)
    assert band["mean_db"] == pytest.approx(-20 + 10 * np.log10(len(emitters)), abs=1)


def test_with_two_radios_one_watches_the_channels_and_the_other_sweeps():
    ether = Ether(lambda *_: [], 3, radios=2)
    ether.run()
    centers = {
        name: [dwell.center_hz for radio, dwell in ether.dwells[4:] if radio == name]
        for name in ("rtlsdr:0", "rtlsdr:1")
    }
    assert all(638e6 < hz < 646e6 or 686e6 < hz < 704e6 for hz in centers["rtlsdr:0"])
    assert min(centers["rtlsdr:1"]) < 480e6


def test_a_block_that_coincides_over_many_dwells_is_a_suspect_of_that_kind():
    def terminal(_, now_s):
        return [(686, 694, -65, 0.002, 0.01), (708.3, 712.7, -40, 0.002, 0.01)] * (now_s % 8 < 4)

    records = Ether(terminal, 42, radios=2, television={"channels": [48]}).run()
    suspect = records["alert"][-1]["suspect"]
    assert (suspect["holder"], suspect["basis"]) == ("Telenet", "over_visits")


def test_a_breach_seen_in_hops_needs_two_tunings():
    link = {"mask": "base-station", "block": "orange", "path_loss_db": 80, "tx_antenna_gain_dbi": 15}
    settings = {"transmitter": link, "radio": {"gain": 30, "full_scale_dbm": -40}, "television": {"channels": []}}

    def emitters(spurious):
        return lambda tuning, _: (
            [(764.2, 764.6, -50, *STEADY)] * (not spurious or abs(tuning.center_hz - 764.78e6) < 0.05e6)
        )

    assert [alert["kind"] for alert in Ether(emitters(False), 6, **settings).run()["alert"]] == ["mask_breach"] * 2
    records = Ether(emitters(True), 6, **settings).run()
    assert records["alert"] == []
    assert "excess_unconfirmed" in {
        window["reason_code"] for result in records["result"] for window in result["mask"]["windows"]
    }
