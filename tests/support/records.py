"""Plausible records for tests. Each builder takes any field of its record as a keyword."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from masks import build_mask
from masks.television import Mode
from monitor.records.readings import (
    BandReading,
    BudgetPart,
    ChannelReading,
    Coverage,
    DelayProfile,
    Echo,
    MaskReading,
    Occupancy,
    Plp,
    RadioHealth,
    Signalling,
    Spectrum,
    Suspect,
    Trace,
    WindowReading,
)
from monitor.records.results import Alert, Result, Summary
from monitor.text.codes.alerts import AlertPart, AlertSummary
from monitor.text.codes.dtt import ChannelAssumption, ChannelEvidence, ChannelReason, SignalName
from monitor.text.codes.mask import WindowReason

T0 = datetime(2026, 3, 2, 18, 0, tzinfo=UTC)
STATION = "roof"
SUSPECT = Suspect("Orange", 713_000_000, 723_000_000, "same_capture")
EDGE_HZ = 694_000_000
MODE = Mode("dvb-t2", "256qam", "2/3")
ROBUST_MODE = Mode("dvb-t2", "16qam", "1/2")
SIGNALLING = Signalling(
    MODE,
    cell_id=0x01A2,
    network_id=0x3001,
    t2_system_id=0x8001,
    pilot_pattern="PP4",
    extended_carriers=True,
    interleaving_s=0.072,
    plps=(Plp(0, MODE, 0.072),),
)
TWO_PLPS = replace(SIGNALLING, plps=(*SIGNALLING.plps, Plp(1, ROBUST_MODE, 0.216)))
ECHOES = (Echo(47.0, -6.0), Echo(-8.5, -15.2), Echo(260.0, -21.4))
"""The second comes early, and the third lies beyond the guard interval of `delay_profile`."""
AWKWARD = "[red]x[/bold] :warning: $\\frac{$ \x1b[2J\x07"
"""A name that Rich would take for markup, Matplotlib for mathematics, and a terminal for commands."""
SUMMARY = Summary(25_000_000, 4096, 2, 12, duration_s=1.0, alerts=1)


def at(seconds):
    return T0 + timedelta(seconds=seconds)


def spectrum(low_hz=686e6, high_hz=710e6, step_hz=100e3, floor_db=-80.0, seed=0):
    """Return a noise floor with a multiplex 30 dB above it in channel 48."""
    centres_hz = np.arange(low_hz + step_hz / 2, high_hz, step_hz)
    noise_db = np.random.default_rng(seed).normal(0, 0.3, (2, centres_hz.size))
    mean_db = floor_db + 30 * (abs(centres_hz - 690e6) < 3.8e6) + noise_db[0]
    return Spectrum(low_hz, step_hz, mean_db.astype(np.float32), (mean_db + 6 + noise_db[1]).astype(np.float32))


def leaking_spectrum(low_mhz=683.0, high_mhz=706.0):
    """Return a multiplex in channel 48 and an uplink from 703 MHz, whose skirt falls by 0.4 dB per MHz."""
    mhz = np.arange(low_mhz, high_mhz, 0.1)
    mean_db = np.where(mhz > 703.2, -30, np.where(abs(mhz - 690) < 3.8, -40, -48 + 0.4 * (mhz - 703))).astype("f4")
    return Spectrum(low_mhz * 1e6, 1e5, mean_db, mean_db + 9)


def _cnir_reason(worst_cnir_db):
    return ChannelReason.CNIR_MEASURED(worst_cnir_db=worst_cnir_db, mode=str(MODE), required_cn_db=20.0)


def clear(channel=48, **fields):
    """Return a channel on air, 9 dB above its required C/N."""
    reading = ChannelReading(
        channel,
        "clear",
        _cnir_reason(29.0),
        on_air=True,
        standard="dvb-t2",
        cnir_db=30.0,
        worst_cnir_db=29.0,
        margin_db=9.0,
        watched=1.0,
        level_db=-31.0,
        signal=SignalName.OFDM_MODE(fft_size_k=32, guard_interval="1/16"),
        mode=MODE,
        required_cn_db=20.0,
        reception="rooftop",
    )
    return replace(reading, **fields)


def harmed(channel=48, **fields):
    """Return a channel on air that bursts of out-of-block emission take 13 dB under its required C/N."""
    reading = clear(
        channel,
        state="harmed",
        reason=_cnir_reason(7.0),
        worst_cnir_db=7.0,
        margin_db=-13.0,
        cause="out_of_block",
        evidence=(ChannelEvidence.RISES_TOWARDS_EDGE(edge_hz=EDGE_HZ, slope_db_per_mhz=0.4), ChannelEvidence.BURSTY()),
        suspect=SUSPECT,
        interference_db=-38.0,
        disturbed_s=1.0,
        duty=0.02,
    )
    return replace(reading, **fields)


def delay_profile(echoes=ECHOES):
    """Return a strongest path and its echoes over a floor at -45 dB, with a guard interval from -20 to 204 us."""
    start_us, step_us = -50.0, 1.35
    levels_db = np.random.default_rng(0).normal(-45, 1.5, 256).astype(np.float32)
    for path in (Echo(0.0, 0.0), *echoes):
        levels_db[int((path.delay_us - start_us) / step_us)] = path.level_db
    return DelayProfile(start_us, step_us, levels_db, -20.0, 224.0)


def on_pilots(channel=48, echoes=ECHOES, **fields):
    """Return a clear channel that was measured on its pilots, with its signalling, echoes and impulse response."""
    measured = {"method": "pilots", "prefix_share": 0.95, "mode_source": "signalled", "signalling": SIGNALLING}
    return clear(channel, echoes=echoes, **measured | {"impulse_response": delay_profile(echoes)} | fields)


def on_prefix(channel=48, **fields):
    """Return a clear channel that was measured on its cyclic prefix, so that its mode is assumed."""
    return clear(channel, **{"method": "prefix", "prefix_share": 0.06, "mode_source": "assumed"} | fields)


def window(low_hz=686_000_000, margin_db=10.0, **fields):
    """Return a window 8 MHz wide, with a limit of -42 dBm and an uncertainty of 3 dB."""
    if margin_db > 3:
        verdict, reason = "pass", WindowReason.UNDER_LIMIT(margin_db=margin_db, uncertainty_db=3.0)
    elif margin_db < -3:
        verdict, reason = "fail", WindowReason.EMISSION_OVER_LIMIT(excess_db=-margin_db, uncertainty_db=3.0)
    else:
        verdict, reason = (
            "inconclusive",
            WindowReason.WITHIN_UNCERTAINTY(distance_db=abs(margin_db), uncertainty_db=3.0),
        )
    reading = WindowReading(
        low_hz,
        low_hz + 8_000_000,
        -42.0,
        "5",
        "terminal",
        verdict,
        reason,
        level_db=-62.0 - margin_db,
        duty=0.25,
        eirp_dbm=-42.0 - margin_db,
        margin_db=margin_db,
        uncertainty_db=3.0,
        limit_level_db=-62.0,
    )
    return replace(reading, **fields) if fields else reading


def mask(margin_db=10.0, count=3, **fields):
    """Return a terminal's mask. The window just under 694 MHz has the margin given, and those below it 20 dB."""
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
    """Return one live second from `T0 + second`, with channels 42 and 48 clear. It has no mask unless one is given."""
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
    """Return an open `dtt_threat` on channel 48 from `T0 + second`. Its id follows from `second`."""
    record = Alert(
        f"alert-{second}",
        STATION,
        "dtt_threat",
        "open",
        _THREAT,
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
    """Return the same alert as it is when it closes."""
    end = opened.start + timedelta(seconds=after_s)
    return replace(opened, **{"state": "closed", "end": end, "end_s": opened.start_s + after_s} | fields)


def full_result(**fields):
    """Return a simulated result with every field in use, for the tests of what shows one.

    Channel 42 is unknown and channel 48 harmed. A terminal in 703-708 MHz has a window of each verdict.
    """
    suspect = Suspect("Citymesh / Digi", 703_000_000, 708_000_000, "same_capture")
    channel = harmed(
        reason=_cnir_reason(12.5),
        cnir_db=28.1,
        worst_cnir_db=12.5,
        margin_db=-7.5,
        suspect=suspect,
        duty=0.35,
        method="prefix",
        mode_source="assumed",
        prefix_share=0.06,
        ppm=3.2,
        filter_db=14.0,
        assumptions=(ChannelAssumption.MODE_ASSUMED(mode=str(MODE)),),
        cnir_trace=Trace(0.0, 0.01, np.array([28] * 30 + [9, 12, 28, np.nan] * 10 + [28] * 30, "f4")),
        under=leaking_spectrum(694.0, 701.6),
    )
    windows = tuple(map(_reading_in, build_mask("terminal", "citymesh").windows))
    budget = (BudgetPart("radio calibration", 3.0),)
    record = result(
        origin="simulated",
        source="evening.sigmf-meta",
        bands=(BandReading(703e6, 708e6, -15.25, -9.04, 0.55, 0.2), BandReading(758e6, 763e6)),
        mask=MaskReading("fail", windows, "CPE 7", "terminal", 703e6, 708e6, suspect.holder, "distance", budget),
        dtt=(ChannelReading(42, "unknown", ChannelReason.NOT_IN_VIEW()), channel),
        alerts=(alert(origin="simulated", suspect=suspect),),
        occupancy=(
            Occupancy("television", "channel 48", 686e6, 694e6, True, -21.0),
            Occupancy("uplink", suspect.holder, 703e6, 708e6, True, -15.2, -9.0, 0.35),
        ),
        coverage=(Coverage("downlink", 758e6, 788e6, 0.04, 2.5),),
        spectrum=leaking_spectrum(),
    )
    return replace(record, **fields)


def _reading_in(rule):
    """Return the reading in one window of a real mask, of which only those from 686 to 703 MHz are measured."""
    limit = {name: getattr(rule, name) for name in ("high_hz", "limit_dbm", "table", "per")}
    margin_db = {686e6: -9.5, 694e6: 1.5, 698e6: 8.0}.get(rule.low_hz)
    if margin_db is None:
        return WindowReading(rule.low_hz, verdict="not_measured", reason=WindowReason.WINDOW_NOT_CAPTURED(), **limit)
    levels = {"level_db": -30.0, "eirp_dbm": rule.limit_dbm - margin_db, "limit_level_db": -30 + margin_db}
    return window(rule.low_hz, margin_db, duty=0.35, **limit, **levels)


_SPECTRUM = spectrum()
_THREAT = AlertSummary.TELEVISION_DISTURBED(
    state="open",
    channel=48,
    effect=AlertPart.EFFECT_HARMED(),
    source=AlertPart.SOURCE_OUT_OF_BLOCK(edge_hz=EDGE_HZ),
    when=AlertPart.PART_OF_THE_TIME(duty_percent=2.0),
    worst_cnir_db=7.0,
    required_cn_db=20.0,
)
