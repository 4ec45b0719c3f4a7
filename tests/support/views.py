"""Records with every field in use, for the tests of the terminal and the plots."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from masks import build_mask
from masks.television import Mode
from monitor.records import readings
from monitor.records.results import Alert, Result, Summary
from monitor.text.message import verbatim

START = datetime(2026, 3, 1, 20, 15, tzinfo=UTC)
AWKWARD = "[red]x[/bold] :warning: $\\frac{$ \x1b[2J\x07"
SUSPECT = readings.Suspect("Citymesh / Digi", 703_000_000, 708_000_000, "same_capture")
OPENED = Alert(
    "1",
    "roof",
    "dtt_threat",
    "open",
    verbatim(
        "Channel 48 is harmed by bursts of out-of-block emission that come and go with the uplink in 703-708 MHz."
    ),
    "simulated",
    channel=48,
    start=START,
    start_s=0.1,
    worst_db=-30.2,
    margin_db=-7.5,
    duty=0.35,
)
CLOSED = replace(OPENED, state="closed", end=START + timedelta(seconds=7), end_s=7.1)
SUMMARY = Summary(25_000_000, 4096, 2, 12, duration_s=1.0, alerts=1)


def spectrum(low_mhz=683.0, high_mhz=706.0):
    mhz = np.arange(low_mhz, high_mhz, 0.1)
    mean_db = np.where(mhz > 703.2, -30, np.where(abs(mhz - 690) < 3.8, -40, -48 + 0.4 * (mhz - 703))).astype("f4")
    return readings.Spectrum(low_mhz * 1e6, 1e5, mean_db, mean_db + 9)


def window(rule):
    seen = {686e6: ("fail", -9.5), 694e6: ("inconclusive", 1.5), 698e6: ("pass", 8.0)}
    fixed = (rule.low_hz, rule.high_hz, rule.limit_dbm, rule.table, rule.per)
    if rule.low_hz not in seen:
        return readings.WindowReading(*fixed, "not_measured", verbatim("The capture does not cover it."))
    verdict, margin_db = seen[rule.low_hz]
    figures = {"level_db": -30.0, "duty": 0.35, "eirp_dbm": rule.limit_dbm - margin_db, "margin_db": margin_db}
    figures |= {"uncertainty_db": 3.0, "limit_level_db": -30 + margin_db}
    return readings.WindowReading(*fixed, verdict, verbatim(f"Its margin is {margin_db} dB, and U is 3 dB."), **figures)


def result(**changes):
    trace = readings.Trace(0.0, 0.01, np.array([28] * 30 + [9, 12, 28, np.nan] * 10 + [28] * 30, "f4"))
    harmed = readings.ChannelReading(
        48,
        "harmed",
        verbatim("Bursts under the multiplex take C/(N+I) below what its mode requires, at the station's antenna."),
        on_air=True,
        standard="dvb-t2",
        cnir_db=28.1,
        worst_cnir_db=12.5,
        margin_db=-7.5,
        cause="out_of_block",
        evidence=(
            verbatim("It rises by 0.4 dB per MHz towards 694 MHz."),
            verbatim("It comes in bursts of 1 to 4 ms."),
        ),
        suspect=SUSPECT,
        watched=1.0,
        level_db=-21.0,
        disturbed_s=1.0,
        duty=0.35,
        signal="32k, guard 1/16",
        mode=Mode("dvb-t2", "256qam", "2/3"),
        required_cn_db=20.0,
        reception="rooftop",
        prefix_share=0.06,
        ppm=3.2,
        filter_db=14.0,
        assumptions=(verbatim("No mode was given."),),
        cnir_trace=trace,
        under=spectrum(694.0, 701.6),
    )
    windows = tuple(map(window, build_mask("terminal", "citymesh").windows))
    budget = (readings.BudgetPart("calibration", 3.0),)
    mask = readings.MaskReading("fail", windows, "CPE 7", "terminal", 703e6, 708e6, SUSPECT.holder, "distance", budget)
    whole = Result(
        "roof",
        "simulated",
        "evening.sigmf-meta",
        "dBFS",
        25_000_000,
        1.0,
        start=START,
        bands=(
            readings.BandReading(703e6, 708e6, -15.25, -9.04, 0.55, 0.2),
            readings.BandReading(758e6, 763e6),
        ),
        mask=mask,
        dtt=(readings.ChannelReading(42, "unknown", verbatim("It was not seen.")), harmed),
        alerts=(OPENED,),
        occupancy=(readings.Occupancy("uplink", SUSPECT.holder, 703e6, 708e6, True, -15.2, -9.0, 0.35),),
        coverage=(readings.Coverage("downlink", 758e6, 788e6, 0.04, 2.5),),
        radios=(readings.RadioHealth("hackrf:0457", True, 40.0),),
        spectrum=spectrum(),
    )
    return replace(whole, **changes)
