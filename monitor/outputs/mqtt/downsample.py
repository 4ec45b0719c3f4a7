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
"""The names of the outbox's queues, which are stored."""
WHOLE = "whole"
"""The `topic` of an outbox message whose result has its masks, occupancy and spectrum."""
READING_PRIORITY = ALERT_PRIORITY + 5
"""Readings are sent after alerts, and dropped before them when the outbox is over its quota."""

SHORTEST_PERIOD_S = 5.0
"""The least time between whole results. Chosen; it is also how often the Network page refreshes."""
WHOLE_BYTES_PER_S = 350
"""Whole results are spaced to cost this much, about 30 MB a day, however many transmitters are judged."""
MOST_BINS = 400
"""The bins in a result's spectrum. Chosen to give 1 MHz over 470-862 MHz."""
ALERT_BINS = 200
"""The bins in an alert's spectrum. Chosen; over a channel and its margins it gives 300 kHz."""
ALERT_MARGIN_HZ = 20e6
"""The spectrum kept on either side of an alert's range. From channel 48 it reaches into the uplink, to 714 MHz."""
ALERT_BURSTS = 50
"""The bursts kept of an alert. Chosen as enough to show their length and their period."""
_MERGED_AT_ONCE = 16
"""The spectra that wait before they are merged into one. Chosen to bound memory over a long period."""


class Downsampler:
    """Turns records into outbox messages: every alert, every second's channels and bands, and some whole results."""

    def __init__(self) -> None:
        self._wait_s = self._period_s = 0.0
        self._spectra: list[WeightedSpectrum] = []
        self._failed: set[tuple[str, int]] = set()

    def outbox_messages(self, record: Record) -> list[OutboxMessage]:
        """Return what is to be sent of a record."""
        if isinstance(record, Summary):
            return []
        if isinstance(record, Alert):
            return [OutboxMessage(ALERTS, pack(_downsampled_alert(record)))]
        if spectrum := SPECTRA.extract(record):
            self._spectra.append(spectrum)
        if len(self._spectra) > _MERGED_AT_ONCE:
            self._spectra = [SPECTRA.merge(self._spectra)]
        self._wait_s -= record.duration_s
        channels = (replace(reading, cnir_trace=None, under=None, impulse_response=None) for reading in record.dtt)
        result = replace(record, dtt=tuple(channels))
        # A window that begins to fail does not wait its turn. The time that it borrows is made up afterwards.
        new_failures = _failing_windows(result) - self._failed
        if self._wait_s <= 0 or (new_failures and self._wait_s <= self._period_s):
            return [self._whole_result(result)]
        light = replace(result, mask=None, more_masks=(), spectrum=None, alerts=(), occupancy=(), coverage=())
        return [OutboxMessage(READINGS, pack(replace(light, warnings=(), radios=())), READING_PRIORITY)]

    def _whole_result(self, result: Result) -> OutboxMessage:
        """Pack the result with the spectrum of the time since the last whole one, and set the wait for the next."""
        spectrum = merge_bins(SPECTRA.merge(self._spectra).spectrum, MOST_BINS) if self._spectra else None
        payload = pack(replace(result, spectrum=spectrum, alerts=tuple(map(_downsampled_alert, result.alerts))))
        self._period_s = max(SHORTEST_PERIOD_S, len(payload) / WHOLE_BYTES_PER_S)
        self._wait_s = max(self._wait_s, 0.0) + self._period_s
        self._spectra, self._failed = [], _failing_windows(result)
        return OutboxMessage(READINGS, payload, READING_PRIORITY, WHOLE)


def merge_bins(spectrum: Spectrum, most_bins: int) -> Spectrum:
    """Return the spectrum in at most `most_bins` wider bins that hold the same power.

    A wide bin of k narrow ones has k times the mean power of those that were observed, and is NaN if none was.
    """
    factor = math.ceil(spectrum.mean_db.size / most_bins)
    if factor <= 1:
        return spectrum
    levels_db = np.array([spectrum.mean_db, spectrum.max_db], float)
    padded_db = np.pad(levels_db, ((0, 0), (0, -spectrum.mean_db.size % factor)), constant_values=np.nan)
    power = 10 ** (padded_db.reshape(2, -1, factor) / 10)
    with np.errstate(divide="ignore", invalid="ignore"):
        mean_db, max_db = 10 * np.log10(factor * np.nansum(power, axis=2) / np.isfinite(power).sum(axis=2))
    return Spectrum(spectrum.low_hz, spectrum.step_hz * factor, mean_db.astype(np.float32), max_db.astype(np.float32))


def _failing_windows(result: Result) -> set[tuple[str, int]]:
    """Return the transmitter's name and the lower edge of each window that fails."""
    return {(mask.name, window.low_hz) for mask in result.masks for window in mask.windows if window.verdict == "fail"}


def _downsampled_alert(alert: Alert) -> Alert:
    """Return the alert with its first bursts, and a coarser spectrum around its own range."""
    spectrum = alert.spectrum
    if spectrum and alert.low_hz is not None and alert.high_hz is not None:
        first = max(0, math.floor((alert.low_hz - ALERT_MARGIN_HZ - spectrum.low_hz) / spectrum.step_hz))
        near = slice(
            first, max(first, math.ceil((alert.high_hz + ALERT_MARGIN_HZ - spectrum.low_hz) / spectrum.step_hz))
        )
        if spectrum.mean_db[near].size:
            low_hz = spectrum.low_hz + first * spectrum.step_hz
            spectrum = Spectrum(low_hz, spectrum.step_hz, spectrum.mean_db[near], spectrum.max_db[near])
    return replace(alert, spectrum=spectrum and merge_bins(spectrum, ALERT_BINS), bursts=alert.bursts[:ALERT_BURSTS])
