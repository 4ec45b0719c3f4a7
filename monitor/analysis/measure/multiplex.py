"""Finding the multiplex in a channel, and measuring the noise and interference under it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from dsp.bands import CELL_BINS
from dsp.floor import RIPPLE
from dsp.lines import multiplex_lines
from dsp.spectrogram import Spectrogram
from dsp.statistics import runs
from masks.bandplan import channel_edges
from monitor.analysis.measure.frames import Frame
from monitor.analysis.measure.grid import FrequencyGrid
from monitor.records.arrays import Floats
from monitor.records.samples import Tuning
from monitor.units import Range

if TYPE_CHECKING:
    from dsp.ofdm import OfdmMode, PilotReading, PrefixReading

Image = NDArray[np.complex128] | None
"""[cell]: the IQ image's coefficients, as in `CleanSpectra`."""

SHORTEST_S = 0.025
"""Six of the longest OFDM symbols (4.1 ms). That no multiplex is found in a shorter frame proves nothing."""
_SEARCH_EVERY_S = 30.0
"""How long a failed search is trusted. It trades CPU time against the delay in finding a weak multiplex."""
_LEVEL_CHANGE = 0.05
"""A change of 0.2 dB in a channel's level, which starts a new search at once. A multiplex at C/N 0 dB adds 3 dB."""
_FEWEST_GAP_CELLS = 3
"""The cells needed beside a channel to compare levels: about the 0.39 MHz gap between two multiplexes."""
_LEAST_ON_AIR = 0.25
"""The share of a frame for which a multiplex must be on air. Its pilots do not lock on much less."""
NARROWEST_HZ = 0.55e6
"""The narrowest slice that is searched, since noise can pass for a multiplex in a narrower one."""
_LINE_SKIRT_CARRIERS, _WIDEST_SKIRT_HZ = 200, 150e3
"""A tone puts 2 / (pi^2 d) of its power over d carriers away. For one as strong as the multiplex that is -30 dBc here.

The pilots within that reach are left out, up to a limit that leaves most of a slice.
"""


@dataclass(frozen=True, slots=True, eq=False)
class Multiplex:
    """A DVB-T or DVB-T2 signal in one frame: its OFDM mode, and what lies under it."""

    ofdm_mode: OfdmMode
    pilots: PilotReading | None
    prefix: PrefixReading | None
    """The fallback, where the pilots do not lock. Exactly one of the two is there."""
    lines: Floats
    """[bin]: the power of the tones and steady narrow signals that stand out of the multiplex."""

    @property
    def symbols(self) -> PilotReading | PrefixReading:
        reading = self.pilots or self.prefix
        assert reading
        return reading


@dataclass(frozen=True, slots=True)
class _FailedSearch:
    """A search that found no multiplex, with the channel's quiet level at the time."""

    level: float
    at_s: float
    twice: bool
    """The search before it failed too, at the same level."""

    def still_holds(self, level: float, now_s: float) -> bool:
        return now_s - self.at_s < _SEARCH_EVERY_S and abs(level - self.level) < level * _LEVEL_CHANGE


class MultiplexFinder:
    """A search for multiplexes that remembers each channel's last OFDM mode, and where it has twice found none."""

    def __init__(self) -> None:
        self._last_mode: dict[int, OfdmMode] = {}
        self._failed: dict[tuple[int, Tuning], _FailedSearch] = {}

    def find(
        self,
        frame: Frame,
        grid: FrequencyGrid,
        channel: int,
        part: Range,
        quiet: Floats,
        steps: Spectrogram,
        image: Image = None,
    ) -> Multiplex | None:
        """Return the multiplex in `part`, the range of a channel that is in view, or None if none is found.

        `quiet` ([cell]) is the frame's power between bursts, `steps` its spectrogram, and `image` its IQ image.
        """
        too_little = frame.duration_s < SHORTEST_S / 4 or part[1] - part[0] < NARROWEST_HZ
        if too_little or not _stands_above_gap(grid, part, quiet, steps):
            return None
        key, level = (channel, frame.tuning), float(quiet @ grid.cell_weights(part))
        failed = self._failed.get(key)
        if failed and not failed.still_holds(level, frame.start_s):
            failed = None
        if failed and failed.twice and channel not in self._last_mode:
            return None
        # Imported late, because a recording with no multiplex needs none of it.
        from dsp.ofdm import candidate_modes

        last = self._last_mode.get(channel)

        def measured(ofdm_mode: OfdmMode) -> Multiplex | None:
            found = _measure(frame, grid, channel, part, steps, image, ofdm_mode)
            # A lamp's regular impulses can pass for the cyclic prefix of a multiplex far under the noise.
            faint = found and found.prefix and found.prefix.carrier < np.quantile(found.prefix.residual, 0.1) / 2
            return None if faint else found

        if last and (multiplex := measured(last)):
            return multiplex
        for ofdm_mode in candidate_modes(_finite(frame.samples), frame.tuning.rate_hz, *_offsets_hz(grid, part)):
            if ofdm_mode != last and (multiplex := measured(ofdm_mode)):
                self._last_mode[channel] = ofdm_mode
                return multiplex
        if frame.duration_s > 4 * SHORTEST_S:
            self._failed[key] = _FailedSearch(level, frame.start_s, twice=failed is not None)
        return None


