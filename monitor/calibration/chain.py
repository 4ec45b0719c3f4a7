"""The receiving chain, from the antenna to the samples: what to add to a reading, and how far to trust it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Literal

import numpy as np

from monitor.calibration import lookup
from monitor.calibration.radios import CalibratedRadio, load_radio, pick_radio
from monitor.config.station import Antenna, Radio
from monitor.errors import GuardbandError
from monitor.text.codes.calibration import CalibrationKind
from monitor.text.message import Message, verbatim
from monitor.units import format_rate

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from pathlib import Path

    from monitor.calibration.curve import Curve
    from monitor.calibration.document import Calibration, Terminated
    from monitor.calibration.tables import Quantity
    from monitor.records.arrays import Floats
    from monitor.records.samples import Tuning

OLD_DAYS = 365
UNKNOWN_PASSBAND_DB = 1.5
"""Assumed for the droop across a tuning, where no terminated input has measured it."""
_FACTOR_OF_ISOTROPE_DB = -29.78
"""The antenna factor of a 0 dBi antenna at 1 MHz, into 50 ohms."""


@dataclass(frozen=True, slots=True, eq=False)
class Correction:
    gain_db: Floats
    """Add to each bin's dBFS, for the level ahead of the external filter. NaN where that is not known."""
    floor_dbfs_hz: Floats | None = None
    """The noise density on a terminated input, as read at this gain."""
    spurs_hz: tuple[float, ...] = ()
    image_dbc: float | None = None
    warnings: tuple[Message, ...] = ()


class ReceiveChain:
    def __init__(self, antenna: Antenna, radios: Sequence[Radio]) -> None:
        if antenna.gain_table and antenna.factor_table:
            raise GuardbandError("[antenna] has both gain_table and factor_table, which say the same; keep one")
        self._antenna = antenna
        self._gain = _table(antenna.gain_table, "antenna gain")
        self._factor = _table(antenna.factor_table, "antenna factor")
        self._cable = _table(antenna.cable_loss_table, "loss")
        self._filter = _table(antenna.filter_table, "loss")
        self._receivers = [load_radio(radio) for radio in radios or [Radio()]]
        self._absolute = all(receiver.absolute for receiver in self._receivers)
        self.level_unit: Literal["dBm", "dBFS"] = "dBm" if self._absolute else "dBFS"
        names = list(dict.fromkeys(self._names()))
        self.name: Message | None = names[0].plus(*names[1:]) if names else None
        self.uncertainty_db: float | None = self._uncertainty_db()
        """Of the dBm scale, at about 95 % coverage. Not known for a bare full-scale figure."""
        self.warnings: tuple[Message, ...] = tuple(map(verbatim, self._warnings()))

    def correction(self, tuning: Tuning, offsets_hz: Floats, reference_gain_db: float | None) -> Correction:
        """For FFT bins at these offsets from the centre. It takes milliseconds: keep it for the next visit."""
        receiver = pick_radio(self._receivers, tuning.radio)
        calibration = receiver.calibration
        gain_db = receiver.fixed_gain_db if tuning.gain_db is None else tuning.gain_db
        offsets_hz = np.asarray(offsets_hz, float)
        hz = tuning.center_hz + offsets_hz
        step = lookup.terminated_at(calibration, tuning.rate_hz) if calibration else None
        add_db = 0.0 - lookup.passband_db(step, offsets_hz)
        curves = [self._filter] if self._filter else []
        if self._absolute and calibration and calibration.scale:
            curves.append(_scale(calibration, step, tuning, gain_db))
        else:
            add_db += (receiver.settings.full_scale_dbm or 0.0) if self._absolute else 0.0
            if reference_gain_db is not None and gain_db is not None:
                add_db += reference_gain_db - gain_db
        warnings = []
        for curve in curves:
            values_db = curve.at(hz)
            add_db += values_db
            if np.isnan(values_db[np.abs(offsets_hz) <= tuning.usable * tuning.rate_hz / 2]).any():
                warnings.append(_out_of_reach(curve, gain_db))
        if calibration is None:
            return Correction(add_db, warnings=tuple(map(verbatim, warnings)))
        floor = None
        if step and gain_db is not None:
            floor = lookup.floor_dbfs_hz(step, tuning.center_hz, gain_db, offsets_hz)
        warnings += _doubts(calibration, step, tuning, floor is not None)
        spurs_hz = lookup.spurs_hz(step, tuning.center_hz) if step else ()
        image_dbc = lookup.image_dbc(lookup.scale_at(calibration, tuning.rate_hz), tuning.center_hz)
        return Correction(add_db, floor, spurs_hz, image_dbc, tuple(map(verbatim, warnings)))

    def gain_range_db(self, radio: str, rate_hz: float) -> tuple[float, float] | None:
        """The gains within which this radio's dBm are known at every calibrated frequency. None for no limit."""
        calibration = pick_radio(self._receivers, radio).calibration
        points = lookup.scale_at(calibration, rate_hz) if calibration and self._absolute else []
        gains = [[point.gain_db for point in points if point.hz == hz] for hz in {point.hz for point in points}]
        if not gains:
            return None
        low_db, high_db = max(map(min, gains)), min(map(max, gains))
        return (low_db, high_db) if low_db <= high_db else (min(map(min, gains)), max(map(max, gains)))

    def antenna_gain_dbi(self, hz: float) -> float | None:
        if self._gain:
            return _known(self._gain.at(hz))
        if self._factor:
            return _known(20 * math.log10(hz / 1e6) + _FACTOR_OF_ISOTROPE_DB - self._factor.at(hz))
        return self._antenna.gain_dbi

    def cable_loss_db(self, hz: float) -> float | None:
        return _known(self._cable.at(hz)) if self._cable else self._antenna.cable_loss_db or 0.0

    def _names(self) -> Iterator[Message]:
        for receiver in self._receivers:
            if receiver.calibration:
                yield receiver.calibration.name
            if self._absolute and not receiver.has_scale:
                yield CalibrationKind.FULL_SCALE_FIGURE(full_scale_dbm=receiver.settings.full_scale_dbm or 0.0)

    def _uncertainty_db(self) -> float | None:
        if not all(receiver.has_scale for receiver in self._receivers):
            return None
        return max(_uncertainty_db(receiver.calibration) for receiver in self._receivers if receiver.calibration)

    def _warnings(self) -> Iterator[str]:
        if not self._absolute and any(receiver.absolute for receiver in self._receivers):
            yield "levels stay in dBFS, because only some of the radios have a dBm calibration"
        for receiver in self._receivers:
            yield from _receiver_warnings(receiver)


