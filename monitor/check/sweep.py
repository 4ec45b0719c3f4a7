"""A sweep file is checked here from end to end: sweeps -> intervals -> verdicts and alerts -> results."""

from collections.abc import Callable, Iterable, Iterator
from copy import deepcopy
from dataclasses import replace
from datetime import UTC, datetime
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from masks.bandplan import channel_edges
from monitor.analysis.aggregate.stream_time import StreamTime
from monitor.analysis.alerts.ids import sweep_ids
from monitor.analysis.alerts.tracker import AlertTracker
from monitor.analysis.sweep.accumulator import SweepAccumulator
from monitor.analysis.sweep.dtt import SweptChannel
from monitor.analysis.sweep.intervals import SweepInterval, read_intervals
from monitor.analysis.sweep.mask import SweptTransmitter, block_of
from monitor.analysis.sweep.occupancy import former_multiplexes, occupancy, occupancy_ranges
from monitor.calibration.chain import ReceiveChain
from monitor.config.station import Station
from monitor.records.readings import BandReading, ChannelReading, MaskReading
from monitor.records.results import Alert, Result
from monitor.sources.recordings import Hints
from monitor.sources.sweeps.reader import read_sweeps
from monitor.sources.sweeps.warnings import SweepWarnings
from monitor.text.codes.calibration import CalibrationKind
from monitor.text.codes.capture import SweepCheckWarning
from monitor.text.codes.sources import SweepFileWarning
from monitor.text.message import Message
from monitor.units import Range


def check_sweeps(path: Path, station: Station, hints: Hints, each: Callable[[Result], None] | None = None) -> Result:
    """Judge a whole sweep file. `each` is given the result of every interval, which is one sweep or one second's."""
    reader_warnings = SweepWarnings()
    full_scale_dbm = station.radios[0].full_scale_dbm if station.radios else None
    ranges = [*station.bands, *occupancy_ranges(), *map(block_of, station.transmitters)]
    intervals = read_intervals(read_sweeps(path, hints, reader_warnings), ranges, full_scale_dbm, station.television)
    first = next(intervals)
    check = _SweepCheck(_template(path, station, first, full_scale_dbm), station, first)
    for interval, following in pairwise(chain([first], intervals, [None])):
        assert interval
        channels = check.add(interval, following)
        if each:
            each(check.interval_result(interval, channels))
    return check.result((*reader_warnings.messages(), *_unused_settings(station, first, full_scale_dbm)))


def _template(path: Path, station: Station, first: SweepInterval, full_scale_dbm: float | None) -> Result:
    """Return what all the results of the file have in common."""
    calibration = None
    if first.sweeps.instrument.dbm:
        calibration = CalibrationKind.ANALYSER_SCALE()
    elif full_scale_dbm is not None:
        calibration = CalibrationKind.FULL_SCALE_FIGURE(full_scale_dbm=full_scale_dbm)
    blank = Result(station.name, "recording", str(path), "dBm" if calibration else "dB", samples=0, duration_s=0)
    return replace(blank, start_s=0, start=_start_of(first), calibration=calibration)


def _unused_settings(station: Station, first: SweepInterval, full_scale_dbm: float | None) -> Iterator[Message]:
    if first.sweeps.instrument.dbm and full_scale_dbm is not None:
        yield SweepFileWarning.FULL_SCALE_UNUSED()
    if station.antenna.filter_table or any(radio.calibration or radio.ppm for radio in station.radios):
        yield SweepFileWarning.RADIO_CORRECTIONS_UNUSED()


def _start_of(interval: SweepInterval) -> datetime | None:
    return None if interval.sweeps.utc_s is None else datetime.fromtimestamp(interval.sweeps.utc_s, UTC)


