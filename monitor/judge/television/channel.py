"""Judging one protected channel, frame by frame."""

import dataclasses

import numpy as np

from dsp.ghosts import mirror_bound
from masks.television import Standard
from monitor.judge.activity import Activity
from monitor.judge.excess import Excess
from monitor.judge.history import HYSTERESIS_DB, ResidualHistory
from monitor.judge.television.look import Look, decided
from monitor.judge.television.neighbour import with_neighbour
from monitor.judge.television.on_air import OnAirJudge
from monitor.judge.television.vacant import look_at_vacant
from monitor.judge.television.viewer import WHOLE_CHANNEL, Viewer
from monitor.measure.multiplex import NARROWEST_HZ, SHORTEST_S, Multiplex, holds_multiplex
from monitor.measure.view import Range
from monitor.records.readings import ChannelReading
from monitor.units import to_db

_RECENT_S = 3.0
_LOCK_LOST_S = 30.0
_JUST_NOW_S = 0.1
_FEWEST_SYMBOLS_S = 0.005
_CLIPPED = "the radio clipped, and what it makes then cannot be told from interference; lower its gain"


class ChannelJudge:
    def __init__(self, viewer: Viewer, history: ResidualHistory) -> None:
        self.viewer = viewer
        self._on_air = OnAirJudge(viewer, history)
        self._multiplex_s = self._p1_s = -np.inf
        self._uplink: tuple[Activity, float, str] | None = None

    def note_uplinks(self, excess: Excess, activities: list[Activity]) -> None:
        """Keep the strongest of late: a radio that hops does not see it together with the channel."""
        frame = excess.measurement.frame
        for activity in activities:
            if activity.carrier and activity.block.link == "uplink":
                held = self._uplink
                if not held or activity.peak >= held[0].peak or frame.start_s - held[1] > _RECENT_S:
                    self._uplink = activity, frame.start_s, frame.tuning.radio

    def look(self, excess: Excess, part: Range, activities: list[Activity], alerting: bool) -> Look:
        measured, view, frame = excess.measurement, excess.view, excess.measurement.frame
        number = self.viewer.channel.number
        weights = view.cell_weights(part)
        steps = measured.reduced.finite
        level = float((measured.reduced.cells @ (weights * view.cell_gain))[steps].mean()) if steps.any() else 0.0
        reading = ChannelReading(
            number,
            "unknown",
            "too few samples to judge",
            level_db=to_db(level),
            slice=self.viewer.share(part) < WHOLE_CHANNEL,
            reception=self.viewer.settings.reception,
        )
        blank = Look(reading, frame.tuning, frame.start_s, frame.duration_s, part)
        look = self._judged(blank, excess, activities, HYSTERESIS_DB if alerting else 0.0)
        if measured.clipped.any() and not look.threat:
            look = dataclasses.replace(decided(look, "unknown", _CLIPPED), blind=False)
        elif not steps.all() and look.reading.state == "clear":
            look = decided(look, "unknown", "some of the samples are not numbers, and could hide a burst")
        return self._with_neighbour(look, excess, activities)

    def _judged(self, blank: Look, excess: Excess, activities: list[Activity], ease_db: float) -> Look:
        measured = excess.measurement
        if not measured.good.any() or not measured.quiet.any():
            reason = (
                blank.reading.reason if measured.quiet.any() or not measured.good.any() else "the samples are all zero"
            )
            return _blind(blank, reason)
        found = measured.multiplexes.get(blank.reading.channel)
        if found and _is_mirror(excess, blank.part):
            reason = "the multiplex seen there could be the radio's own image of a stronger one; try another centre"
            return dataclasses.replace(decided(blank, "unknown", reason), ghostly=True)
        if found:
            self._multiplex_s = blank.end_s
            look = self._on_air.look(blank, excess, found, self._standard(found, blank), activities, ease_db)
            return look or dataclasses.replace(blank, blind=True)
        look = look_at_vacant(blank, excess, activities, self.viewer, ease_db)
        if look.threat and self._is_switching(look, excess):
            return _blind(blank, "a multiplex came on or went off")
        # A multiplex is never interference, so a steady level must first have had its chance to be recognised.
        filled = bool(look.profile and look.profile.steady and look.clues and look.clues.votes["wide"])
        if not (filled or (excess.fills_view and blank.reading.slice and not look.threat)):
            return look
        if blank.duration_s < SHORTEST_S or blank.part[1] - blank.part[0] < NARROWEST_HZ:
            return _blind(blank, "too little of the channel was seen, in time or width, to tell a multiplex from noise")
        if blank.start_s - self._multiplex_s < _LOCK_LOST_S:
            return _blind(
                blank, "the multiplex of a moment ago cannot be followed: it is drowned, or samples were lost"
            )
        return look

    def _is_switching(self, look: Look, excess: Excess) -> bool:
        """Whether what fills the channel at one end of the frame is a multiplex, there for too little of it."""
        near_s = 2.5 * excess.view.layout.step_s
        if look.bursts[0][0] < look.start_s + near_s and look.start_s - self._multiplex_s < _JUST_NOW_S:
            return True
        return any(
            _FEWEST_SYMBOLS_S < end_s - start_s < look.duration_s - near_s
            and (start_s < look.start_s + near_s or end_s > look.end_s - near_s)
            and holds_multiplex(excess.measurement.frame, excess.view, look.part, start_s, end_s)
            for start_s, end_s in {look.bursts[0], look.bursts[-1]}
        )

    def _standard(self, found: Multiplex, blank: Look) -> Standard:
        """The sizes that both standards have tell nothing, and a frame can be too short to hold a P1 symbol."""
        if found.prefix.p1_seen:
            self._p1_s = blank.start_s
        if found.signature.t2_only or blank.start_s - self._p1_s < _LOCK_LOST_S:
            return "dvb-t2"
        return "dvb-t2" if self.viewer.channel.standard == "dvb-t2" and blank.duration_s < 0.2 else "dvb-t"

    def _with_neighbour(self, look: Look, excess: Excess, activities: list[Activity]) -> Look:
        here = [activity for activity in activities if activity.carrier and activity.block.link == "uplink"]
        if here:
            uplink = max(here, key=lambda activity: activity.peak)
            return with_neighbour(look, uplink, look.spans(uplink.on, excess.view.layout.step_s), self.viewer)
        if self._uplink and look.start_s - self._uplink[1] < _RECENT_S:
            uplink, _, radio = self._uplink
            in_view = any(activity.block == uplink.block for activity in activities)
            if not in_view and (self.viewer.calibrated or radio == look.tuning.radio):
                return with_neighbour(look, uplink, (), self.viewer)
        return look


def _blind(blank: Look, reason: str) -> Look:
    return dataclasses.replace(decided(blank, "unknown", reason), blind=True)


def _is_mirror(excess: Excess, part: Range) -> bool:
    """The image of a multiplex has its prefix too."""
    above = excess.measurement.quiet - excess.floor
    weights = excess.view.cell_weights(part)
    return bool(
        mirror_bound(above, excess.view.image_ratio) @ weights > 0.9 * max(above @ weights, excess.noise @ weights / 2)
    )