def _table(path: Path | None, quantity: Quantity) -> Curve | None:
    if path is None:
        return None
    from monitor.calibration.tables import read_curve

    return read_curve(path, quantity)


def _known(value: Floats) -> float | None:
    return None if np.isnan(value) else float(value)


def _scale(calibration: Calibration, step: Terminated | None, tuning: Tuning, gain_db: float | None) -> Curve:
    points = lookup.scale_at(calibration, tuning.rate_hz)
    if not points:
        rates = " and ".join(f"{rate / 1e6:g}" for rate in sorted({point.rate_hz for point in calibration.scale}))
        raise GuardbandError(
            f"the calibration of {calibration.radio} gives dBm at {rates} MS/s, and a radio's scale can change with "
            f"its rate\nUse that rate, or run `guardband calibrate --rate {tuning.rate_hz / 1e6:g}M`."
        )
    if gain_db is None:
        raise GuardbandError("the calibration depends on the gain, which the recording does not state; give --gain")
    return lookup.full_scale_dbm(points, step, gain_db)


def _out_of_reach(curve: Curve, gain_db: float | None) -> str:
    if np.isnan(curve.values_db).any():
        return f"{curve.name} does not reach a gain of {gain_db:g} dB everywhere; nothing is measured where it does not"
    return f"{curve.name} covers only {curve.span}; nothing is measured outside that"


def _doubts(calibration: Calibration, step: Terminated | None, tuning: Tuning, has_floor: bool) -> Iterator[str]:
    if not tuning.radio:
        yield f"the recording does not name its radio, which is taken to be {calibration.radio}, as calibrated"
    if calibration.terminated and step is None:
        yield f"the floor, spurs and passband were not calibrated at {format_rate(tuning.rate_hz)}, and are not used"
    elif step and not has_floor:
        yield "the calibrated floor does not reach every frequency and gain in use; there it is estimated"


def _uncertainty_db(calibration: Calibration) -> float:
    flattened = [step.rate_hz for step in calibration.terminated if step.passband_db]
    return max(
        math.hypot(
            point.uncertainty_db,
            0.0 if any(lookup.same_rate(point.rate_hz, rate_hz) for rate_hz in flattened) else UNKNOWN_PASSBAND_DB,
        )
        for point in calibration.scale
    )


def _receiver_warnings(receiver: CalibratedRadio) -> Iterator[str]:
    calibration, settings = receiver.calibration, receiver.settings
    if calibration is None:
        return
    if (datetime.now(UTC).date() - calibration.dates[0]).days > OLD_DAYS:
        yield f"{settings.calibration} holds measurements of {calibration.dates[0]}, over a year old; calibrate again"
    if receiver.has_scale and settings.full_scale_dbm is not None:
        yield f"full_scale_dbm is not used, because {settings.calibration} gives the scale"
    if calibration.stages != receiver.stages and len(calibration.stages or receiver.stages or ()) > 1:
        yield (
            f"{settings.calibration} may not have been measured with the gain shared among the stages as it is now, "
            "so the floor and the scale may be off; calibrate with the same --gain"
        )
