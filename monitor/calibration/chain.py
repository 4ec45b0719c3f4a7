"""The receive chain runs from the antenna to the samples. It says what to add to a reading, and how far to trust it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import UTC, date, datetime
from typing import TYPE_CHECKING, Literal

import numpy as np

from monitor.calibration import lookup
from monitor.calibration.radios import CalibratedRadio, load_radio, pick_radio
from monitor.config.station import Antenna, Radio
from monitor.errors import GuardbandError
from monitor.text.codes.calibration import CalibrationKind, CalibrationRemedy, CalibrationWarning
from monitor.text.message import Message

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from pathlib import Path

    from monitor.calibration.curve import Curve
    from monitor.calibration.document import Calibration, Terminated
    from monitor.calibration.tables import Quantity
    from monitor.records.arrays import Floats
    from monitor.records.samples import Tuning
    from monitor.units import Range

OLD_DAYS = 365
"""A calibration is warned of after a year, which is the customary interval for test equipment."""
UNKNOWN_PASSBAND_DB = 1.5
"""The assumed uncertainty from droop across a tuning, where no terminated input has measured it."""
_FACTOR_OF_ISOTROPE_DB = -29.78
"""The antenna factor of a 0 dBi antenna at 1 MHz into 50 ohms, from AF = 9.73 / (wavelength x sqrt(gain))."""


@dataclass(frozen=True, slots=True, eq=False)
class Correction:
    """What is known of the chain at one tuning. Each array has one value for each FFT bin."""

    gain_db: Floats
    """Add this to a bin's dBFS for the level ahead of the external filter. It is NaN where that is not known."""
    floor_dbfs_hz: Floats | None = None
    """The noise density on a terminated input, as read at this gain."""
    spurs_hz: tuple[float, ...] = ()
    """The frequencies at which the radio makes a signal of its own."""
    image_dbc: float | None = None
    """The IQ image relative to its signal, where that was measured."""
    warnings: tuple[Message, ...] = ()


