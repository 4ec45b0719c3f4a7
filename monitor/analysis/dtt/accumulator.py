"""Many observations of a channel, as one reading: the worst of them, with the evidence of them all."""

import dataclasses
import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from dsp.bands import integrate
from masks import LicensedBlock
from masks.bandplan import occupied_edges
from monitor.analysis.dtt.attribution.cause import closest, diagnose
from monitor.analysis.dtt.attribution.features import CauseFeatures
from monitor.analysis.dtt.observation import ChannelObservation, SymbolCnir
from monitor.analysis.dtt.reference_receiver import WHOLE_CHANNEL
from monitor.records.arrays import Floats
from monitor.records.readings import ChannelReading, Spectrum, Trace
from monitor.text.codes.dtt import ChannelClause, ChannelReason
from monitor.text.message import Message
from monitor.units import Range, from_db, to_db

_HISTOGRAM_DB = (-30.0, 90.0, 0.02)
_TRACE_POINTS = 2048
_FINEST_TRACE_S = 0.004
_RESIDUAL_CELLS = 32
_DISTURBANCES_KEPT = 16
"""It bounds the memory for a long file. The worst one's evidence is kept in any case."""


def _rank(observation: ChannelObservation) -> tuple[int, float]:
    """Higher is worse. What was seen and left undecided outranks a clear observation, and a blind one does not."""
    state = observation.reading.state
    order = {"harmed": 4, "at_risk": 3, "unknown": 0 if observation.blind else 2, "clear": 1}[state]
    margin_db = observation.reading.margin_db
    return order + 10 * observation.threat, -math.inf if margin_db is None else -margin_db


class ChannelAccumulator:
    def __init__(self, channel: int, features: CauseFeatures | None = None) -> None:
        """With `features`, all observations are of one disturbance, whose evidence the caller gathers there."""
        self.channel = channel
        self.worst: ChannelObservation | None = None
        self.features = features or CauseFeatures()
        """The evidence on the disturbance that was worst."""
        self._known: list[CauseFeatures] = []
        self._single = features is not None
        self.warnings: dict[str, Message] = {}
        """The latest of each kind, by its code."""
        self._blind: ChannelObservation | None = None
        self._on_air: ChannelReading | None = None
        self._worst_cnir_db = math.inf
        self._seen_s = self._blind_s = self._duty_s = self._level = self._disturbed_s = 0.0
        self._counted_to_s = -math.inf
        self._parts: set[Range] = set()
        self._ppm: deque[float] = deque(maxlen=1000)
        self._symbols: _CnirAccumulator | None = None

    def add(self, observation: ChannelObservation) -> None:
        reading = observation.reading
        if self.worst is None or _rank(observation) > _rank(self.worst):
            self.worst = observation
        self.warnings.update((warning.code, warning) for warning in observation.warnings)
        if observation.blind:
            self._blind, self._blind_s = observation, self._blind_s + observation.duration_s
            return
        self._seen_s += observation.duration_s
        self._parts.add(observation.part)
        self._duty_s += (reading.duty or 0.0) * observation.duration_s
        self._level += (0.0 if reading.level_db is None else from_db(reading.level_db)) * observation.duration_s
        if not self._single:
            self._add_evidence(observation)
        weak = reading.cause == "weak_signal" and reading.state == "harmed"
        for start_s, end_s in ((observation.start_s, observation.end_s),) if weak else observation.bursts:
            # A disturbed second begins with its first burst.
            if end_s > self._counted_to_s + 1e-3:
                start_s = max(start_s, self._counted_to_s)
                seconds = max(1, math.ceil(end_s - start_s - 1e-3))
                self._disturbed_s, self._counted_to_s = self._disturbed_s + seconds, start_s + seconds
        if observation.symbols:
            self._symbols = self._symbols or _CnirAccumulator(self.channel, observation.start_s)
            self._symbols.add(observation.symbols, observation.duration_s)
            # Without pilots, a frame that holds no P1 symbol passes for DVB-T.
            known = self._on_air
            if not known or reading.method == "pilots" or (known.method, reading.standard) == ("prefix", "dvb-t2"):
                self._on_air = reading
            self._worst_cnir_db = min(
                self._worst_cnir_db, math.inf if reading.worst_cnir_db is None else reading.worst_cnir_db
            )
        if reading.ppm is not None:
            self._ppm.append(reading.ppm)

    def _add_evidence(self, observation: ChannelObservation) -> None:
        """Add each disturbance's features to those of the same in earlier frames."""
        free = list(self._known)
        for new in (threat.features for threat in observation.threats if threat.features):
            if (known := closest(self.channel, free, new)) is None:
                self._known = [*self._known[-_DISTURBANCES_KEPT:], known := CauseFeatures()]
            free = [each for each in free if each is not known]
            known.add(new)
            if observation is self.worst and new is observation.features:
                self.features = known

    def reading(
        self, duration_s: float, earlier: Sequence[CauseFeatures] = (), coinciding: LicensedBlock | None = None
    ) -> ChannelReading:
        """`earlier` holds the features of the alerts that are still open, those of this accumulator included."""
        worst = self.worst
        if worst is None:
            return ChannelReading(self.channel, "unknown", ChannelReason.NOT_IN_VIEW())
        if self._blind and worst.reading.state == "clear" and self._blind_s > 3 * self._seen_s:
            worst = self._blind
        reading = worst.reading
        if not self._seen_s:
            return reading
        if worst.threat and reading.cause is None:
            # A source that was missing at the last look is not named for this second.
            standing = [each for each in earlier if not each.contradicted]
            found = diagnose(self.channel, closest(self.channel, standing, self.features) or self.features, coinciding)
            evidence = found.evidence + reading.evidence
            reading = dataclasses.replace(reading, cause=found.cause, evidence=evidence, suspect=found.suspect)
        if self._symbols and self._on_air and reading.on_air is not False:
            paths = reading if reading.impulse_response else self._on_air
            reading = dataclasses.replace(
                reading,
                on_air=True,
                standard=self._on_air.standard,
                signal=self._on_air.signal,
                method=reading.method or self._on_air.method,
                signalling=self._on_air.signalling or reading.signalling,
                echoes=paths.echoes,
                impulse_response=paths.impulse_response,
                cnir_db=self._symbols.median_db(),
                worst_cnir_db=self._worst_cnir_db,
                cnir_trace=self._symbols.trace(),
                under=self._symbols.under(),
            )
        low_hz, high_hz = occupied_edges(self.channel)
        sliced = _covered_hz(self._parts) < WHOLE_CHANNEL * (high_hz - low_hz)
        reason = reading.reason
        if reading.state != "unknown":
            if worst.reading.slice and len(self._parts) > 1:
                reason = reason.plus(ChannelClause.ON_SLICES(count=len(self._parts)))
            elif worst.reading.slice:
                reason = reason.plus(ChannelClause.ON_ONE_SLICE(slice_hz=worst.part))
            reason = reason.plus(ChannelClause.AT_STATION_ANTENNA())
        return dataclasses.replace(
            reading,
            reason=reason,
            watched=min(1.0, self._seen_s / duration_s),
            slice=sliced or worst.reading.slice,
            level_db=to_db(self._level / self._seen_s),
            duty=self._duty_s / self._seen_s,
            disturbed_s=min(self._disturbed_s, duration_s),
            ppm=float(np.median(self._ppm)) if self._ppm else None,
        )


