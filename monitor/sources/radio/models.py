"""What each kind of radio can do, and how it must be asked. Its driver checks too little, and crashes on the rest."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.units import format_mhz

Span = tuple[float, float]
Stages = dict[str, float]

_R820T_STEPS_DB = (
    *(0.0, 0.9, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4),
    *(28.0, 29.7, 32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 49.6),
)
_HACKRF_FILTERS_MHZ = (1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15)
_OTHER_RATE_HZ = 10e6
_OTHER_STEP_DB = 3


class Gain(NamedTuple):
    applied_db: float
    stages_db: Stages
    """What to ask of the driver, by stage. The empty name is the overall gain."""


class Passband(NamedTuple):
    flat: float
    usable: float
    filter_hz: float | None = None


@dataclass(frozen=True)
class Streaming:
    """How the child reads."""

    format: str = "CS8"
    args: dict[str, str] = field(default_factory=dict)
    component: str = "RF"
    """Tuning an RTL-SDR without this name disturbs its frequency correction."""
    usb_buffers: int = 0
    latency_s: float = 0.02
    """Together with `usb_buffers`, the longest that samples can be on their way without being lost."""
    replays: bool = False


@dataclass(frozen=True)
class RadioModel:
    title: str
    rate_hz: float
    rates_hz: Sequence[Span]
    frequencies_hz: Span
    stages_db: Mapping[str, Span]
    """The range of each gain stage, and under the empty name that of the overall gain."""
    ladder_db: Sequence[float]
    gain: Callable[[Stages], Gain]
    passband: Callable[[float], Passband]
    streaming: Streaming
    bias_setting: str = "biastee"
    rail: float | None = None


def _rtlsdr_gain(asked: Stages) -> Gain:
    """The driver cuts the request to whole dB, and the tuner then takes its next step up."""
    whole_db = math.floor(min(*asked.values(), _R820T_STEPS_DB[-1]))
    return Gain(next(step for step in _R820T_STEPS_DB if step >= whole_db), {"TUNER": whole_db})


def _hackrf_gain(asked: Stages) -> Gain:
    """An overall gain is shared about evenly: the LNA's part keeps the noise down, and the VGA's the distortion."""
    if "" in asked:
        lna_db = min(40, (asked[""] + 8) // 16 * 8)
        asked = {"LNA": lna_db, "VGA": asked[""] - lna_db}
    stages_db = {
        "LNA": asked.get("LNA", 16) // 8 * 8,
        "VGA": asked.get("VGA", 16) // 2 * 2,
        "AMP": 14 if asked.get("AMP") else 0,
    }
    return Gain(float(sum(stages_db.values())), stages_db)


def _hackrf_passband(rate_hz: float) -> Passband:
    """The driver's own choice of filter can be nearly as wide as the rate, which lets aliases in."""
    filter_hz = 1e6 * max((mhz for mhz in _HACKRF_FILTERS_MHZ if mhz * 1e6 <= 0.75 * rate_hz), default=1.75)
    usable = min(0.75, filter_hz / rate_hz)
    return Passband(round(0.8 * usable, 9), usable, filter_hz)


MODELS = {
    "hackrf": RadioModel(
        title="HackRF",
        rate_hz=20e6,
        rates_hz=[(1e6, 20e6)],
        frequencies_hz=(1e6, 6e9),
        stages_db={"": (0, 102), "LNA": (0, 40), "VGA": (0, 62), "AMP": (0, 14)},
        ladder_db=range(0, 103, 2),
        gain=_hackrf_gain,
        passband=_hackrf_passband,
        streaming=Streaming(args={"buffers": "96"}, usb_buffers=4, replays=True),
        bias_setting="bias_tx",
    ),
    "rtlsdr": RadioModel(
        title="RTL-SDR",
        rate_hz=2.4e6,
        rates_hz=[(225_001, 300e3), (900_001, 3.2e6)],
        frequencies_hz=(24e6, 1764e6),
        stages_db={"": (0, 50), "TUNER": (0, 50)},
        ladder_db=range(50),
        gain=_rtlsdr_gain,
        passband=lambda _: Passband(2 / 3, 0.8),
        # Small buffers make for quick hops, since a whole one is let go after each retune.
        streaming=Streaming(args={"bufflen": "16384", "buffers": "512"}, usb_buffers=15),
    ),
}


