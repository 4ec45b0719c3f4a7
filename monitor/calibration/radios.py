"""The station's radios are paired here with their calibrations, and a capture with the radio that made it."""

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
    """A radio's settings, and its calibration file if it has one."""

    settings: Radio
    calibration: Calibration | None = None

    @property
    def has_scale(self) -> bool:
        """Its calibration gives dBm by frequency and gain."""
        return bool(self.calibration and self.calibration.scale)

    @property
    def gives_dbm(self) -> bool:
        """It has a dBm scale, from its calibration or from a stated full-scale figure."""
        return self.has_scale or self.settings.full_scale_dbm is not None

    @property
    def stages(self) -> dict[str, float] | None:
        """The gain of each stage in dB, where the user set them one by one."""
        return self.settings.gain if isinstance(self.settings.gain, dict) else None

    @property
    def fixed_gain_db(self) -> float | None:
        """The total gain that the user set, or None where the monitor chooses it."""
        gain = self.settings.gain
        return sum(gain.values()) if isinstance(gain, dict) else gain


def load_radio(settings: Radio) -> CalibratedRadio:
    """Read the calibration file that a radio's settings name, if they name one."""
    if settings.calibration is None:
        return CalibratedRadio(settings)
    from monitor.calibration.document import read_calibration

    return CalibratedRadio(settings, read_calibration(settings.calibration))


def pick_radio(radios: Sequence[CalibratedRadio], name: str) -> CalibratedRadio:
    """Return the radio that `driver:serial` names. Raise GuardbandError rather than use another radio's figures."""
    if not name or not any(radio.calibration or radio.gives_dbm for radio in radios):
        return radios[0]
    scores = [(_match_score(radio, name), radio) for radio in radios]
    best = max(score for score, _ in scores)
    chosen = [radio for score, radio in scores if score == best]
    if not best:
        calibrated = next((radio for radio in radios if radio.calibration), None)
        if calibrated and calibrated.calibration:
            raise GuardbandError(
                f"{calibrated.settings.calibration} is the calibration of {calibrated.calibration.radio}, "
                f"and these samples come from {name}",
                advice="Name that radio's own calibration, or none.",
            )
        raise GuardbandError(
            f"these samples come from {name}, and the full-scale figure is given for another radio",
            advice="Name this radio with --device, and give its own --full-scale-dbm.",
        )
    if len({radio.settings.full_scale_dbm for radio in chosen}) > 1:
        raise GuardbandError(f"{name} fits more than one [[radio]] of the station file; add serial=... to each device")
    return chosen[0]


def _match_score(radio: CalibratedRadio, name: str) -> int:
    """Score how surely this is the radio of that name.

    It is 4 by its calibration, 3 by its serial, 2 by its driver, 1 if it names no device, and 0 if it cannot be.
    """
    if radio.calibration:
        return 4 if radio.calibration.radio.lower() == name.lower() else 0
    from monitor.sources.radio.discovery import matches, parse_device

    driver, _, serial = name.partition(":")
    asked = parse_device(radio.settings.device)
    if asked.setdefault("driver", driver) != driver or not matches({"driver": driver, "serial": serial}, asked):
        return 0
    return 3 if "serial" in asked else 2 if radio.settings.device else 1
