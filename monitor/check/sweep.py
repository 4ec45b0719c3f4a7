"""A sweep file from end to end: its sweeps, the verdicts on each, and those on the whole."""

from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from masks.bandplan import channel_edges
from monitor.analysis.alerts.sweep_alerts import breach_alert, threat_alert
from monitor.analysis.alerts.sweep_threats import Threats
from monitor.analysis.sweep.accumulator import Range, SweepAccumulator
from monitor.analysis.sweep.dtt import threatened, undecided
from monitor.analysis.sweep.intervals import SweepInterval, read_intervals
from monitor.analysis.sweep.mask import SweptTransmitter, block_of
from monitor.analysis.sweep.occupancy import OccupancyCounter, occupancy_ranges
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.records.readings import BandReading, ChannelReading, MaskReading
from monitor.records.results import Alert, Result
from monitor.sources.recordings import Hints
from monitor.sources.sweeps.reader import read_sweeps
from monitor.sources.sweeps.warnings import SweepWarnings
from monitor.text.codes.calibration import CalibrationKind
from monitor.text.codes.sources import SweepFileWarning
from monitor.text.message import verbatim
from monitor.units import format_range


def check_sweeps(path: Path, station: Station, hints: Hints, each: Callable[[Result], None] | None = None) -> Result:
    notes = SweepWarnings()
    full_scale_dbm = station.radios[0].full_scale_dbm if station.radios else None
    ranges = [*station.bands, *occupancy_ranges(), *map(block_of, station.transmitters)]
    spans = read_intervals(read_sweeps(path, hints, notes), ranges, full_scale_dbm, station.television)
    first = next(spans)
    file = _File(_heading(path, station, first, full_scale_dbm, notes), station, first)
    for span, following in pairwise(chain([first], spans, [None])):
        assert span
        file.add(span, following)
        if each:
            each(file.span_result(span))
    return file.result(notes)


def _heading(
    path: Path, station: Station, first: SweepInterval, full_scale_dbm: float | None, notes: SweepWarnings
) -> Result:
    """What all the results of the file have in common."""
    calibration = None if full_scale_dbm is None else CalibrationKind.FULL_SCALE_FIGURE(full_scale_dbm=full_scale_dbm)
    if first.accumulator.instrument.dbm:
        if calibration:
            notes.add(SweepFileWarning.FULL_SCALE_UNUSED())
        calibration = CalibrationKind.ANALYSER_SCALE()
    if station.antenna.filter_table or any(radio.calibration or radio.ppm for radio in station.radios):
        notes.add(SweepFileWarning.RADIO_CORRECTIONS_UNUSED())
    start = _time(first)
    return Result(
        station.name, "recording", str(path), "dBm" if calibration else "dB", 0, 0, 0, start, calibration=calibration
    )


def _time(span: SweepInterval) -> datetime | None:
    return None if span.accumulator.utc_s is None else datetime.fromtimestamp(span.accumulator.utc_s, UTC)


class _File:
    def __init__(self, heading: Result, station: Station, first: SweepInterval) -> None:
        self._heading, self._bands, self._first = heading, station.bands, first
        self._channels = [channel.number for channel in station.television.channels]
        calibrated = heading.level_unit == "dBm"
        self._transmitters = [
            SweptTransmitter(t, ReceiveChain(station.antenna, ()), calibrated) for t in station.transmitters
        ]
        self._threats = Threats(station.alerts.hold_s)
        self._standing: set[int] = set()
        self._accumulator = deepcopy(first.accumulator)
        self._counter = OccupancyCounter()
        self._end_s = 0.0

    def add(self, span: SweepInterval, following: SweepInterval | None) -> None:
        if span is not self._first:
            self._accumulator.add(span.accumulator)
        self._counter.add(span.counter)
        self._standing = self._threats.follow(span, following, alone=span is self._first and not following)
        for transmitter in self._transmitters:
            transmitter.add(span)
        self._end_s = max(self._end_s, span.start_s + span.duration_s)

    def span_result(self, span: SweepInterval) -> Result:
        """Of the span that was added last."""
        dtt = [
            threatened(channel, span.threats[channel], span.accumulator, span.duration_s)
            if channel in self._standing
            else undecided(channel, span.counter.on_air(channel), span.accumulator, glimpsed=channel in span.threats)
            for channel in self._channels
        ]
        return replace(
            self._measured(span.accumulator, dtt, [transmitter.judge_span(span) for transmitter in self._transmitters]),
            duration_s=span.duration_s,
            start_s=span.start_s,
            start=_time(span),
            occupancy=tuple(span.counter.occupancy(span.accumulator)),
            alerts=tuple(threat_alert(self._heading, episode, False) for episode in self._threats.still_open()),
        )

    def result(self, notes: SweepWarnings) -> Result:
        masks = [transmitter.judge_file(self._accumulator) for transmitter in self._transmitters]
        result = replace(
            self._measured(self._accumulator, list(map(self._channel, self._channels)), masks),
            duration_s=self._end_s,
            occupancy=tuple(self._counter.occupancy(self._accumulator)),
            warnings=(*notes.messages(), *map(verbatim, self._warnings())),
        )
        return replace(result, alerts=tuple(self._alerts(result)))

    def _measured(self, accumulator: SweepAccumulator, dtt: list[ChannelReading], masks: list[MaskReading]) -> Result:
        spectrum = accumulator.spectrum()
        swept_hz = max(1, int(np.isfinite(spectrum.mean_db).sum())) * spectrum.step_hz

        def watched(edges_hz: Range) -> float:
            """A sweep spends on each range only its share of the time."""
            return min(1.0, accumulator.level(*edges_hz).seen * (edges_hz[1] - edges_hz[0]) / swept_hz)

        return replace(
            self._heading,
            bands=tuple(BandReading(*band, *accumulator.level(*band)[:2], watched(band)) for band in self._bands),
            dtt=tuple(replace(reading, watched=watched(channel_edges(reading.channel))) for reading in dtt),
            mask=masks[0] if masks else None,
            more_masks=tuple(masks[1:]),
            spectrum=spectrum,
        )

    def _channel(self, channel: int) -> ChannelReading:
        episodes = [episode for episode in self._threats.episodes if episode.channel == channel]
        if not episodes:
            return undecided(
                channel, self._counter.on_air(channel), self._accumulator, glimpsed=self._threats.seen[channel] > 0
            )
        worst = min((episode.threat for episode in episodes), key=lambda threat: threat.margin_db)
        return threatened(channel, worst, self._accumulator, sum(episode.disturbed_s for episode in episodes))

    def _alerts(self, result: Result) -> Iterator[Alert]:
        yield from (threat_alert(result, episode, True) for episode in self._threats.episodes)
        for transmitter, mask in zip(self._transmitters, result.masks, strict=True):
            if mask.verdict == "fail":
                yield breach_alert(result, mask, *(transmitter.on_s or (0.0, result.duration_s)))

    def _warnings(self) -> Iterator[str]:
        for band in self._bands:
            mean_db, _, seen = self._accumulator.level(*band)
            if mean_db is None:
                covers = f"covers only {seen:.0%} of" if seen else "does not cover"
                yield f"the sweep {covers} {format_range(*band)}, so that band has no level"
        for channel in self._counter.old_television():
            yield (
                f"channel {channel} ({format_range(*channel_edges(channel))}) has the shape of a television multiplex, "
                "as before the 700 MHz band was cleared; it is laid on no operator"
            )
