"""What each make of radio can do, and how its driver must be asked.

Every setting is checked here first, because the drivers check little, and SoapyHackRF crashes on a call that fails.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from monitor.config.station import Radio
from monitor.errors import GuardbandError
from monitor.units import format_mhz

Limits = tuple[float, float]
"""The lowest and the highest value of a setting."""
Stages = dict[str, float]
"""Gains in dB by the driver's name for each stage. The empty name is the overall gain."""

_R820T_STEPS_DB = (
    *(0.0, 0.9, 1.4, 2.7, 3.7, 7.7, 8.7, 12.5, 14.4, 15.7, 16.6, 19.7, 20.7, 22.9, 25.4),
    *(28.0, 29.7, 32.8, 33.8, 36.4, 37.2, 38.6, 40.2, 42.1, 43.4, 43.9, 44.5, 48.0, 49.6),
)
"""The gains that librtlsdr lists for the R820T and R828D tuners (`rtlsdr_get_tuner_gains`)."""
_HACKRF_FILTERS_MHZ = (1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15)
"""The widths of the MAX2837's baseband filter that libhackrf lists, up to the one that suits 20 MS/s."""
_HACKRF_USABLE = 0.75
"""The widest filter as a share of the rate. Three quarters is libhackrf's own default."""
_HACKRF_FLAT_OF_USABLE = 0.8
"""The share of the filter's width that is stitched. It is chosen to stay clear of the roll-off, and not measured."""
_OTHER_RATE_HZ = 10e6
"""The highest default rate for an unknown radio. It is chosen to hold an 8 MHz channel at a moderate load."""
_OTHER_STEP_DB = 3
"""The spacing of the gains tried on an unknown radio, whose true steps its driver does not tell."""
_OTHER_CLIPPING_LEVEL = 0.99
"""Floats count as clipped from here, since the highest code of an ADC of 8 bits or more is over 0.99 of full scale."""


class Gain(NamedTuple):
    """A gain as the hardware applies it, and the request that gives it."""

    applied_db: float
    stages_db: Stages
    """What to ask of the driver."""


class Passband(NamedTuple):
    """The shares of the rate that are flat enough to stitch and that may be judged, and the filter to ask for."""

    flat: float
    usable: float
    filter_hz: float | None = None


@dataclass(frozen=True)
class StreamSettings:
    """How the worker sets up and reads a radio's stream."""

    format: str = "CS8"
    args: dict[str, str] = field(default_factory=dict)
    component: str = "RF"
    """The part to tune. Tuning an RTL-SDR without this name resets its frequency correction."""
    usb_buffers: int = 0
    """How many transfers the USB library queues: 15 in librtlsdr and 4 in libhackrf."""
    latency_s: float = 0.02
    """An allowance for scheduling. With `usb_buffers`, it is the longest that samples can be on their way."""
    replays: bool = False
    """The driver can hand out an old buffer in place of a new one, as SoapyHackRF does."""


@dataclass(frozen=True)
class RadioModel:
    """One make of radio. `rate_hz` is its default rate."""

    title: str
    rate_hz: float
    rates_hz: Sequence[Limits]
    frequencies_hz: Limits
    stages_db: Mapping[str, Limits]
    """The range of each gain stage, and under the empty name that of the overall gain."""
    gain_steps_db: Sequence[float]
    """The overall gains to ask for, where the monitor chooses the gain."""
    gain: Callable[[Stages], Gain]
    passband: Callable[[float], Passband]
    streaming: StreamSettings
    bias_setting: str = "biastee"
    """The key under which the driver's `writeSetting` switches the bias tee."""
    rail: float | None = None
    """The `SampleBuffer.rail` of its samples: ADC full scale, where their type does not show it."""


def _rtlsdr_gain(asked: Stages) -> Gain:
    """Return the gain that an RTL-SDR applies: the driver cuts the request to whole dB, and the tuner takes its next
    step up.
    """
    whole_db = math.floor(min(*asked.values(), _R820T_STEPS_DB[-1]))
    return Gain(next(step for step in _R820T_STEPS_DB if step >= whole_db), {"TUNER": whole_db})


def _hackrf_gain(asked: Stages) -> Gain:
    """Return the gain that a HackRF applies: LNA in steps of 8 dB, VGA in steps of 2 dB, and AMP on or off.

    An overall gain is shared about evenly. The LNA's part keeps the noise down, and the VGA's the distortion.
    """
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
    """Choose the baseband filter for a rate. The driver's own choice can be nearly as wide, which lets aliases in."""
    filter_hz = 1e6 * max((mhz for mhz in _HACKRF_FILTERS_MHZ if mhz * 1e6 <= _HACKRF_USABLE * rate_hz), default=1.75)
    usable = min(_HACKRF_USABLE, filter_hz / rate_hz)
    return Passband(round(_HACKRF_FLAT_OF_USABLE * usable, 9), usable, filter_hz)


