"""Plausible records for tests. Each builder takes any field of its record as a keyword."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from masks.television import Mode
from monitor.records.readings import (
    BandReading,
    BudgetPart,
    ChannelReading,
    MaskReading,
    Occupancy,
    RadioHealth,
    Spectrum,
    Suspect,
    WindowReading,
)
from monitor.records.results import Alert, Result
from monitor.text.message import verbatim

T0 = datetime(2026, 3, 2, 18, 0, tzinfo=UTC)
STATION = "roof"
SUSPECT = Suspect("Orange", 713_000_000, 723_000_000, "same_capture")


def at(seconds):
    return T0 + timedelta(seconds=seconds)


def spectrum(low_hz=686e6, high_hz=710e6, step_hz=100e3, floor_db=-80.0, seed=0):
    """A noisy floor, with a multiplex 30 dB above it in channel 48."""
    centres_hz = np.arange(low_hz + step_hz / 2, high_hz, step_hz)
    noise_db = np.random.default_rng(seed).normal(0, 0.3, (2, centres_hz.size))
    mean_db = floor_db + 30 * (abs(centres_hz - 690e6) < 3.8e6) + noise_db[0]
    return Spectrum(low_hz, step_hz, mean_db.astype(np.float32), (mean_db + 6 + noise_db[1]).astype(np.float32))


def clear(channel=48, **fields):
    reading = ChannelReading(
        channel,
        "clear",
        verbatim("C/(N+I) stayed 9.0 dB above what the mode needs, at the station's antenna."),
        on_air=True,
        standard="dvb-t2",
        cnir_db=30.0,
        worst_cnir_db=29.0,
        margin_db=9.0,
        watched=1.0,
        level_db=-31.0,
        signal="32k, guard 1/16",
        mode=Mode("dvb-t2", "256qam", "2/3"),
        required_cn_db=20.0,
        reception="rooftop",
    )
    return replace(reading, **fields)


def harmed(channel=48, **fields):
    reading = clear(
        channel,
        state="harmed",
        reason=verbatim("Bursts took C/(N+I) 13.0 dB under what the mode needs, at the station's antenna."),
        worst_cnir_db=7.0,
        margin_db=-13.0,
        cause="out_of_block",
        evidence=(verbatim("The interference rises towards 694 MHz."), verbatim("It comes in bursts of 1 ms.")),
        suspect=SUSPECT,
        interference_db=-38.0,
        disturbed_s=1.0,
        duty=0.02,
    )
    return replace(reading, **fields)


def window(low_hz=686_000_000, margin_db=10.0, **fields):
    """8 MHz wide, with a limit of -42 dBm and an uncertainty of 3 dB."""
    verdict = "pass" if margin_db > 3 else "fail" if margin_db < -3 else "inconclusive"
    reading = WindowReading(
        low_hz,
        low_hz + 8_000_000,
        -42.0,
        "5",
        "terminal",
        verdict,
        verbatim(
            f"The EIRP is {abs(margin_db):.1f} dB {'under' if margin_db > 0 else 'over'} the limit, give or take 3 dB."
        ),
        level_db=-62.0 - margin_db,
        duty=0.25,
        eirp_dbm=-42.0 - margin_db,
        margin_db=margin_db,
        uncertainty_db=3.0,
        limit_level_db=-62.0,
    )
    return replace(reading, **fields) if fields else reading


def mask(margin_db=10.0, count=3, **fields):
    """The window just under 694 MHz has the margin given, and those below it have 20 dB."""
    windows = [window(686_000_000 - 8_000_000 * index, 20.0 if index else margin_db) for index in range(count)]
    reading = MaskReading(
        windows[0].verdict,
        tuple(reversed(windows)),
        "terminal on the bench",
        "terminal",
        713_000_000,
        723_000_000,
        holder="Orange",
        way="path_loss",
        budget=(BudgetPart("calibration", 2.4), BudgetPart("path loss", 1.8)),
    )
    return replace(reading, **fields)


def result(second=0, **fields):
    """One live second from `T0 + second`, with channels 42 and 48 clear. It has no mask unless one is given."""
    record = Result(
        STATION,
        "live",
        "hackrf:0001",
        "dBFS",
        samples=20_000_000,
        duration_s=1.0,
        start_s=float(second),
        start=at(second),
        bands=(BandReading(703_000_000, 708_000_000, -60.0, -52.0, watched=1.0),),
        dtt=(clear(42), clear(48)),
        occupancy=(
            Occupancy("television", "channel 48", 686_000_000, 694_000_000, True, -31.0, -30.0, 1.0),
            Occupancy("uplink", "Orange", 713_000_000, 723_000_000, False, -62.0, -58.0, 0.0),
        ),
        radios=(RadioHealth("hackrf:0001", True, 30.0),),
        spectrum=_SPECTRUM,
    )
    return replace(record, **fields)


def alert(second=0, **fields):
    """An open `dtt_threat` on channel 48 from `T0 + second`. Its id follows from `second`."""
    record = Alert(
        f"alert-{second}",
        STATION,
        "dtt_threat",
        "open",
        verbatim("Channel 48 is harmed by bursts that leak from above 694 MHz."),
        "live",
        channel=48,
        start=at(second),
        start_s=float(second),
        severity="harmed",
        cause="out_of_block",
        evidence=harmed().evidence,
        suspect=SUSPECT,
        low_hz=686_000_000,
        high_hz=694_000_000,
        worst_db=-38.0,
        margin_db=-13.0,
        duty=0.02,
        bursts=((0.0, 0.001), (0.05, 0.001), (0.1, 0.002)),
        spectrum=_SPECTRUM,
    )
    return replace(record, **fields)


def closed(opened, after_s=10.0, **fields):
    """The same alert when it closes."""
    end = opened.start + timedelta(seconds=after_s)
    return replace(opened, **{"state": "closed", "end": end, "end_s": opened.start_s + after_s} | fields)


_SPECTRUM = spectrum()
