"""The tests that one frame allows of a disturbance: its spectrum, waveform and timing, and the carriers beside it."""

from collections import Counter
from dataclasses import dataclass

import numpy as np

from dsp.bands import integrate
from dsp.burst_timing import MAINS_PERIOD_S, locked_moments, subframe_score
from dsp.excerpts import evenly, excerpts
from dsp.impulsiveness import impulse_spacing
from dsp.spurs import spur_at
from masks.bandplan import blocks, television_edge_hz
from monitor.analysis.dtt.attribution.features import CauseFeatures, Trait
from monitor.analysis.dtt.attribution.suspect import block_evidence, carrier_steps, uplinks_in_view
from monitor.analysis.dtt.margins import ratio_db
from monitor.analysis.dtt.moments import Moments
from monitor.analysis.dtt.shape import ENDED, SpectralShape
from monitor.analysis.noise_floor import FloorEstimate
from monitor.records.arrays import Flags, Floats
from monitor.units import Range

FAINT = 0.25
"""Bursts down to this share of the least that is a threat count as evidence, which a marginal threat needs."""
_EDGE_SPAN_HZ = 1e6
"""The width that is compared on each side of the television band's edge."""
_THROUGH, _CLIMBS = 1 / 4, 1.6
"""Above the edge it runs on if it is within 6 dB, and climbs if it is 2 dB higher."""
_FLAT_PASSBAND, _ROLL_OFF = 0.3, 1 / 30
"""Beyond this share of the rate from the centre, a HackRF's filter can take 15 dB off what is still called usable."""
_LOCKED_SHARE = 0.8
"""Bursts keep the mains' time if this share of their power comes at fixed phases of it."""
_IMPULSE_SPACING_S = 5e-6
"""Switching supplies run at 20 to 150 kHz, which is 7 us or more. A saturated terminal's near skirt gives under 3."""
_SPACING_SIGMAS, _EXAMINED_STEPS = 3.0, 32
"""Noise passes for impulses in one frame of a thousand. Under a multiplex those steps show a lamp from -20 dBc."""


@dataclass(frozen=True, slots=True, eq=False)
class Disturbance:
    """One threat in one frame."""

    moments: Moments
    """Those in which it stands out are the disturbed ones."""
    strength: Floats
    """[moment]: its power."""
    shape: SpectralShape
    steady: bool
    """It is there between the bursts too, so it is part of the frame's quiet level."""
    steps: Flags
    """[step]: when it was on, as closely as that is known."""
    own_prefix: bool = False
    finer: "Disturbance | None" = None
    """The same in steps, where its symbols are too long to show its bursts and the band's edge does."""
    mains_impulses: bool = False
    """It was told from another train of bursts by being that. The other's ends are still in its spectrum."""


def cause_features(estimate: FloorEstimate, part: Range, disturbance: Disturbance) -> CauseFeatures:
    """Make each test that this frame allows."""
    if disturbance.mains_impulses:
        return CauseFeatures(Counter([Trait.BURSTY, Trait.WIDE, Trait.IMPULSIVE, Trait.TWICE_MAINS]))
    shape, features, timed = disturbance.shape, CauseFeatures(), disturbance.finer or disturbance
    moments, bursty = timed.moments, not timed.steady and timed.moments.bursty
    traits = [Trait.BURSTY if bursty else Trait.STEADY, Trait.NARROW if shape.narrow else Trait.WIDE]
    traits += [Trait.OWN_PREFIX] * disturbance.own_prefix
    if shape.narrow:
        features.narrow_hz = shape.peak_hz
        traits += [Trait.UNMODULATED] * (disturbance.steady and _is_unmodulated(estimate, shape.peak_hz))
    else:
        climb_db_mhz, at_edge = _at_edge(estimate, disturbance)
        passband = _passband(estimate, shape)
        slope = shape.slope_db_per_mhz(passband)
        at_edge = at_edge or [Trait.STOPS_AT_EDGE] * shape.ends_below_top(passband)
        if (slope := climb_db_mhz if Trait.CLIMBING in at_edge and not slope else slope) is not None:
            traits.append(Trait.RISING if slope > 0 else Trait.LEVEL)
            features.slope_sum_db_mhz = max(slope, 0.0)
        traits += at_edge + waveform_traits(estimate, part, timed)
    if not timed.steady:
        traits += _mains_traits(timed)
        score = subframe_score(moments.starts_s, moments.length_s, timed.strength, moments.disturbed)
        features.subframe_score, features.subframe_frames = score or 0.0, int(score is not None)
        _add_carriers(features, estimate, timed)
    features.traits.update(traits)
    return features


