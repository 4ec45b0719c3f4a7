"""Read the sample type, rate, centre and time that recorders put in a file's name. docs/files.md has examples."""

import re
from dataclasses import dataclass

_SUFFIXES = {
    "complex16u": "cu8",
    "complex16s": "cs8",
    "complex32s": "cs16",
    "complex": "cf32",
    "cfile": "cf32",
}
"""The extensions that rtl_433's IQ_FORMATS.md lists. `complex16` counts the bits of I and Q together."""
_FORMAT = re.compile(r"c[uis](8|16|32)|cf(32|64)|sc(8|16)|fc(32|64)")
_RADIOS = {"rtlsdr": "cu8", "rtl_sdr": "cu8", "rtl-sdr": "cu8", "hackrf": "cs8"}
"""The type that each radio's own recorder writes: rtl_sdr and hackrf_transfer."""
_SCALES = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9}
_NUMBER = r"(\d{1,12}(?:[.,]\d{1,9})?)"
_TOKEN = r"(?<![a-z\d.,]){}(?![a-z\d])"
_GQRX = re.compile(r"gqrx_\d{8}_\d{6}_(\d{1,12})_(\d{1,12})_fc")
_CELL_SCANNER = re.compile(_TOKEN.format(rf"f{_NUMBER}_s{_NUMBER}"))
"""LTE-Cell-Scanner's names, such as `f806_s19.2`, in MHz and MS/s."""
_TIME_PATTERNS = (
    r"(?P<Y>\d{4})-?(?P<m>\d\d)-?(?P<d>\d\d)[t_ -](?P<H>\d\d)[-_:.]?(?P<M>\d\d)[-_:.]?(?P<S>\d\d)(?P<z>z|_?utc)?",
    r"(?P<H>\d\d)-(?P<M>\d\d)-(?P<S>\d\d)_(?P<d>\d\d)-(?P<m>\d\d)-(?P<Y>\d{4})(?P<z>z|_?utc)?",
)
"""The date first, as most recorders write it, and the time first, as SDR++ does."""
_HIGHEST_NAMED_RATE_HZ = 100e6
"""A figure that could be either is a rate up to here, and a centre above. It is over the rates of common radios."""


@dataclass(frozen=True, slots=True)
class NameMetadata:
    """What a file's name says of the recording."""

    format: str | None = None
    likely_format: str | None = None
    """The type that the named radio's own recorder writes. Other programs write other types from the same radio."""
    rate_hz: float | None = None
    center_hz: float | None = None
    time: str | None = None
    """The start in ISO form, ending in Z if it is known to be UTC."""


def read_name(name: str) -> NameMetadata:
    name = name.lower()
    words = re.split(r"[^a-z\d]+", name)
    formats = [_SUFFIXES[word] for word in words[-1:] if word in _SUFFIXES]
    formats += [word for word in reversed(words) if _FORMAT.fullmatch(word)]
    if gqrx := _GQRX.search(name):
        return NameMetadata(
            next(iter(formats), "cf32"), None, float(gqrx[2]) or None, float(gqrx[1]) or None, _time(name)
        )
    centers, rates = _quantities(name)
    likely = next((format for radio, format in _RADIOS.items() if radio in name), None)
    return NameMetadata(next(iter(formats), None), likely, _sole_value(rates), _sole_value(centers), _time(name))


def _sole_value(values: list[float]) -> float | None:
    """Return the value if there is just one. A name with two frequencies, one a bandwidth perhaps, gives none."""
    return (values[0] or None) if len(set(values)) == 1 else None


def _value(number: str, prefix: str) -> float:
    return round(float(number.replace(",", ".")) * _SCALES[prefix], 6)


def _quantities(name: str) -> tuple[list[float], list[float]]:
    """Return (centres, rates) in Hz. As in rtl_433, a bare `M` marks a centre, and a bare `k` or `2M4` a rate."""
    if found := _CELL_SCANNER.search(name):
        center_hz, rate_hz = (_value(number, "m" if _value(number, "") < 1e4 else "") for number in found.groups())
        return [center_hz], [rate_hz]

    def find(pattern: str) -> list[tuple[str, ...]]:
        return re.findall(_TOKEN.format(pattern), name)

    centers = [_value(*found) for found in find(rf"{_NUMBER}([kmg]?)hz") + find(rf"{_NUMBER}(m)")]
    rates = [_value(*found) for found in find(rf"{_NUMBER}([km]?)sps") + find(rf"{_NUMBER}([km])s")]
    loose = [_value(f"{whole}.{part}", "m") for whole, part in find(r"(\d{1,4})m(\d{1,6})")]
    loose += [_value(*found) for found in find(rf"{_NUMBER}(k)")]
    centers += [hz for hz in loose if hz > _HIGHEST_NAMED_RATE_HZ]
    return centers, rates or [hz for hz in loose if hz <= _HIGHEST_NAMED_RATE_HZ]


def _time(name: str) -> str | None:
    for pattern in _TIME_PATTERNS:
        if found := re.search(rf"(?<!\d){pattern}(?!\d)", name):
            # gqrx writes UTC without saying so, and hackrf_transfer writes local time with a Z.
            utc = name.startswith("gqrx_") or (found["z"] and not name.startswith("hackrf_"))
            return "{Y}-{m}-{d} {H}:{M}:{S}".format_map(found.groupdict()) + ("Z" if utc else "")
    return None
