"""The scene file: a receiver, and the signals at its antenna port."""

from fractions import Fraction
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationError, model_validator

from monitor.config.base import LISTED, WORD, Decibels, Frequency, Number, RangeSetting, Settings
from monitor.config.reader import read_settings
from monitor.errors import GuardbandError
from monitor.sources.simulator import bundled_scenes
from monitor.units import format_range

LTE_UNIT_HZ = 5_000_000
"""A simulated carrier is 1 to 4 of these wide, as LTE's channels of 5, 10, 15 and 20 MHz are."""
RESOURCE_BLOCKS_PER_UNIT = 25
"""From 3GPP TS 36.101, table 5.6-1."""
MOST_SIGNALS = 16
"""A guard on memory: each signal keeps one period, which is 124 MB for the longest frame at the highest rate."""
_SKIRT_REACH_HZ = 1e8
"""How far off its block a skirt's band may lie. At the steepest slope that is 500 dB, which floats still hold."""
_FASTEST_HZ = 1000
"""The bound on Doppler shifts and rates of fading. An aircraft at 200 m/s shifts a 700 MHz echo by up to 930 Hz."""
_MOST_ECHOES = 20
"""A guard on the time to start. It admits the 20 paths of the test channels in EN 300 744, annex B."""

Seconds = Annotated[Number, Field(ge=0, le=1e6)]
Milliseconds = Annotated[int, Field(ge=1, le=3_600_000)]
Level = Annotated[Number, Field(ge=-200, le=60)]


class ReceiverFilter(Settings):
    """A Butterworth response around the tuning. What it lets by beyond the sample rate comes back as an alias."""

    width_hz: Annotated[Frequency, Field(ge=1e4)] = Field(alias="width")
    order: Annotated[int, Field(ge=1, le=32)] = 8


class ReceiverModel(Settings):
    """The simulated radio. docs/simulator.md describes each of its settings, and those of the signals."""

    center_hz: Frequency = Field(alias="center")
    rate_hz: Annotated[Frequency, Field(ge=2e5, le=62e6)] = Field(alias="rate")
    format: Annotated[Literal["cu8", "cs8", "cs16", "cf32"], WORD] = "cs8"
    full_scale_dbm: Annotated[Level, Field(ge=-150)]
    noise_figure_db: Annotated[Decibels, Field(ge=0, le=150)] = 7.0
    dc_dbfs: Annotated[Decibels, Field(le=0)] | None = None
    image_dbc: Annotated[Decibels, Field(le=0)] | None = None
    filter: ReceiverFilter | None = None
    ppm: Annotated[Number, Field(ge=-500, le=500)] = 0.0


class Bursts(Settings):
    """When a signal that is not steady is on."""

    length_ms: Annotated[tuple[Milliseconds, ...], LISTED, Field(min_length=1)] = (1,)
    """Each burst's length is drawn from these."""
    duty: Annotated[Number, Field(gt=0, lt=1)]
    regular: bool = False


class Signal(Settings):
    """What all kinds of signal have in common."""

    level_dbm: Level
    """The power while it is on."""
    start_s: Seconds = 0.0
    stop_s: Seconds | None = None
    bursts: Bursts | None = None

    @model_validator(mode="after")
    def _stops_after_starting(self) -> Self:
        if self.stop_s is not None and self.stop_s <= self.start_s:
            raise ValueError("stop_s must come after start_s")
        return self


class SimulatedEcho(Settings):
    """A further path of a multiplex, relative to its main one."""

    delay_us: Annotated[Number, Field(ge=-2000, le=2000)]
    """It is negative for a path that comes early."""
    level_db: Annotated[Decibels, Field(le=0)]
    doppler_hz: Annotated[Number, Field(ge=-_FASTEST_HZ, le=_FASTEST_HZ)] = 0.0


class SimulatedFading(Settings):
    """Flat fading. The level swings as a cosine in dB, from `level_dbm` at the start to `depth_db` under it."""

    depth_db: Annotated[Decibels, Field(ge=0, le=100)]
    rate_hz: Annotated[Number, Field(gt=0, le=_FASTEST_HZ)]


class SimulatedMultiplex(Signal):
    channel: Annotated[int, Field(ge=1, le=99)]
    standard: Annotated[Literal["dvb-t", "dvb-t2"], WORD] = "dvb-t2"
    fft: Annotated[Literal["1k", "2k", "4k", "8k", "16k", "32k"], WORD] = "8k"
    guard: Literal["1/4", "1/8", "1/16", "1/32", "1/128", "19/128", "19/256"] = "1/16"
    frame_ms: Annotated[Number, Field(ge=20, le=250)] = 85.0
    pilot_pattern: Annotated[Literal["pp1", "pp2", "pp3", "pp4", "pp5", "pp6", "pp7", "pp8"], WORD] | None = None
    echoes: Annotated[tuple[SimulatedEcho, ...], LISTED, Field(max_length=_MOST_ECHOES)] = Field(
        default=(), alias="echo"
    )
    fading: SimulatedFading | None = None

    @property
    def doppler_shifts_hz(self) -> list[float]:
        """The distinct Doppler shifts of its paths, with the main path's 0 among them."""
        return sorted({0.0, *(echo.doppler_hz for echo in self.echoes)})

    @property
    def fft_size(self) -> int:
        return 1024 * int(self.fft.removesuffix("k"))

    @property
    def guard_interval_size(self) -> int:
        """The guard interval in samples, at the rate at which a symbol's useful part has `fft_size`."""
        return int(self.fft_size * Fraction(self.guard))

    @model_validator(mode="after")
    def _has_such_pilots(self) -> Self:
        if self.standard == "dvb-t" and self.pilot_pattern not in (None, "pp1"):
            raise ValueError("DVB-T has only the pilots of PP1; leave pilot_pattern out, or choose dvb-t2")
        return self


