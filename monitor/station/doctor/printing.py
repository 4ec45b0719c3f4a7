"""A diagnosis is laid out here as text for a terminal."""

import textwrap
from collections.abc import Iterator
from itertools import groupby

from monitor.station.doctor.diagnosis import Diagnosis, MaskFeasibility
from monitor.units import format_range

_WIDTH = 100
"""Text is wrapped at this column, which leaves some 65 characters beside the two columns of labels."""
_TITLES = {
    "library": "Library",
    "modules": "Modules",
    "usb_permission": "USB permission",
    "kernel_driver": "Kernel TV driver",
    "sustained_rate": "Sustained rate",
}
"""The titles of the checks. One that is not here is titled with its name."""
_CAN = {
    (True, True): "can pass or fail",
    (True, False): "can only pass",
    (False, True): "can only fail",
    (False, False): "cannot decide",
}
"""The words for each (can_pass, can_fail)."""


def lines(diagnosis: Diagnosis, examples: bool) -> Iterator[str]:
    """Yield the lines of a diagnosis. `examples` says that no transmitter was named, so that its masks are examples."""
    for radio, checks in groupby(diagnosis.checks, lambda check: check.radio):
        yield from ["", radio] if radio else [""]
        for check in checks:
            title = _TITLES.get(check.name, check.name.replace("_", " ").capitalize())
            state = check.state.upper() if check.state == "problem" else check.state
            yield from _wrapped(f"  {state:<8} {title:<17} ", check.detail)
            if check.remedy:  # Never wrapped, so that a command can be pasted.
                yield f"{'':<29}{check.remedy}"
    if diagnosis.masks:
        yield from ["", "What this set-up can decide, estimated from the radio's noise floor and dynamic range:"]
        if examples:
            yield "No transmitter is named, so these are examples. Name one with --mask and --block."
    for mask in diagnosis.masks:
        yield from _mask(mask)
    problems = sum(check.state == "problem" for check in diagnosis.checks)
    yield from ["", f"{problems} problem{'s' * (problems > 1)} to mend." if problems else "No problem was found."]


def _mask(mask: MaskFeasibility) -> Iterator[str]:
    """Yield a mask's notes, and a line for each run of windows that have the same outcome and reason."""
    yield from ["", f"Mask of the {mask.name}"]
    for note in mask.notes:
        yield from _wrapped("  Note: ", str(note))
    for (can_pass, can_fail, reason), run in groupby(mask.windows, lambda it: (it.can_pass, it.can_fail, it.reason)):
        windows = list(run)
        short_db = max(-(window.headroom_db or 0) for window in windows)
        short = f" (up to {short_db:.0f} dB short of a pass)" if short_db > 0 else ""
        frequencies = format_range(windows[0].low_hz, windows[-1].high_hz)
        yield from _wrapped(f"  {frequencies:<14} {_CAN[can_pass, can_fail]:<17} ", f"{reason}{short}")


def _wrapped(head: str, text: str) -> list[str]:
    return textwrap.wrap(text, _WIDTH, initial_indent=head, subsequent_indent=" " * len(head), break_on_hyphens=False)
