"""A channel on air: its margin from C/(N+I), symbol by symbol."""

import dataclasses
import math
from dataclasses import dataclass

import numpy as np

from dsp.bands import integrate
from dsp.statistics import widened
from masks.bandplan import television_edge_hz
from masks.television import Standard
from monitor.judge.activity import Activity
from monitor.judge.excess import CONVERTER_NOISE, Excess
from monitor.judge.television.clues import Moments, add_shape, is_narrow, slope_db_per_mhz, timing_clues
from monitor.judge.television.look import Look, Profile, Symbols, decided
from monitor.judge.television.residual import Residual, residual
from monitor.judge.television.viewer import Viewer
from monitor.measure.multiplex import Multiplex
from monitor.measure.view import Floats
from monitor.records.readings import State
from monitor.records.samples import Tuning
from monitor.units import from_db

_RISEN = 2.0
_FORGETTING_DB_S = 1 / 3600
_EDGE_WIDTH_HZ = 2e6


@dataclass(frozen=True, slots=True)
class _Best:
    residual: float
    cn: float
    at_s: float


class OnAirJudge:
    """Remembers how clean the channel has been, on each tuning."""

    def __init__(self, viewer: Viewer) -> None:
        self._viewer = viewer
        self._best: dict[Tuning, _Best] = {}
        self._harmless_edge = 0.0

    def look(
        self,
        blank: Look,
        excess: Excess,
        found: Multiplex,
        standard: Standard,
        activities: list[Activity],
        ease_db: float,
    ) -> Look | None:
        """None where no symbol is left to judge."""
        viewer, prefix, view = self._viewer, found.prefix, excess.view
        under = residual(excess, prefix, blank.part)
        if under is None:
            return None
        weights = view.cell_weights(blank.part)
        gain = float(view.cell_gain @ weights / weights.sum())
        need = viewer.need(standard)
        depth_s = viewer.receiver.interleaving_s if standard == "dvb-t2" else 0.0
        own_noise = 0.0 if view.calibrated_floor is None else float(view.calibrated_floor @ weights)
        quiet = float(
            np.median(under.whole[~under.moments.disturbed] if not under.moments.disturbed.all() else under.whole)
        )
        # The radio's noise is not the viewer's. Taking most of a reading away would leave only its error.
        swap = (viewer.noise(blank.part) / gain if viewer.calibrated and own_noise else 0.0) - min(
            own_noise, 0.7 * quiet
        )
        seen = _Margins(under, under.whole + swap, prefix.carrier, need.cn_db, depth_s)
        sure = _Margins(under, under.whole + swap - under.ghosts, prefix.carrier, need.cn_db, depth_s)
        safe_db = viewer.settings.at_risk_margin_db + ease_db

        times_s = blank.start_s + under.times_s
        steady = Profile(under.edges_hz, under.quiet * gain, steady=True)
        worst = Profile(under.edges_hz, (under.quiet + under.bursts) * gain)
        shown = sure if sure.state(safe_db) != "clear" else seen
        assumptions = need.assumptions
        if depth_s:
            assumptions += (f"the margin is modelled over an assumed time interleaving of {depth_s * 1e3:g} ms",)
        reading = dataclasses.replace(
            blank.reading,
            on_air=True,
            standard=standard,
            signal=found.signature.label,
            mode=str(need.mode),
            required_cn_db=need.cn_db,
            cnir_db=float(np.median(shown.cnir_db)),
            worst_cnir_db=shown.worst_db,
            margin_db=shown.margin_db,
            prefix_share=prefix.share,
            ppm=prefix.ppm,
            field_strength_dbuv_m=viewer.field_strength_dbuv_m(_db(prefix.carrier * gain / viewer.share(blank.part))),
            duty=0.0,
            assumptions=assumptions,
        )
        bursty = bool(under.bursts.sum() > quiet / 10)
        look = dataclasses.replace(
            blank,
            reading=reading,
            symbols=Symbols(times_s, shown.cnir_db, steady, worst),
            profile=Profile(under.edges_hz, under.bursts * gain) if bursty else steady,
        )
        told = shown.told(str(need.mode))
        risen = self._steady_interference(look, excess, under, quiet, own_noise, prefix.carrier)
        state = sure.state(safe_db)
        lifted = under.moments.disturbed & (sure.levels > 1.26 * (quiet + swap))
        hit = (lifted | bool(risen and sure.steady_db < safe_db)) & (sure.cnir_db - need.cn_db < safe_db)
        moments = Moments(hit, under.moments.steps)
        clues = timing_clues(moments, activities)
        look = dataclasses.replace(look, clues=clues)
        if state != "clear" and (hit.any() or under.missed.any()):
            steps = moments.flags(hit, under.missed.size) | (under.missed > 0)
            if hit.any():
                shape = under.bursts if lifted.any() else np.maximum(under.quiet - under.steady_ghosts, 0)
                add_shape(clues, excess, moments, under.edges_hz, _less_flat(under, shape, lifted.any()))
            level = max(float(sure.levels.max()) - (quiet + swap if lifted.any() else 0), float(under.missed.max()))
            reading = dataclasses.replace(reading, duty=float(hit.mean()), interference_db=_db(level * gain))
            bursts = look.spans(steps, view.layout.step_s) if hit.mean() < 0.9 else ((look.start_s, look.end_s),)
            look = dataclasses.replace(look, reading=reading, threat=True, bursts=bursts)
            return decided(look, state, told + (f"; {risen}" if risen and not lifted.any() else ""))
        if seen.state(safe_db) == "clear":
            return self._unless_unsampled(
                decided(look, "clear", told), excess, under, prefix.carrier / from_db(need.cn_db)
            )
        if state == "clear":
            why = "that could be the radio's own image or alias of a stronger signal; try another centre"
            return dataclasses.replace(decided(look, "unknown", f"{told}, but {why}"), ghostly=True)
        rounding = excess.measurement.rounding_noise * float(weights.sum())
        if prefix.guard_too_short:
            return decided(look, "unknown", f"{told} at least: the guard is too short, or an echo too long, to tell")
        if own_noise > 0.7 * quiet:
            return decided(look, "unknown", f"{told} at least: the radio's own noise dominates; raise the gain")
        if quiet < CONVERTER_NOISE * rounding:
            return decided(
                look, "unknown", f"{told} at least: the radio's own 8 bits limit the reading; raise the gain"
            )
        evidence = ("what lies under the multiplex is steady and flat, like noise, and has not been seen to rise",)
        if quiet > 10 * float(excess.noise @ weights):
            evidence += ("it is well above the floor beside the channel: a second multiplex would look the same",)
        look = dataclasses.replace(look, reading=dataclasses.replace(reading, cause="weak_signal", evidence=evidence))
        return decided(look, state, f"{told}: the multiplex is weak here, and no interference was seen")

    def _steady_interference(
        self, look: Look, excess: Excess, under: Residual, quiet: float, own_noise: float, carrier: float
    ) -> str | None:
        """Why the steady residual is more than noise, if it is."""
        best = self._best.get(look.tuning, _Best(quiet, carrier / quiet, look.start_s))
        drift = from_db(min(60, max(0.0, look.start_s - best.at_s) * _FORGETTING_DB_S))
        self._best[look.tuning] = _Best(
            min(quiet, best.residual * drift), max(carrier / quiet, best.cn / drift), look.start_s
        )
        power = under.quiet - under.steady_ghosts
        if under.tone > quiet / 4 or _has_lump(under.edges_hz, power):
            return "a narrow signal lies under the multiplex"
        if quiet > _RISEN * best.residual * drift and carrier / quiet < best.cn / drift / _RISEN:
            return f"the level under the multiplex has risen by {_db(quiet / best.residual):.0f} dB"
        if own_noise and quiet > 2.5 * own_noise:
            return f"the level under the multiplex is {_db(quiet / own_noise):.0f} dB above the calibrated floor"
        # The radio's filter tilts the multiplex and the noise alike.
        tilt = integrate(excess.measurement.quiet, excess.view.cell_edges_hz, under.edges_hz)
        slopes = [slope_db_per_mhz(under.edges_hz, spectrum) for spectrum in (power, power / np.maximum(tilt, 1e-300))]
        if min(slopes) * (under.edges_hz[-1] - under.edges_hz[0]) / 1e6 > 1.0:
            return "what lies under the multiplex slopes, as leakage does"
        return None

    def _unless_unsampled(self, look: Look, excess: Excess, under: Residual, tolerable: float) -> Look:
        """Strong bursts just above the band's edge, none of which met a prefix, leave the channel in doubt."""
        view, measured = excess.view, excess.measurement
        edge = view.part_of(television_edge_hz(), television_edge_hz() + _EDGE_WIDTH_HZ)
        if not edge or television_edge_hz() - look.part[1] > _EDGE_WIDTH_HZ or edge[1] - edge[0] < 4 * view.cell_hz:
            return look
        weights = view.cell_weights(edge)
        rise = measured.reduced.cells @ weights - float(measured.quiet @ weights)
        in_channel = rise * (look.part[1] - look.part[0]) / (edge[1] - edge[0]) / tolerable * measured.good
        sampled = under.moments.flags(np.ones_like(under.moments.disturbed), rise.size)
        self._harmless_edge = max(self._harmless_edge, float(in_channel[sampled].max()))
        if not (in_channel[~widened(sampled)] > max(1.0, 4 * self._harmless_edge)).any():
            return look
        reason = f"strong bursts just above {television_edge_hz() / 1e6:g} MHz all fell between the prefixes"
        return dataclasses.replace(decided(look, "unknown", reason), blind=True)