class Skirt(Settings):
    """Noise that falls away on both sides of a carrier. Its level is the power that it puts into `band`."""

    band: RangeSetting
    level_dbm: Level
    slope_db_per_mhz: Annotated[Number, Field(ge=0, le=5)] = 0.5


class Carrier(Signal):
    """An LTE carrier that fills `block`."""

    block: RangeSetting
    resource_blocks: Annotated[int, Field(ge=1)] | None = None
    """Only this many are in use, at the carrier's low end."""
    backoff_db: Annotated[Decibels, Field(ge=0, le=100)] | None = None
    """How far the mean power is under the amplifier's saturation. Without it the amplifier is linear."""
    skirt: Skirt | None = None

    @property
    def width_units(self) -> int:
        """The block's width, in units of 5 MHz."""
        return (self.block[1] - self.block[0]) // LTE_UNIT_HZ

    @model_validator(mode="after")
    def _fits_its_block(self) -> Self:
        low_hz, high_hz = self.block
        if (high_hz - low_hz) % LTE_UNIT_HZ or self.width_units > 4:
            raise ValueError(f"block {format_range(*self.block)} must be 5, 10, 15 or 20 MHz wide")
        if (self.resource_blocks or 0) > (most := RESOURCE_BLOCKS_PER_UNIT * self.width_units):
            raise ValueError(f"resource_blocks is at most {most} in {format_range(*self.block)}")
        if self.skirt and not (
            low_hz - _SKIRT_REACH_HZ <= self.skirt.band[0] < self.skirt.band[1] <= low_hz
            or high_hz <= self.skirt.band[0] < self.skirt.band[1] <= high_hz + _SKIRT_REACH_HZ
        ):
            raise ValueError("the skirt's band must lie outside the block, and within 100 MHz of it")
        return self


class Uplink(Carrier):
    """A terminal's carrier, in SC-FDMA."""


class Downlink(Carrier):
    """A base station's carrier, in OFDM."""


class Tone(Signal):
    """A bare carrier or, with a deviation, an FM microphone."""

    center_hz: Frequency = Field(alias="center")
    deviation_khz: Annotated[Number, Field(ge=0, le=100)] = 0.0


class Noise(Signal):
    band: RangeSetting


class Scene(Settings):
    version: Literal[1] = 1
    seed: Annotated[int, Field(ge=0)] = 0
    duration_s: Annotated[Seconds, Field(ge=0.001)]
    receiver: ReceiverModel
    multiplexes: Annotated[tuple[SimulatedMultiplex, ...], LISTED] = Field(default=(), alias="multiplex")
    uplinks: Annotated[tuple[Uplink, ...], LISTED] = Field(default=(), alias="uplink")
    downlinks: Annotated[tuple[Downlink, ...], LISTED] = Field(default=(), alias="downlink")
    tones: Annotated[tuple[Tone, ...], LISTED] = Field(default=(), alias="tone")
    noises: Annotated[tuple[Noise, ...], LISTED] = Field(default=(), alias="noise")

    @property
    def groups(self) -> tuple[tuple[SimulatedMultiplex | Carrier | Tone | Noise, ...], ...]:
        """The signals by kind. The order seeds each signal, so a new kind goes last."""
        return (self.multiplexes, self.uplinks, self.downlinks, self.tones, self.noises)

    @property
    def samples(self) -> int:
        return round(self.duration_s * self.receiver.rate_hz)

    @model_validator(mode="after")
    def _fits_in_memory(self) -> Self:
        shifts = sum(len(multiplex.doppler_shifts_hz) - 1 for multiplex in self.multiplexes)
        if sum(map(len, self.groups)) + shifts > MOST_SIGNALS:
            counted = ", and each Doppler shift counts as one" if shifts else ""
            raise ValueError(f"a scene holds at most {MOST_SIGNALS} signals{counted}")
        return self


def read_scene(path: Path) -> Scene:
    """Read the scene in this file or, where there is no such file, the bundled scene of this name."""
    if not path.is_file() and not path.suffix:
        bundled = bundled_scenes()
        if str(path).lower() not in bundled:
            raise GuardbandError(f"{path}: no such scene file", advice=f"The bundled scenes are: {', '.join(bundled)}.")
        path = bundled[str(path).lower()]
    return read_settings(path, Scene)


def with_changes(scene: Scene, duration: str | None, seed: str | None) -> Scene:
    """Return the scene as the options `--duration` and `--seed` change it."""
    for flag, key, value in (("--duration", "duration_s", duration), ("--seed", "seed", seed)):
        if value is not None:
            try:
                scene = Scene.model_validate(dict(scene) | {key: value})
            except ValidationError as error:
                cause = error.errors()[0]["msg"].removeprefix("Value error, ").replace("Input should", "it should")
                raise GuardbandError(f"{flag}: {cause}") from None
    return scene