def waveform_traits(estimate: FloorEstimate, part: Range, disturbance: Disturbance) -> list[Trait]:
    """Tell impulses from noise, above the television band if it is plain there, and else in the channel."""
    grid, measurement, moments = estimate.grid, estimate.measurement, disturbance.moments
    steps = np.flatnonzero(disturbance.steps & measurement.good)
    if steps.size < 2:
        return []
    cells, power = grid.cell_weights(part) == 1, None
    if (above := _above_edge(estimate)) and not disturbance.steady:
        beyond = grid.cell_weights(above) == 1
        rise = measurement.cells[steps] @ beyond - measurement.quiet @ beyond
        if np.median(rise) > measurement.quiet @ beyond and television_edge_hz() - part[1] < _EDGE_SPAN_HZ:
            # A step that its burst only partly fills looks impulsive itself.
            fullest = evenly(np.flatnonzero(rise >= np.median(rise)), _EXAMINED_STEPS)
            steps, cells, power = steps[fullest], beyond, float(rise[fullest].mean())
    if power is None:
        middles_s = (np.arange(measurement.good.size) + 0.5) * grid.layout.step_s
        by_step = np.interp(middles_s, moments.starts_s + moments.length_s / 2, disturbance.strength)[steps]
        fullest = evenly(np.flatnonzero(by_step >= np.median(by_step)), _EXAMINED_STEPS)
        steps, power = steps[fullest], float(by_step[fullest].mean())
    if power <= 0 or not cells.any():
        return []
    rows = excerpts(measurement.frame.samples, grid.layout, steps)
    spacing_s, error_s = impulse_spacing(rows, cells, grid.tuning.rate_hz, power)
    if spacing_s > max(_IMPULSE_SPACING_S, _SPACING_SIGMAS * error_s):
        return [Trait.IMPULSIVE]
    return [Trait.NOISE_LIKE] if spacing_s + _SPACING_SIGMAS * error_s < _IMPULSE_SPACING_S else []


def _is_unmodulated(estimate: FloorEstimate, frequency_hz: float) -> bool:
    grid, measurement = estimate.grid, estimate.measurement
    first, stop = grid.bin_range((frequency_hz - 2 * grid.cell_hz, frequency_hz + 2 * grid.cell_hz))
    return spur_at(measurement.steps.power, first + int(measurement.mean[first:stop].argmax())) is not None


def _passband(estimate: FloorEstimate, shape: SpectralShape) -> Floats:
    """Return the radio's passband in a shape's cells, as the noise floor or the multiplex shows it."""
    flat = estimate.measurement.quiet if estimate.measurement.multiplexes else estimate.noise
    return integrate(flat, estimate.grid.cell_edges_hz, shape.edges_hz)


def _above_edge(estimate: FloorEstimate) -> Range | None:
    """Return what is in view between television and the uplinks, if that is enough to compare."""
    lowest_uplink_hz = min(block.low_hz for block in blocks())
    above = estimate.grid.part_of(television_edge_hz(), lowest_uplink_hz - _EDGE_SPAN_HZ / 2)
    if not above or above[1] - above[0] < _EDGE_SPAN_HZ:
        above = estimate.grid.part_of(television_edge_hz(), television_edge_hz() + _EDGE_SPAN_HZ, estimate.grid.span)
    return above if above and above[1] - above[0] > _EDGE_SPAN_HZ / 2 else None