class ReceiveChain:
    """The station's antenna, cable, filter and radios. Levels are in dBm only if every radio has a dBm scale."""

    def __init__(self, antenna: Antenna, radios: Sequence[Radio], today: date | None = None) -> None:
        """Read the tables and calibration files. Their age is counted up to `today`, by default the date in UTC."""
        if antenna.gain_table and antenna.factor_table:
            raise GuardbandError("[antenna] has both gain_table and factor_table, which say the same; keep one")
        self._antenna = antenna
        self._gain = _read_table(antenna.gain_table, "antenna gain")
        self._factor = _read_table(antenna.factor_table, "antenna factor")
        self._cable = _read_table(antenna.cable_loss_table, "loss")
        self._filter = _read_table(antenna.filter_table, "loss")
        self._radios = [load_radio(radio) for radio in radios or [Radio()]]
        self._in_dbm = all(radio.gives_dbm for radio in self._radios)
        self.level_unit: Literal["dBm", "dBFS"] = "dBm" if self._in_dbm else "dBFS"
        names = list(dict.fromkeys(self._names()))
        self.name: Message | None = names[0].plus(*names[1:]) if names else None
        self.uncertainty_db: float | None = self._largest_uncertainty_db()
        """The uncertainty of the dBm scale, at about 95 % coverage. It is not known for a bare full-scale figure."""
        self.warnings: tuple[Message, ...] = tuple(self._warnings(today or datetime.now(UTC).date()))

    def correction(self, tuning: Tuning, offsets_hz: Floats, reference_gain_db: float | None) -> Correction:
        """Return the correction for FFT bins at these offsets from the centre. It takes milliseconds, so cache it.

        Without a calibrated scale, levels are referred to `reference_gain_db` by the radio's nominal gain.
        """
        radio = pick_radio(self._radios, tuning.radio)
        calibration = radio.calibration
        gain_db = radio.fixed_gain_db if tuning.gain_db is None else tuning.gain_db
        offsets_hz = np.asarray(offsets_hz, float)
        hz = tuning.center_hz + offsets_hz
        terminated = lookup.terminated_at(calibration, tuning.rate_hz) if calibration else None
        add_db = 0.0 - lookup.passband_db(terminated, offsets_hz)
        scale = None
        if self._in_dbm and calibration and calibration.scale:
            scale = _full_scale_curve(calibration, terminated, tuning, gain_db)
        else:
            add_db += (radio.settings.full_scale_dbm or 0.0) if self._in_dbm else 0.0
            if reference_gain_db is not None and gain_db is not None:
                add_db += reference_gain_db - gain_db
        usable = np.abs(offsets_hz) <= tuning.usable * tuning.rate_hz / 2
        warnings = []
        if self._filter:
            add_db += (loss_db := self._filter.at(hz))
            if np.isnan(loss_db[usable]).any():
                path, range_hz = self._filter.name, _range_hz(self._filter)
                warnings.append(CalibrationWarning.FREQUENCY_BEYOND_FILTER_TABLE(path=path, range_hz=range_hz))
        if scale:
            add_db += (full_scale_dbm := scale.at(hz))
            if np.isnan(full_scale_dbm[usable]).any():
                warnings.append(_beyond_scale(scale, gain_db))
        if calibration is None:
            return Correction(add_db, warnings=tuple(warnings))
        floor = None
        if terminated and gain_db is not None:
            floor = lookup.floor_dbfs_hz(terminated, tuning.center_hz, gain_db, offsets_hz)
        warnings += _tuning_warnings(calibration, terminated, tuning, floor is not None)
        spurs_hz = lookup.spurs_hz(terminated, tuning.center_hz) if terminated else ()
        image_dbc = lookup.image_dbc(lookup.scale_at(calibration, tuning.rate_hz), tuning.center_hz)
        return Correction(add_db, floor, spurs_hz, image_dbc, tuple(warnings))

    def gain_range_db(self, radio: str, rate_hz: float) -> tuple[float, float] | None:
        """Return the gains between which this radio has dBm at every calibrated frequency, or None for no limit.

        If no gain was calibrated at them all, return the range of those that were calibrated at any.
        """
        calibration = pick_radio(self._radios, radio).calibration
        points = lookup.scale_at(calibration, rate_hz) if calibration and self._in_dbm else []
        gains = [[point.gain_db for point in points if point.hz == hz] for hz in {point.hz for point in points}]
        if not gains:
            return None
        low_db, high_db = max(map(min, gains)), min(map(max, gains))
        return (low_db, high_db) if low_db <= high_db else (min(map(min, gains)), max(map(max, gains)))

    def antenna_gain_dbi(self, hz: float) -> float | None:
        """Return the station antenna's gain at this frequency, or None if it is not known there."""
        if self._gain:
            return _none_if_nan(self._gain.at(hz))
        if self._factor:
            return _none_if_nan(20 * math.log10(hz / 1e6) + _FACTOR_OF_ISOTROPE_DB - self._factor.at(hz))
        return self._antenna.gain_dbi

    def cable_loss_db(self, hz: float) -> float | None:
        """Return the cable's loss at this frequency: 0 if none was given, and None beyond its table."""
        return _none_if_nan(self._cable.at(hz)) if self._cable else self._antenna.cable_loss_db or 0.0

    def _names(self) -> Iterator[Message]:
        """Yield what each radio's levels rest on: its calibration file, its full-scale figure, or both."""
        for radio in self._radios:
            if radio.calibration:
                yield radio.calibration.name
            if self._in_dbm and not radio.has_scale:
                yield CalibrationKind.FULL_SCALE_FIGURE(full_scale_dbm=radio.settings.full_scale_dbm or 0.0)

    def _largest_uncertainty_db(self) -> float | None:
        if not all(radio.has_scale for radio in self._radios):
            return None
        return max(_uncertainty_db(radio.calibration) for radio in self._radios if radio.calibration)

    def _warnings(self, today: date) -> Iterator[Message]:
        if not self._in_dbm and any(radio.gives_dbm for radio in self._radios):
            yield CalibrationWarning.SOME_RADIOS_UNCALIBRATED()
        for radio in self._radios:
            yield from _radio_warnings(radio, today)