def holds_multiplex(frame: Frame, grid: FrequencyGrid, part: Range, start_s: float, end_s: float) -> bool:
    """Return whether a multiplex is recognised in `part` between two times on the source's clock."""
    from dsp.ofdm import recognise

    first, stop = (2 * round((time_s - frame.start_s) * frame.tuning.rate_hz) for time_s in (start_s, end_s))
    return recognise(frame.samples[first:stop], frame.tuning.rate_hz, *_offsets_hz(grid, part)) is not None


def holds_second_multiplex(frame: Frame, grid: FrequencyGrid, part: Range, first: Multiplex) -> bool:
    """Return whether another multiplex's pilots or cyclic prefix show under the first. It takes about 0.2 s."""
    from dsp.ofdm import second_multiplex

    view = (frame.tuning.rate_hz, *_offsets_hz(grid, part))
    if (
        first.pilots
        and not first.pilots.t2
        and first.pilots.paths.foreign > np.median(first.pilots.residual / first.pilots.carriers) / 4
    ):
        return True
    return bool(first.pilots and second_multiplex(_finite(frame.samples), *view, first.ofdm_mode, first.pilots))


def _measure(
    frame: Frame, grid: FrequencyGrid, channel: int, part: Range, steps: Spectrogram, image: Image, ofdm_mode: OfdmMode
) -> Multiplex | None:
    """Measure a multiplex of this OFDM mode by its pilots or, failing that, by its cyclic prefix."""
    from dsp.ofdm import measure_pilots, measure_prefix

    rate_hz, bins, length = frame.tuning.rate_hz, slice(*grid.bin_range(part)), grid.layout.length
    bin_hz, lines = rate_hz / length, np.zeros(length)
    lines[bins], others = multiplex_lines(steps.power[:, bins], bin_hz)
    spans = runs(lines > 0)
    shares = np.array([lines[first:stop].sum() for first, stop in spans]) / others
    skirts_hz = np.minimum(_LINE_SKIRT_CARRIERS * shares / ofdm_mode.useful_s, _WIDEST_SKIRT_HZ)
    lines_hz = (spans - 0.5 - length // 2) * bin_hz + skirts_hz[:, None] * [-1, 1]
    view = (rate_hz, *_offsets_hz(grid, part), ofdm_mode)
    centre_hz = sum(channel_edges(channel)) / 2 - grid.center_hz
    span_s = frame.lead / rate_hz, (frame.lead + frame.count) / rate_hz
    wide = frame.samples if frame.surroundings is None else frame.surroundings
    pilots = measure_pilots(_finite(wide), *view, centre_hz, lines_hz, span_s, image)
    prefix = None if pilots else measure_prefix(_finite(frame.samples), *view)
    return Multiplex(ofdm_mode, pilots, prefix, lines) if pilots or prefix else None


def _offsets_hz(grid: FrequencyGrid, part: Range) -> Range:
    return part[0] - grid.center_hz, part[1] - grid.center_hz


def _finite(samples: NDArray[Any]) -> NDArray[Any]:
    """Return the samples with zeros for any NaN or infinity."""
    spoilt = samples.dtype == np.float32 and not np.isfinite(samples.sum())
    return np.nan_to_num(samples, posinf=0, neginf=0) if spoilt else samples


def _stands_above_gap(grid: FrequencyGrid, part: Range, quiet: Floats, steps: Spectrogram) -> bool:
    """Return whether `part` is 1 dB above the lowest cell beside it, as a multiplex is, or no such gap is in view.

    A multiplex may pause or be switched off, so it is enough if that holds in a quarter of the steps.
    """
    inside = grid.cell_weights(part) > 0
    beside = (grid.cell_weights(grid.usable) == 1) & ~inside
    if beside.sum() < _FEWEST_GAP_CELLS:
        return True
    if quiet[inside].mean() > (gap := RIPPLE * quiet[beside].min()):
        return True
    first, stop = grid.bin_range(part)
    return bool(np.mean(steps.power[:, first:stop:CELL_BINS].mean(axis=1) * CELL_BINS > RIPPLE * gap) > _LEAST_ON_AIR)
