"""The calibration file holds what was measured of one radio, and when."""

import hashlib
import json
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from monitor.config.base import Settings
from monitor.errors import GuardbandError
from monitor.formats.atomic import replacing
from monitor.text.codes.calibration import CalibrationKind
from monitor.text.message import Message

VERSION = 1
"""The newest version of the file's format that this release reads."""
LARGEST_BYTES = 16 << 20
"""This bounds the memory that a wrong file takes. Ten frequencies at 30 gains take well under 1 MB."""

Db = Annotated[float, Field(ge=-400, le=400)]
Hz = Annotated[float, Field(gt=0, le=1e11)]
Shape = Annotated[tuple[Db, ...], Field(min_length=2)]
"""Values at the middles of equal parts of the sample rate, from the lowest offset to the highest."""


class Floor(Settings):
    """The noise floor on a terminated input, at one tuning and gain."""

    date: date
    center_hz: Hz
    gain_db: Db
    density_dbfs_hz: Shape


class Terminated(Settings):
    """What the radio shows with a terminator on its input, at one sample rate."""

    rate_hz: Hz
    floors: Annotated[tuple[Floor, ...], Field(min_length=1)]
    passband_db: Shape | None = None
    """The response across the rate, relative to its middle."""
    spurs_hz: tuple[Hz, ...] = ()
    """The spurs that keep their frequency when the radio is retuned."""
    spur_offsets_hz: tuple[Annotated[float, Field(allow_inf_nan=False)], ...] = ()
    """The spurs that follow the tuning, as offsets from its centre."""

    @model_validator(mode="after")
    def _one_grid(self) -> Self:
        if len({len(floor.density_dbfs_hz) for floor in self.floors}) > 1:
            raise ValueError("the floors differ in length")
        return self


class ScalePoint(Settings):
    """The power at the radio's input that reads 0 dBFS, at one frequency and gain."""

    date: date
    method: Literal["generator", "noise-source"]
    rate_hz: Hz
    hz: Hz
    offset_hz: Annotated[float, Field(allow_inf_nan=False)]
    """Where in the passband it was read, as an offset from the centre."""
    gain_db: Db
    full_scale_dbm: Db
    uncertainty_db: Annotated[float, Field(ge=0, le=100)]
    image_dbc: Db | None = None
    """The IQ image relative to the tone, where it stood clear of the noise."""
    noise_figure_db: Db | None = None


class Calibration(Settings):
    """The contents of a calibration file."""

    format: Literal["guardband-calibration"] = "guardband-calibration"
    version: Literal[1] = 1
    radio: Annotated[str, Field(min_length=1, max_length=200)]
    """The radio, as `driver:serial`."""
    stages: dict[str, Db] | None = None
    """The gain of each stage, where the user set them one by one. The whole file then holds for these alone."""
    terminated: tuple[Terminated, ...] = ()
    scale: tuple[ScalePoint, ...] = ()

    @property
    def dates(self) -> list[date]:
        """The date of every measurement, from the oldest to the newest."""
        floors = [floor.date for terminated in self.terminated for floor in terminated.floors]
        return sorted(floors + [point.date for point in self.scale])

    @property
    def name(self) -> Message:
        """What results call this calibration: its radio, its latest date and a checksum of its contents."""
        checksum = hashlib.sha256(self.model_dump_json(exclude_defaults=True).encode()).hexdigest()[:8]
        return CalibrationKind.CALIBRATION_FILE(radio=self.radio, date=str(self.dates[-1]), checksum=checksum)


def read_calibration(path: Path) -> Calibration:
    """Read and check a calibration file, or raise a GuardbandError that says what is wrong with it."""
    if not path.is_file():
        raise GuardbandError(f"{path}: there is no such calibration file; `guardband calibrate` writes one")
    foreign = f"{path} is not a calibration file that `guardband calibrate` wrote"
    if path.stat().st_size > LARGEST_BYTES:
        raise GuardbandError(f"{foreign}: it is over {LARGEST_BYTES >> 20} MB")
    try:
        data = json.loads(path.read_bytes())
    except (ValueError, RecursionError):
        raise GuardbandError(f"{foreign}, or it is damaged") from None
    if not isinstance(data, dict) or data.get("format") != "guardband-calibration":
        raise GuardbandError(foreign)
    if isinstance(data.get("version"), int) and data["version"] > VERSION:
        raise GuardbandError(
            f"{path} has version {data['version']}, and this guardband reads up to {VERSION}; upgrade guardband"
        )
    try:
        calibration = Calibration.model_validate(data)
    except ValidationError as error:
        problem = error.errors()[0]
        place = ".".join(map(str, problem["loc"]))
        raise GuardbandError(
            f"{path} is damaged at {place}: {problem['msg']}", advice="Restore it, or calibrate again."
        ) from None
    if not calibration.dates:
        raise GuardbandError(f"{path} holds no measurement; run `guardband calibrate`")
    return calibration


def write_calibration(path: Path, calibration: Calibration) -> None:
    """Replace the file atomically, so that a crash leaves the old calibration whole."""
    with replacing(path) as draft:
        draft.write_text(calibration.model_dump_json(exclude_none=True, indent=1) + "\n", encoding="utf-8")
