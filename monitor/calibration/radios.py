"""The station's radios with their calibrations, and which of them made a capture."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

from monitor.errors import GuardbandError

if TYPE_CHECKING:
    from collections.abc import Sequence

    from monitor.calibration.document import Calibration
    from monitor.config.station import Radio


@dataclass(frozen=True, slots=True)
class CalibratedRadio:
    settings: Radio
    calibration: Calibration | None = None

    @property
    def has_scale(self) -> bool:
        """Its calibration gives dBm by frequency and gain."""
        return bool(self.calibration and self.calibration.scale)

    @property
    def absolute(self) -> bool:
        return self.has_scale or self.settings.full_scale_dbm is not None

    @property
    def stages(self) -> dict[str, float] | None:
        return self.settings.gain if isinstance(self.settings.gain, dict) else None

    @property
    def fixed_gain_db(self) -> float | None:
        gain = self.settings.gain
        return sum(gain.values()) if isinstance(gain, dict) else gain


def load_radio(settings: Radio) -> CalibratedRadio:
    if settings.calibration is None:
        return CalibratedRadio(settings)
    from monitor.calibration.document import read_calibration

    return CalibratedRadio(settings, read_calibration(settings.calibration))


def pick_radio(receivers: Sequence[CalibratedRadio], name: str) -> CalibratedRadio:
    """The one that `driver:serial` names. Another radio's figures are never used for it."""
    if not name or not any(receiver.calibration or receiver.absolute for receiver in receivers):
        return receivers[0]
    fits = [(_fit(receiver, name), receiver) for receiver in receivers]
    best = max(fit for fit, _ in fits)
    chosen = [receiver for fit, receiver in fits if fit == best]
    if not best:
        calibrated = next((receiver for receiver in receivers if receiver.calibration), None)
        if calibrated and calibrated.calibration:
            raise GuardbandError(
                f"{calibrated.settings.calibration} is the calibration of {calibrated.calibration.radio}, "
                f"and these samples come from {name}\nName that radio's own calibration, or none."
            )
        raise GuardbandError(
            f"these samples come from {name}, and the full-scale figure is given for another radio\n"
            "Name this radio with --device, and give its own --full-scale-dbm."
        )
    if len({receiver.settings.full_scale_dbm for receiver in chosen}) > 1:
        raise GuardbandError(f"{name} fits more than one [[radio]] of the station file; add serial=... to each device")
    return chosen[0]


def _fit(receiver: CalibratedRadio, name: str) -> int:
    """0 where it cannot be the radio of this name; otherwise higher, the more there is to say that it is."""
    if receiver.calibration:
        return 4 if receiver.calibration.radio.lower() == name.lower() else 0
    from monitor.sources.radio.discovery import matches, parse_device

    driver, _, serial = name.partition(":")
    asked = parse_device(receiver.settings.device)
    if asked.setdefault("driver", driver) != driver or not matches({"driver": driver, "serial": serial}, asked):
        return 0
    return 3 if "serial" in asked else 2 if receiver.settings.device else 1