def other_model(driver: str, described: Mapping[str, Any], try_gain: Callable[[Stages], float]) -> RadioModel:
    """Any other receiver, taken at its driver's word."""
    native, full_scale = described["format"], described["full_scale"]
    # The drivers scale floats to full scale, while a 12-bit radio's integers would read 24 dB low and never clip.
    whole = (native, round(math.log2(max(full_scale, 1)))) in (("CS8", 7), ("CS16", 15))
    rates_hz = described["rates_hz"] or [(1e4, 1e9)]
    modest_hz = [min(high, _OTHER_RATE_HZ) for low, high in rates_hz if low <= _OTHER_RATE_HZ]
    ends_hz = [end for span in described["frequencies_hz"] for end in span] or [0, math.inf]
    low_db, high_db = described["gains_db"][""]
    return RadioModel(
        title=f"{driver} radio",
        rate_hz=max(modest_hz, default=min(rates_hz)[0]),
        rates_hz=rates_hz,
        frequencies_hz=(min(ends_hz), max(ends_hz)),
        stages_db=described["gains_db"],
        ladder_db=[low_db + _OTHER_STEP_DB * step for step in range(int((high_db - low_db) / _OTHER_STEP_DB) + 1)],
        gain=lambda asked: Gain(round(try_gain(asked), 2), asked),
        passband=lambda _: Passband(0.6, 0.75),
        streaming=Streaming(native if whole else "CF32", component="", usb_buffers=2, latency_s=0.25),
        rail=None if whole else 0.99,
    )


def asked_stages(model: RadioModel, gain: float | Mapping[str, float]) -> Stages:
    """A fixed gain under the driver's own names for its stages, once it is known to be in range."""
    names = {name.upper(): name for name in model.stages_db}
    asked = {}
    for typed, gain_db in (gain if isinstance(gain, Mapping) else {"": gain}).items():
        if typed.upper() not in names:
            known = ", ".join(filter(None, model.stages_db)) or "none"
            raise GuardbandError(f"the {model.title} has no gain stage {typed}; its stages are: {known}")
        low_db, high_db = model.stages_db[names[typed.upper()]]
        if not low_db <= gain_db <= high_db:
            what = f"{typed} gain".strip()
            raise GuardbandError(
                f"the {model.title}'s {what} runs from {low_db:g} to {high_db:g} dB, not {gain_db:g}; change --gain"
            )
        asked[names[typed.upper()]] = gain_db
    if not asked:
        raise GuardbandError("the gain names no stage; write it like 30 or LNA=24,VGA=20")
    return asked


def check_center(model: RadioModel, center_hz: float) -> None:
    low_hz, high_hz = model.frequencies_hz
    if not low_hz <= center_hz <= high_hz:
        raise GuardbandError(
            f"the {model.title} tunes from {low_hz / 1e6:g} to {high_hz / 1e6:g} MHz, "
            f"not to {format_mhz(center_hz)}; change --center"
        )


def check_settings(model: RadioModel, radio: Radio) -> None:
    if radio.rate_hz and not any(low <= radio.rate_hz <= high for low, high in model.rates_hz):
        spans = (dict.fromkeys(f"{end / 1e6:.4g}" for end in span) for span in model.rates_hz)
        offered = " or ".join(" to ".join(span) for span in spans)
        raise GuardbandError(
            f"the {model.title} samples at {offered} MS/s, not {radio.rate_hz / 1e6:g}; "
            f"try --rate {model.rate_hz / 1e6:g}M"
        )
    if radio.center_hz:
        check_center(model, radio.center_hz)
    if radio.gain is not None:
        asked_stages(model, radio.gain)