def _at_edge(estimate: FloorEstimate, disturbance: Disturbance) -> tuple[float, list[Trait]]:
    """Compare the top of the channel with the level above the television band, and give the slope between in dB/MHz."""
    grid, measurement, shape = estimate.grid, estimate.measurement, disturbance.shape
    steps = disturbance.steps & measurement.good
    if (
        not (above := _above_edge(estimate))
        or television_edge_hz() - shape.edges_hz[-1] > _EDGE_SPAN_HZ
        or not steps.any()
    ):
        return 0.0, []
    # What lies steadily under a multiplex includes the noise, so there the level above the edge does too.
    during, floor = measurement.cells[steps], estimate.floor * (not measurement.multiplexes)
    level = np.median(during, axis=0) - floor if disturbance.steady else during.mean(axis=0) - measurement.quiet
    beyond = float(np.median(level[grid.cell_weights(above) > 0])) / grid.cell_hz
    # The same energy is spread over the steps there, and over the moments in the channel.
    moments = disturbance.moments
    if not disturbance.steady:
        energy = float(disturbance.strength @ moments.disturbed) * moments.length_s
        beyond *= steps.sum() * grid.layout.step_s * float((shape.power - shape.spurious).sum()) / energy
    top = shape.edges_hz[1:] > shape.edges_hz[-1] - _EDGE_SPAN_HZ
    real, widths_hz = shape.power - shape.spurious, np.diff(shape.edges_hz)
    # Where it has ended below the top, there is only noise to compare.
    density = float(max(real[top].sum() / widths_hz[top].sum(), ENDED * real.sum() / widths_hz.sum()))
    if density <= 0:
        return 0.0, []
    if beyond < _THROUGH * density:
        rolled_off = sum(above) / 2 - grid.center_hz > _FLAT_PASSBAND * grid.tuning.rate_hz
        return 0.0, [] if rolled_off and beyond > _ROLL_OFF * density else [Trait.STOPS_AT_EDGE]
    apart_mhz = (sum(above) / 2 - shape.edges_hz[-1] + _EDGE_SPAN_HZ / 2) / 1e6
    climbs = [Trait.CLIMBING] if beyond > _CLIMBS * density else []
    return ratio_db(beyond, density) / apart_mhz, [Trait.THROUGH_EDGE, *climbs]


def _mains_traits(disturbance: Disturbance) -> list[Trait]:
    moments, strength = disturbance.moments, disturbance.strength * disturbance.moments.disturbed
    for period_s, trait in ((MAINS_PERIOD_S / 2, Trait.TWICE_MAINS), (MAINS_PERIOD_S, Trait.MAINS)):
        if strength @ locked_moments(moments.starts_s, moments.disturbed, period_s) > _LOCKED_SHARE * strength.sum():
            return [trait]
    return []


def _add_carriers(features: CauseFeatures, estimate: FloorEstimate, disturbance: Disturbance) -> None:
    """Compare the bursts with each uplink in view, and note their skirt, so that it can be followed to the others."""
    moments, measurement = disturbance.moments, estimate.measurement
    interference = float(np.median(disturbance.strength[moments.disturbed]))
    carriers = np.zeros(measurement.good.size, np.bool_)
    # The faint ends of its bursts, and the bursts of another disturbance, are neither disturbed nor calm.
    counted = moments.disturbed | (disturbance.strength <= 0)
    for block in uplinks_in_view(estimate):
        sending = carrier_steps(estimate, block, interference)
        features.uplinks[block] = block_evidence(estimate, block, sending, moments, disturbance.strength, counted)
        features.beside_channel.add(block)
        carriers |= sending > 0
    features.can_follow, skirt = estimate.grid.options.hop, features.skirt
    skirt.in_channel = interference * float(np.median(estimate.grid.cell_gain))
    skirt.seen_s, skirt.disturbed_s = measurement.seen_s, float(disturbance.steps.mean()) * measurement.seen_s
    skirt.learn(estimate, disturbance.steps & measurement.good, carriers)