class _Margins:
    """C/(N+I) and the margins that follow, for one account of what lies under the multiplex."""

    def __init__(self, under: Residual, levels: Floats, carrier: float, required_db: float, depth_s: float) -> None:
        self.levels = levels = np.maximum(levels, under.whole / 1000)
        self.cnir_db: Floats = 10 * np.log10(carrier / levels)
        disturbed = under.moments.disturbed
        quiet = float(np.mean(levels[~disturbed] if not disturbed.all() else levels))
        # An undisturbed symbol differs from the others only by the estimator's own noise.
        evened = np.where(disturbed, levels, quiet)
        worst = max(float(evened.max()), quiet + float(under.missed.max()))
        self.worst_db = _db(carrier / worst)
        self.steady_db = _db(carrier / quiet) - required_db
        self._required_db = required_db
        if depth_s and worst > quiet:
            span_s = max(float(np.ptp(under.times_s)), 1e-3)
            by_symbol = _worst_mean(evened - quiet, round(evened.size * depth_s / span_s))
            worst = quiet + max(by_symbol, _worst_mean(under.missed, round(under.missed.size * depth_s / span_s)))
        self.margin_db = _db(carrier / worst) - required_db

    def state(self, safe_db: float) -> State:
        if self.margin_db < 0:
            return "harmed"
        # The interleaving's depth is only assumed, so it never excuses a burst that would break a symbol.
        return "at_risk" if self.margin_db < safe_db or self.worst_db < self._required_db else "clear"

    def told(self, mode: str) -> str:
        text = f"C/(N+I) is {self.worst_db:.1f} dB at its worst, where {mode} needs {self._required_db:g} dB"
        if self.margin_db > self.worst_db - self._required_db + 0.5:
            text += f" (the margin over the time interleaving is modelled at {self.margin_db:.1f} dB)"
        return text


def _worst_mean(values: Floats, count: int) -> float:
    count = min(max(count, 1), values.size)
    return max(0.0, float(np.convolve(values, np.full(count, 1 / count), "valid").max()))


def _has_lump(edges_hz: Floats, power: Floats) -> bool:
    lump = np.maximum(power - np.median(power), 0)
    return bool(lump.sum() > power.sum() / 4) and is_narrow(edges_hz, lump)


def _less_flat(under: Residual, shape: Floats, bursty: bool) -> Floats:
    """The spectrum by which to tell a disturbance's kind: a narrow one is seen best without the noise around it."""
    if not bursty and under.tone > under.whole.min() / 4:
        return np.where(shape == shape.max(), under.tone, 0.0)
    if not bursty and _has_lump(under.edges_hz, shape):
        return np.maximum(shape - np.median(shape), 0)
    return shape


def _db(ratio: float) -> float:
    return 10 * math.log10(max(ratio, 1e-30))
