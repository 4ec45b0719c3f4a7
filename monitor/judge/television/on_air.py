"""A channel on air: its margin from C/(N+I), symbol by symbol."""

from dataclasses import dataclass, replace

from masks.bandplan import television_edge_hz
from masks.television import Standard
from monitor.judge.activity import Activity
from monitor.judge.excess import CONVERTER_NOISE, Excess
from monitor.judge.history import ResidualHistory
from monitor.judge.television.band_edge import UnsampledBursts, disturbed_steps, edge_rise
from monitor.judge.television.clues import Moments, add_shape, timing_clues
from monitor.judge.television.look import Look, Profile, Symbols, decided
from monitor.judge.television.margins import Margins, ratio_db
from monitor.judge.television.residual import Residual, residual
from monitor.judge.television.shape import Shape
from monitor.judge.television.steady import SteadyInterference, steady_interference
from monitor.judge.television.viewer import Viewer
from monitor.measure.multiplex import Multiplex
from monitor.units import format_mhz, from_db

_DOMINANT = 0.7
"""The most of a reading that may be taken away as the radio's noise: beyond it only the error would be left."""
_LEAST_LIFT = 1.26
_GHOSTS_MATTER_DB = 1.5
"""Less is within the accuracy of the reading."""
_STEADY = 0.9


@dataclass(frozen=True, slots=True, eq=False)
class _Case:
    excess: Excess
    found: Multiplex
    under: Residual
    gain: float
    own_noise: float
    """The radio's, where it was calibrated."""
    seen: Margins
    sure: Margins
    """With all that could be a ghost taken out."""
    safe_db: float


class OnAirJudge:
    def __init__(self, viewer: Viewer, history: ResidualHistory) -> None:
        self._viewer, self._history = viewer, history
        self._unsampled = UnsampledBursts()

    def look(
        self, blank: Look, excess: Excess, found: Multiplex, standard: Standard, others: list[Activity], ease_db: float
    ) -> Look | None:
        """None where no symbol is left to judge."""
        under = residual(excess, found.prefix, blank.part)
        if under is None:
            return None
        case = self._case(blank, excess, found, under, standard, ease_db)
        look = self._measured(blank, case, standard)
        rise = self._history.rise(blank.reading.channel, blank.tuning, under.level, found.prefix.carrier, blank.start_s)
        sure = case.sure
        # A late echo, or a guard that is too short, shapes the residual as interference would.
        short = sure.steady_margin_db < case.safe_db and (rise or under.tone or not found.prefix.guard_too_short)
        steady = steady_interference(excess, under, case.own_noise, rise) if short else None
        lifted = under.moments.disturbed & (sure.levels > _LEAST_LIFT * sure.quiet)
        hit = (lifted | bool(steady)) & (sure.cnir_db - sure.required_db < case.safe_db)
        moments = Moments(hit, under.moments.steps)
        look = replace(
            look,
            clues=timing_clues(
                moments, sure.levels * from_db(sure.required_db + case.safe_db) / found.prefix.carrier, others
            ),
        )
        if sure.state(case.safe_db) != "clear" and (hit.any() or under.missed.any()):
            return _threatened(look, case, moments, steady)
        if case.seen.state(case.safe_db) != "clear":
            return _weak_or_unknown(look, case)
        edge = edge_rise(excess, look.part)
        tolerable = found.prefix.carrier / from_db(sure.required_db)
        if under.pooled > max(2 * under.level, tolerable / from_db(case.safe_db)):
            return decided(look, "unknown", "bursts may lie under the multiplex, but its guard is too short to tell")
        if edge is not None and self._unsampled.in_doubt(edge, under.moments, tolerable):
            reason = f"strong bursts just above {format_mhz(television_edge_hz())} all fell between the prefixes"
            return replace(decided(look, "unknown", reason), blind=True)
        limit = _limit(look, case)
        return decided(
            look, "clear", look.reading.reason + (f", and that is only a lower bound: {limit}" if limit else "")
        )

    def _case(
        self, blank: Look, excess: Excess, found: Multiplex, under: Residual, standard: Standard, ease_db: float
    ) -> _Case:
        viewer, view = self._viewer, excess.view
        weights = view.cell_weights(blank.part)
        gain = float(view.cell_gain @ weights / weights.sum())
        own_noise = 0.0 if view.calibrated_floor is None else float(view.calibrated_floor @ weights)
        # The radio's noise is not the viewer's.
        levels = under.whole - min(own_noise, _DOMINANT * under.level)
        if viewer.calibrated:
            viewers = viewer.noise(blank.part) / gain
            levels = levels + (viewers if own_noise else max(0.0, viewers - under.level))
        depth_s = viewer.receiver.interleaving_s if standard == "dvb-t2" else 0.0
        against = (found.prefix.carrier, viewer.need(standard).cn_db, depth_s)
        seen = Margins(under, levels, *against)
        sure = Margins(under, levels - under.ghosts, *against) if under.ghosts.any() else seen
        return _Case(excess, found, under, gain, own_noise, seen, sure, viewer.settings.at_risk_margin_db + ease_db)

    def _measured(self, blank: Look, case: _Case, standard: Standard) -> Look:
        """All but the verdict."""
        viewer, prefix, under = self._viewer, case.found.prefix, case.under
        need = viewer.need(standard)
        shown = case.seen
        assumptions = need.assumptions
        if standard == "dvb-t2":
            depth_ms = viewer.receiver.interleaving_s * 1e3
            assumptions += (f"the margin is modelled over an assumed time interleaving of {depth_ms:g} ms",)
        whole_channel_db = ratio_db(prefix.carrier * case.gain, viewer.share(blank.part))
        reading = replace(
            blank.reading,
            reason=shown.told(str(need.mode)),
            on_air=True,
            standard=standard,
            signal=case.found.signature.label,
            mode=str(need.mode),
            required_cn_db=need.cn_db,
            worst_cnir_db=shown.worst_db,
            margin_db=shown.margin_db,
            prefix_share=prefix.share,
            ppm=prefix.ppm,
            field_strength_dbuv_m=viewer.field_strength_dbuv_m(whole_channel_db),
            duty=0.0,
            assumptions=assumptions,
        )
        quiet = Profile(under.edges_hz, under.quiet * case.gain, steady=True)
        mean = Profile(under.edges_hz, (under.quiet + under.bursts * under.moments.disturbed.mean()) * case.gain)
        worst = Profile(under.edges_hz, (under.quiet + under.bursts) * case.gain)
        bursts = Profile(under.edges_hz, (under.bursts - under.burst_ghosts) * case.gain)
        return replace(
            blank,
            reading=reading,
            symbols=Symbols(blank.start_s + under.times_s, shown.cnir_db, mean, worst),
            profile=bursts if bursts.power.sum() > quiet.power.sum() / 10 else quiet,
        )