MODELS = {
    "hackrf": RadioModel(
        title="HackRF",
        rate_hz=20e6,
        rates_hz=[(1e6, 20e6)],
        frequencies_hz=(1e6, 6e9),
        stages_db={"": (0, 102), "LNA": (0, 40), "VGA": (0, 62), "AMP": (0, 14)},
        gain_steps_db=range(0, 103, 2),
        gain=_hackrf_gain,
        passband=_hackrf_passband,
        # A buffer is 131,072 samples, so the ring holds 0.6 s at 20 MS/s.
        streaming=StreamSettings(args={"buffers": "96"}, usb_buffers=4, replays=True),
        bias_setting="bias_tx",
    ),
    "rtlsdr": RadioModel(
        title="RTL-SDR",
        rate_hz=2.4e6,
        rates_hz=[(225_001, 300e3), (900_001, 3.2e6)],
        frequencies_hz=(24e6, 1764e6),
        stages_db={"": (0, 50), "TUNER": (0, 50)},
        gain_steps_db=range(50),
        gain=_rtlsdr_gain,
        passband=lambda _: Passband(2 / 3, 0.8),
        # A whole buffer is discarded after each retune, so they are small: 3.4 ms at 2.4 MS/s, in a ring of 1.7 s.
        streaming=StreamSettings(args={"bufflen": "16384", "buffers": "512"}, usb_buffers=15),
    ),
}
"""The known makes, by SoapySDR's name for their driver. The limits are those of SoapyRTLSDR and SoapyHackRF 0.3.3, but
for the HackRF's tuning range, which is its maker's."""


def other_model(driver: str, described: Mapping[str, Any], try_gain: Callable[[Stages], float]) -> RadioModel:
    """Build the model of any other radio from what its driver reports. `try_gain` sets a gain and reads it back."""
    native, full_scale = described["format"], described["full_scale"]
    # The drivers scale floats to full scale, while a 12-bit radio's integers would read 24 dB low and never clip.
    fills_integers = (native, round(math.log2(max(full_scale, 1)))) in (("CS8", 7), ("CS16", 15))
    rates_hz = described["rates_hz"] or [(1e4, 1e9)]
    moderate_rates_hz = [min(high, _OTHER_RATE_HZ) for low, high in rates_hz if low <= _OTHER_RATE_HZ]
    ends_hz = [end for limits in described["frequencies_hz"] for end in limits] or [0, math.inf]
    low_db, high_db = described["gains_db"][""]
    return RadioModel(
        title=f"{driver} radio",
        rate_hz=max(moderate_rates_hz, default=min(rates_hz)[0]),
        rates_hz=rates_hz,
        frequencies_hz=(min(ends_hz), max(ends_hz)),
        stages_db=described["gains_db"],
        gain_steps_db=[low_db + _OTHER_STEP_DB * step for step in range(int((high_db - low_db) / _OTHER_STEP_DB) + 1)],
        gain=lambda asked: Gain(round(try_gain(asked), 2), asked),
        passband=lambda _: Passband(0.6, 0.75),
        streaming=StreamSettings(native if fills_integers else "CF32", component="", usb_buffers=2, latency_s=0.25),
        rail=None if fills_integers else _OTHER_CLIPPING_LEVEL,
    )


def asked_stages(model: RadioModel, gain: float | Mapping[str, float]) -> Stages:
    """Return a fixed gain under the driver's own names for its stages. Raises GuardbandError if it is out of range."""
    names = {name.upper(): name for name in model.stages_db}
    asked = {}
    for stage, gain_db in (gain if isinstance(gain, Mapping) else {"": gain}).items():
        if stage.upper() not in names:
            known = ", ".join(filter(None, model.stages_db)) or "none"
            raise GuardbandError(f"the {model.title} has no gain stage {stage}; its stages are: {known}")
        low_db, high_db = model.stages_db[names[stage.upper()]]
        if not low_db <= gain_db <= high_db:
            what = f"{stage} gain".strip()
            raise GuardbandError(
                f"the {model.title}'s {what} runs from {low_db:g} to {high_db:g} dB, not {gain_db:g}; change --gain"
            )
        asked[names[stage.upper()]] = gain_db
    if not asked:
        raise GuardbandError("the gain names no stage; write it like 30 or LNA=24,VGA=20")
    return asked


def check_center(model: RadioModel, center_hz: float) -> None:
    """Raise GuardbandError if the radio cannot tune to this frequency."""
    low_hz, high_hz = model.frequencies_hz
    if not low_hz <= center_hz <= high_hz:
        raise GuardbandError(
            f"the {model.title} tunes from {low_hz / 1e6:g} to {high_hz / 1e6:g} MHz, "
            f"not to {format_mhz(center_hz)}; change --center"
        )


def check_settings(model: RadioModel, radio: Radio) -> None:
    """Raise GuardbandError if the rate, the centre or the gain is out of the radio's range."""
    if radio.rate_hz and not any(low <= radio.rate_hz <= high for low, high in model.rates_hz):
        ranges = (dict.fromkeys(f"{end / 1e6:.4g}" for end in limits) for limits in model.rates_hz)
        offered = " or ".join(" to ".join(limits) for limits in ranges)
        raise GuardbandError(
            f"the {model.title} samples at {offered} MS/s, not {radio.rate_hz / 1e6:g}; "
            f"try --rate {model.rate_hz / 1e6:g}M"
        )
    if radio.center_hz:
        check_center(model, radio.center_hz)
    if radio.gain is not None:
        asked_stages(model, radio.gain)
