"""What one frame shows of one protected channel."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dsp.statistics import runs
from monitor.analysis.dtt.attribution.features import CauseFeatures
from monitor.records.arrays import Flags, Floats
from monitor.records.readings import ChannelReading, Spectrum, State
from monitor.records.samples import Tuning
from monitor.text.message import Message
from monitor.units import Range


@dataclass(frozen=True, slots=True, eq=False)
class InterferenceSpectrum:
    """The spectrum of a disturbance, in calibrated power for each cell."""

    edges_hz: Floats
    power: Floats
    steady: bool = False

    def spectrum(self) -> Spectrum:
        level_db = (10 * np.log10(np.where(self.power > 0, self.power, np.nan))).astype(np.float32)
        return Spectrum(float(self.edges_hz[0]), float(self.edges_hz[1] - self.edges_hz[0]), level_db, level_db)


@dataclass(frozen=True, slots=True, eq=False)
class SymbolCnir:
    times_s: Floats
    """On the source's clock."""
    cnir_db: Floats
    residual_mean: InterferenceSpectrum
    residual_worst: InterferenceSpectrum


@dataclass(frozen=True, slots=True, eq=False)
class ChannelObservation:
    reading: ChannelReading
    tuning: Tuning
    start_s: float
    duration_s: float
    part: Range
    threat: bool = False
    """It warrants a `dtt_threat`. A weak multiplex is harmed, and yet no threat."""
    blind: bool = False
    """Unknown only for want of a usable observation. Otherwise something was seen and not decided."""
    possibly_spurious: bool = False
    """Unknown because of what this tuning's own IQ images or aliases could be."""
    bursts: tuple[tuple[float, float], ...] = ()
    """(start, end) on the source's clock."""
    features: CauseFeatures | None = None
    interference: InterferenceSpectrum | None = None
    """Of whatever stood clear of the noise, threat or not: for comparing two tunings."""
    symbols: SymbolCnir | None = None
    warnings: tuple[Message, ...] = ()
    disturbances: tuple["ChannelObservation", ...] = ()
    """Where a threat is several, the observation that each would give alone."""
    unless_aliased: "ChannelObservation | None" = None
    """The threat that this would be, if the blocks that could fold onto the channel were known to be silent."""
    headroom: float = math.inf
    """The power, as the radio reads it, that a clear channel could take in addition."""

    @property
    def threats(self) -> tuple["ChannelObservation", ...]:
        """Return one observation for each disturbance."""
        return (self.disturbances or (self,)) if self.threat else ()

    @property
    def end_s(self) -> float:
        return self.start_s + self.duration_s

    def spans(self, steps: Flags, step_s: float) -> tuple[tuple[float, float], ...]:
        """(start, end) of each run of this frame's steps, on the source's clock."""
        return tuple((start, end) for start, end in (self.start_s + runs(steps) * step_s).tolist())


def decided(observation: ChannelObservation, state: State, reason: Message) -> ChannelObservation:
    return replace(observation, reading=replace(observation.reading, state=state, reason=reason))