def _threatened(look: Look, case: _Case, moments: Moments, steady: SteadyInterference | None) -> Look:
    under, sure, hit = case.under, case.sure, moments.disturbed
    step_s = case.excess.view.layout.step_s
    level = max(float(sure.levels.max()) - (0 if steady else sure.quiet), float(under.missed.max()))
    if look.clues and hit.any():
        shape = steady.shape if steady else Shape(under.edges_hz, under.bursts, under.burst_ghosts)
        add_shape(look.clues, case.excess, moments, shape)
    if hit.mean() >= _STEADY:
        bursts: tuple[tuple[float, float], ...] = ((look.start_s, look.end_s),)
        duty = float(hit.mean())
    else:
        timed = disturbed_steps(edge_rise(case.excess, look.part), moments, level) if hit.any() else None
        steps = (moments.flags(hit, under.missed.size) if timed is None else timed) | (under.missed > 0)
        bursts = look.spans(steps, step_s)
        duty = float(steps.mean() if timed is not None else max(hit.mean(), (under.missed > 0).mean()))
    reading = replace(look.reading, duty=duty, interference_db=ratio_db(level * case.gain))
    reason = reading.reason + (f"; {steady.why}" if steady else "")
    state = case.seen.state(case.safe_db)
    if sure.worst_db > case.seen.worst_db + _GHOSTS_MATTER_DB:
        state = sure.state(case.safe_db)
        reason += f"; with all that the radio's own images could be left out, it is still {sure.worst_db:.1f} dB"
    return decided(replace(look, reading=reading, threat=True, bursts=bursts), state, reason)


def _limit(look: Look, case: _Case) -> str | None:
    """What the reading cannot see past, if it is not the air that sets it."""
    excess, level = case.excess, case.under.level
    if case.found.prefix.guard_too_short:
        return "the guard is too short, or an echo too long, to tell"
    if case.own_noise > _DOMINANT * level:
        return "the radio's own noise dominates"
    if level < CONVERTER_NOISE * excess.measurement.rounding_noise * float(excess.view.cell_weights(look.part).sum()):
        return "the radio's own 8 bits limit the reading"
    return None


def _weak_or_unknown(look: Look, case: _Case) -> Look:
    """The margin is short, and no interference has been shown."""
    told, level, excess = look.reading.reason, case.under.level, case.excess
    weights = excess.view.cell_weights(look.part)
    state = case.sure.state(case.safe_db)
    if state == "clear":
        why = "that could be the radio's own image or alias of a stronger signal; try another centre"
        return replace(decided(look, "unknown", f"{told}, but {why}"), ghostly=True)
    if limit := _limit(look, case):
        cure = "" if case.found.prefix.guard_too_short else "; raise the gain"
        return decided(look, "unknown", f"{told}, but that is only a lower bound: {limit}{cure}")
    evidence = ["what lies under the multiplex is steady and flat, like noise, and has not been seen to rise"]
    if look.reading.slice:
        evidence.append("a slice is too narrow to show the slope of steady leakage")
    if level > 10 * float(excess.noise @ weights):
        evidence.append("it is well above the floor beside the channel: a second multiplex would look the same")
    look = replace(look, reading=replace(look.reading, cause="weak_signal", evidence=tuple(evidence)))
    return decided(look, state, f"{told}: the multiplex is weak here, and no interference was seen")
