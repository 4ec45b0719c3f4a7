"""What a station sends of what it measures, so as to fit a mobile link."""

import math
from dataclasses import replace

import numpy as np

from monitor.records.readings import Spectrum
from monitor.records.results import Alert, Record, Result, Summary
from monitor.store.outbox import ALERT_PRIORITY, OutboxMessage
from monitor.store.packing import pack
from monitor.store.topics.spectra import SPECTRA, WeightedSpectrum

ALERTS, READINGS, SETUP = "mqtt-alerts", "mqtt-readings", "mqtt-setup"
WHOLE = "whole"
"""The topic of a letter whose result has its masks, occupancy and spectrum."""
READING_PRIORITY = ALERT_PRIORITY + 5

SHORTEST_PERIOD_S = 5.0
WHOLE_BYTES_PER_S = 350
"""Whole results are spaced to cost this much, about 30 MB a day, however many transmitters are judged."""
MOST_BINS = 400
ALERT_BINS = 200
ALERT_MARGIN_HZ = 20e6
ALERT_BURSTS = 50
_MERGED_AT_ONCE = 16


class Downsampler:
    """Every alert; every second's channels and bands; and now and then a whole result."""

    def __init__(self) -> None:
        self._wait_s = self._period_s = 0.0
        self._spectra: list[WeightedSpectrum] = []
        self._failed: set[tuple[str, int]] = set()

    def outbox_messages(self, record: Record) -> list[OutboxMessage]:
        if isinstance(record, Summary):
            return []
        if isinstance(record, Alert):
            return [OutboxMessage(ALERTS, pack(_thin_alert(record)))]
        if seen := SPECTRA.extract(record):
            self._spectra.append(seen)
        if len(self._spectra) > _MERGED_AT_ONCE:
            self._spectra = [SPECTRA.merge(self._spectra)]
        self._wait_s -= record.duration_s
        result = replace(record, dtt=tuple(replace(reading, cnir_trace=None, under=None) for reading in record.dtt))
        # A window that begins to fail does not wait its turn. The time that it borrows is made up afterwards.
        news = _failures(result) - self._failed
        if self._wait_s <= 0 or (news and self._wait_s <= self._period_s):
            return [self._whole(result)]
        light = replace(result, mask=None, more_masks=(), spectrum=None, alerts=(), occupancy=(), coverage=())
        return [OutboxMessage(READINGS, pack(replace(light, warnings=(), radios=())), READING_PRIORITY)]

    def _whole(self, result: Result) -> OutboxMessage:
        spectrum = coarser(SPECTRA.merge(self._spectra).spectrum, MOST_BINS) if self._spectra else None
        payload = pack(replace(result, spectrum=spectrum, alerts=tuple(map(_thin_alert, result.alerts))))
        self._period_s = max(SHORTEST_PERIOD_S, len(payload) / WHOLE_BYTES_PER_S)
        self._wait_s = max(self._wait_s, 0.0) + self._period_s
        self._spectra, self._failed = [], _failures(result)
        return OutboxMessage(READINGS, payload, READING_PRIORITY, WHOLE)


def coarser(spectrum: Spectrum, most_bins: int) -> Spectrum:
    """Wider bins that hold the same power. The part of a bin that was seen stands for all of it."""
    factor = math.ceil(spectrum.mean_db.size / most_bins)
    if factor <= 1:
        return spectrum
    levels_db = np.array([spectrum.mean_db, spectrum.max_db], float)
    padded_db = np.pad(levels_db, ((0, 0), (0, -spectrum.mean_db.size % factor)), constant_values=np.nan)
    power = 10 ** (padded_db.reshape(2, -1, factor) / 10)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_db, max_db = 10 * np.log10(factor * np.nansum(power, axis=2) / np.isfinite(power).sum(axis=2))
    return Spectrum(spectrum.low_hz, spectrum.step_hz * factor, mean_db.astype(np.float32), max_db.astype(np.float32))


def _failures(result: Result) -> set[tuple[str, int]]:
    return {(mask.name, window.low_hz) for mask in result.masks for window in mask.windows if window.verdict == "fail"}


def _thin_alert(alert: Alert) -> Alert:
    spectrum = alert.spectrum
    if spectrum and alert.low_hz is not None and alert.high_hz is not None:
        first = max(0, math.floor((alert.low_hz - ALERT_MARGIN_HZ - spectrum.low_hz) / spectrum.step_hz))
        near = slice(
            first, max(first, math.ceil((alert.high_hz + ALERT_MARGIN_HZ - spectrum.low_hz) / spectrum.step_hz))
        )
        if spectrum.mean_db[near].size:
            low_hz = spectrum.low_hz + first * spectrum.step_hz
            spectrum = Spectrum(low_hz, spectrum.step_hz, spectrum.mean_db[near], spectrum.max_db[near])
    return replace(alert, spectrum=spectrum and coarser(spectrum, ALERT_BINS), bursts=alert.bursts[:ALERT_BURSTS])