def _read_table(path: Path | None, quantity: Quantity) -> Curve | None:
    if path is None:
        return None
    from monitor.calibration.tables import read_curve

    return read_curve(path, quantity)


def _none_if_nan(value: Floats) -> float | None:
    return None if np.isnan(value) else float(value)


def _full_scale_curve(
    calibration: Calibration, terminated: Terminated | None, tuning: Tuning, gain_db: float | None
) -> Curve:
    """Return the dBm scale for this tuning, or raise GuardbandError if its rate or gain rules that out."""
    points = lookup.scale_at(calibration, tuning.rate_hz)
    if not points:
        rates = " and ".join(f"{rate / 1e6:g}" for rate in sorted({point.rate_hz for point in calibration.scale}))
        raise GuardbandError(
            f"the calibration of {calibration.radio} gives dBm at {rates} MS/s, and a radio's scale can change with "
            f"its rate",
            advice=f"Use that rate, or run `guardband calibrate --rate {tuning.rate_hz / 1e6:g}M`.",
        )
    if gain_db is None:
        raise GuardbandError("the calibration depends on the gain, which the recording does not state; give --gain")
    return lookup.full_scale_dbm(points, terminated, gain_db)


def _range_hz(curve: Curve) -> Range:
    return float(curve.hz[0]), float(curve.hz[-1])


def _beyond_scale(scale: Curve, gain_db: float | None) -> Message:
    """Say why the dBm scale has no value in a part of a tuning."""
    if gain_db is not None and np.isnan(scale.values_db).any():
        return CalibrationWarning.GAIN_BEYOND_CALIBRATION(gain_db=gain_db)
    return CalibrationWarning.FREQUENCY_BEYOND_CALIBRATION(range_hz=_range_hz(scale))


def _tuning_warnings(
    calibration: Calibration, terminated: Terminated | None, tuning: Tuning, has_floor: bool
) -> Iterator[Message]:
    """Yield what is assumed, or left out, in applying a calibration to this tuning."""
    if not tuning.radio:
        yield CalibrationWarning.CALIBRATED_RADIO_ASSUMED(radio=calibration.radio)
    if calibration.terminated and terminated is None:
        yield CalibrationWarning.RATE_NOT_CALIBRATED(rate_msps=tuning.rate_hz / 1e6)
    elif terminated and not has_floor:
        yield CalibrationWarning.NOISE_FLOOR_NOT_CALIBRATED()


def _uncertainty_db(calibration: Calibration) -> float:
    """Return the largest uncertainty of any point of the scale, with that of the passband where it is not known."""
    passband_rates_hz = [terminated.rate_hz for terminated in calibration.terminated if terminated.passband_db]

    def passband_db(rate_hz: float) -> float:
        return 0.0 if any(lookup.same_rate(rate_hz, known) for known in passband_rates_hz) else UNKNOWN_PASSBAND_DB

    return max(math.hypot(point.uncertainty_db, passband_db(point.rate_hz)) for point in calibration.scale)


def _radio_warnings(radio: CalibratedRadio, today: date) -> Iterator[Message]:
    """Yield the doubts about one radio's calibration file that hold for every tuning."""
    calibration, path = radio.calibration, str(radio.settings.calibration)
    if calibration is None:
        return
    if (today - calibration.dates[0]).days > OLD_DAYS:
        yield CalibrationWarning.CALIBRATION_OLD(
            path=path, date=str(calibration.dates[0]), remedy=CalibrationRemedy.RECALIBRATE()
        )
    if radio.has_scale and radio.settings.full_scale_dbm is not None:
        yield CalibrationWarning.FULL_SCALE_FIGURE_UNUSED(path=path)
    if calibration.stages != radio.stages and len(calibration.stages or radio.stages or ()) > 1:
        yield CalibrationWarning.GAIN_STAGES_DIFFER(path=path, remedy=CalibrationRemedy.RECALIBRATE_AT_THIS_GAIN())