class _SweepCheck:
    """All that the intervals of one file add up to."""

    def __init__(self, template: Result, station: Station, first: SweepInterval) -> None:
        self._template, self._bands, self._first = template, station.bands, first
        self._channels = [SweptChannel(channel.number) for channel in station.television.channels]
        receive_chain, calibrated = ReceiveChain(station.antenna, ()), template.level_unit == "dBm"
        self._transmitters = [SweptTransmitter(each, receive_chain, calibrated) for each in station.transmitters]
        self._sweeps, self._occupancy = deepcopy(first.sweeps), deepcopy(first.occupancy)
        self._end_s = 0.0
        time = StreamTime()
        time.anchor(0.0, first.sweeps.utc_s)
        self._tracker = AlertTracker(template, time, station.alerts.hold_s, sweep_ids(template.source, template.start))
        self._alerts: list[Alert] = []
        """Each alert as it last stood, in the order in which they opened."""
        self._open_at: dict[str, int] = {}

    def add(self, interval: SweepInterval, following: SweepInterval | None) -> list[ChannelReading]:
        """Take in the next interval, and return what it shows of each channel."""
        if interval is not self._first:
            self._sweeps.merge(interval.sweeps)
            self._occupancy.merge(interval.occupancy)
        for transmitter in self._transmitters:
            transmitter.add(interval)
        self._end_s = max(self._end_s, interval.start_s + interval.duration_s)
        readings = [
            channel.add(
                interval.threats.get(channel.number),
                channel.number in following.threats if following else interval is self._first,
                interval.occupancy.occupied(channel.number),
                interval.sweeps,
                interval.duration_s,
            )
            for channel in self._channels
        ]
        threats = sorted((each for each in readings if each.state == "at_risk"), key=lambda each: each.channel)
        spectrum = interval.sweeps.spectrum() if threats else None
        self._keep(self._tracker.see_sweeps(threats, interval.start_s, interval.duration_s, spectrum))
        return readings

    def interval_result(self, interval: SweepInterval, channels: list[ChannelReading]) -> Result:
        """Make the result of the interval that was added last."""
        masks = [transmitter.interval_reading(interval) for transmitter in self._transmitters]
        return replace(
            self._measured(interval.sweeps, channels, masks),
            duration_s=interval.duration_s,
            start_s=interval.start_s,
            start=_start_of(interval),
            occupancy=occupancy(interval.occupancy, interval.sweeps),
            alerts=self._tracker.open_alerts(),
        )

    def result(self, warnings: tuple[Message, ...]) -> Result:
        """Make the result of the whole file. A mask is judged on all its sweeps, so a breach is alerted only now."""
        channels = [each.file_reading(self._occupancy.occupied(each.number), self._sweeps) for each in self._channels]
        masks = [transmitter.file_reading(self._sweeps) for transmitter in self._transmitters]
        result = self._measured(self._sweeps, channels, masks)
        self._keep(self._tracker.close_all(interrupted=False))
        for transmitter, mask in zip(self._transmitters, masks, strict=True):
            # An alert's duty is a share of milliseconds, which the share of sweeps in a window's `duty` is not.
            untimed = replace(mask, windows=tuple(replace(window, duty=None) for window in mask.windows))
            self._keep(self._tracker.see_mask(untimed, *(transmitter.on_s or (0.0, self._end_s)), result.spectrum))
            self._keep(self._tracker.close_all(interrupted=False))
        return replace(
            result,
            duration_s=self._end_s,
            occupancy=occupancy(self._occupancy, self._sweeps),
            warnings=(*warnings, *self._coverage_warnings()),
            alerts=tuple(self._alerts),
        )

    def _keep(self, alerts: Iterable[Alert]) -> None:
        for alert in alerts:
            if alert.state == "open":
                self._open_at[alert.id] = len(self._alerts)
                self._alerts.append(alert)
            else:
                self._alerts[self._open_at.pop(alert.id)] = alert

    def _measured(self, sweeps: SweepAccumulator, channels: list[ChannelReading], masks: list[MaskReading]) -> Result:
        spectrum = sweeps.spectrum()
        swept_hz = max(1, int(np.isfinite(spectrum.mean_db).sum())) * spectrum.step_hz

        def watched(edges_hz: Range) -> float:
            """Return the share of the time spent on a range, which is its share of the width that is swept."""
            return min(1.0, sweeps.level(*edges_hz).covered * (edges_hz[1] - edges_hz[0]) / swept_hz)

        return replace(
            self._template.with_masks(masks),
            bands=tuple(BandReading(*band, *sweeps.level(*band)[:2], watched(band)) for band in self._bands),
            dtt=tuple(replace(reading, watched=watched(channel_edges(reading.channel))) for reading in channels),
            spectrum=spectrum,
        )

    def _coverage_warnings(self) -> Iterator[Message]:
        for band in self._bands:
            mean_db, _, covered = self._sweeps.level(*band)
            if mean_db is None and covered:
                yield SweepCheckWarning.BAND_PARTLY_SWEPT(band_hz=band, covered=covered)
            elif mean_db is None:
                yield SweepCheckWarning.BAND_NOT_SWEPT(band_hz=band)
        for channel in former_multiplexes(self._occupancy):
            yield SweepCheckWarning.FORMER_MULTIPLEX(channel=channel, channel_hz=channel_edges(channel))