def _covered_hz(parts: set[Range]) -> float:
    total, reached = 0.0, -math.inf
    for low_hz, high_hz in sorted(parts):
        total += max(0.0, high_hz - max(low_hz, reached))
        reached = max(reached, high_hz)
    return total


class _CnirAccumulator:
    """In constant memory, however many symbols there are."""

    def __init__(self, channel: int, start_s: float) -> None:
        low_db, high_db, step_db = _HISTOGRAM_DB
        self._counts = np.zeros(round((high_db - low_db) / step_db), np.int64)
        self._start_s, self._step_s, self._used = start_s, _FINEST_TRACE_S, 0
        self._worst_db = np.full(_TRACE_POINTS, np.inf)
        self._edges_hz: Floats = np.linspace(*occupied_edges(channel), _RESIDUAL_CELLS + 1)
        self._residual = np.zeros((3, _RESIDUAL_CELLS))

    def add(self, symbols: SymbolCnir, duration_s: float) -> None:
        low_db, _, step_db = _HISTOGRAM_DB
        np.add.at(self._counts, np.clip((symbols.cnir_db - low_db) / step_db, 0, self._counts.size - 1).astype(int), 1)
        while (symbols.times_s[-1] - self._start_s) / self._step_s >= _TRACE_POINTS:
            halved = self._worst_db.reshape(-1, 2).min(axis=1)
            self._worst_db = np.concatenate([halved, np.full(halved.size, np.inf)])
            self._step_s, self._used = 2 * self._step_s, (self._used + 1) // 2
        points = np.maximum(0, (symbols.times_s - self._start_s) / self._step_s).astype(int)
        np.minimum.at(self._worst_db, points, symbols.cnir_db)
        self._used = max(self._used, int(points[-1]) + 1)
        edges_hz = symbols.residual_mean.edges_hz
        share = integrate(np.diff(edges_hz), edges_hz, self._edges_hz) / np.diff(self._edges_hz)
        scale = (share > 0.5) / np.maximum(share, 0.5)
        self._residual[0] += (share > 0.5) * duration_s
        self._residual[1] += integrate(symbols.residual_mean.power, edges_hz, self._edges_hz) * scale * duration_s
        self._residual[2] = np.maximum(
            self._residual[2], integrate(symbols.residual_worst.power, edges_hz, self._edges_hz) * scale
        )

    def median_db(self) -> float:
        running = np.cumsum(self._counts)
        return _HISTOGRAM_DB[0] + (float(np.searchsorted(running, running[-1] / 2)) + 0.5) * _HISTOGRAM_DB[2]

    def trace(self) -> Trace:
        values = self._worst_db[: self._used]
        return Trace(self._start_s, self._step_s, np.where(np.isinf(values), np.nan, values).astype(np.float32))

    def under(self) -> Spectrum:
        seen_s, total, worst = self._residual
        powers = np.where((seen_s > 0) & (total > 0), [total / np.maximum(seen_s, 1e-30), worst], np.nan)
        mean_db, max_db = (10 * np.log10(powers)).astype(np.float32)
        return Spectrum(float(self._edges_hz[0]), float(self._edges_hz[1] - self._edges_hz[0]), mean_db, max_db)
