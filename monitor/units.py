"""Numbers, frequencies and times are read here as people type them, and written for errors, files and JSON.

What is shown in the reader's language is written by `monitor.text.catalog`.
"""

import math
import re
from datetime import UTC, datetime

Range = tuple[float, float]
"""A range of frequencies, as (low, high) in Hz."""

_NUMBER = r"[+-]?(?:\d+(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?"
_QUANTITY = re.compile(rf"({_NUMBER})([kmg]?)(hz|s/s|sps|s)?")
_PREFIXES = {"k": 1e3, "m": 1e6, "g": 1e9}
"""These are the SI prefixes in lower case, so `m` is mega."""
HIGHEST_HZ = 1e11
"""A frequency above 100 GHz is taken for a typing error, since no supported radio or analyser reaches it."""
_BARE_MHZ_BELOW = 10_000
"""A smaller number without a unit is in MHz: nothing here is tuned or sampled at under 10 kHz."""


def _squeeze(text: str) -> str:
    return re.sub(r"[\s_]", "", text).replace("\N{MINUS SIGN}", "-").lower()


def parse_number(value: str | float) -> float:
    """Read a finite number, with a decimal point or a decimal comma. Raises ValueError."""
    if isinstance(value, str) and re.fullmatch(_NUMBER, _squeeze(value)):
        value = float(_squeeze(value).replace(",", "."))
    if isinstance(value, bool) or not isinstance(value, int | float) or not abs(value) < 1e300:
        raise ValueError(f"{value!r} is not a number")
    return float(value)


def parse_frequency(value: str | float) -> float:
    """Read Hz from `690M`, `690e6`, `690,4 MHz` or `2.4 MS/s`. A bare number under 10,000 is in MHz."""
    found = _QUANTITY.fullmatch(_squeeze(str(value)))
    if not found:
        raise ValueError(f"{value!r} is not a frequency; write it like 690M, 690.4MHz or 690e6")
    number = float(found[1].replace(",", "."))
    bare_mhz = not found[3] and number < _BARE_MHZ_BELOW
    hz = number * _PREFIXES.get(found[2], 1e6 if bare_mhz else 1.0)
    if not 0 < hz <= HIGHEST_HZ:
        raise ValueError(f"{value!r} is not between 0 and {HIGHEST_HZ / 1e9:g} GHz")
    return round(hz, 6)


def parse_range(text: str) -> tuple[int, int]:
    """Read (low, high) in Hz from `703-708` or `703,5 - 708 MHz`. A unit written once holds for both ends."""
    ends = re.split(r"(?<!e)[-\N{EN DASH}\N{EM DASH}:]|\.\.", _squeeze(text))
    if len(ends) != 2 or not all(ends):
        raise ValueError(f"{text!r} is not a range; write it in MHz, like 703-708")
    low, high = (_QUANTITY.fullmatch(end) for end in ends)
    if low and high and not (low[2] or low[3]) and "e" not in low[1]:
        ends[0] += high[2] + (high[3] or "")
    low_hz, high_hz = (round(parse_frequency(end)) for end in ends)
    if low_hz >= high_hz:
        raise ValueError(f"{text!r} must run from low to high")
    return low_hz, high_hz


def format_mhz(frequency_hz: float) -> str:
    return f"{frequency_hz / 1e6:g} MHz"


def format_rate(rate_hz: float) -> str:
    return f"{rate_hz / 1e6:g} MS/s"


def format_range(low_hz: float, high_hz: float) -> str:
    return f"{round(low_hz / 1e6, 3):.10g}-{round(high_hz / 1e6, 3):.10g} MHz"


def format_time(moment: datetime) -> str:
    """Write a time as RFC 3339 in UTC, to the millisecond."""
    return moment.astimezone(UTC).isoformat(timespec="milliseconds").replace("+00:00", "Z")


def overlaps(first: Range, second: Range) -> bool:
    """Tell whether two ranges share more than an edge."""
    return first[0] < second[1] and second[0] < first[1]


def json_digits(name: str) -> int:
    """Return the decimals that JSON keeps of the figure with this name: a thousandth of a dB, or else a millionth."""
    return 3 if "_db" in name else 6


def to_db(power: float) -> float | None:
    """Return a power in dB, or None for no power, which has no level."""
    return 10 * math.log10(power) if 0 < power < math.inf else None


def from_db(level_db: float) -> float:
    return math.pow(10, level_db / 10)
