"""The guide asks the questions that lead a user through a calibration."""

import sys
from collections.abc import Callable, Sequence

from monitor.calibration.curve import flat_curve
from monitor.calibration.procedures.generator import HIGHEST_LEVEL_DBM, GeneratorTone
from monitor.calibration.procedures.session import CalibrationSession
from monitor.errors import GuardbandError
from monitor.formats.sanitize import printable
from monitor.text.stderr import print_error, print_note
from monitor.units import format_mhz, format_rate, parse_number

LEVEL_DBM = -75.0
"""The level that is offered for the tone: far above the noise, and weak enough for most of a radio's gains."""
SOURCE_UNCERTAINTY_DB = {"generator": 1.0, "noise-source": 0.5}
"""The assumed uncertainty of a generator's level and of an ENR, where the user gives none."""


def guide(session: CalibrationSession, frequencies_hz: Sequence[float], uncertainty_db: float | None) -> None:
    """Offer the terminated input, and then a generator or a noise source. `uncertainty_db` is that source's."""
    print_note(f"calibrating {session.info.name} at {format_rate(session.info.rate_hz)}. Let it warm up first.")
    _offer(
        "Take off the antenna, cable and filter. Fit a 50 ohm terminator, or the noise source switched off.\n"
        "Measuring takes a few minutes.",
        lambda: session.terminated(frequencies_hz),
    )
    source = _choice("For dBm, do you have a signal (g)enerator, a (n)oise source, or (s)kip that?", "gns")
    if source == "g":
        level_dbm = _number("The level at the radio's input, in dBm", LEVEL_DBM, -140, HIGHEST_LEVEL_DBM)
        source_db = SOURCE_UNCERTAINTY_DB["generator"] if uncertainty_db is None else uncertainty_db
        for hz in frequencies_hz:
            _offer_tone(session, GeneratorTone(hz, level_dbm, source_db))
    elif source == "n":
        enr = flat_curve("the ENR", _number("The source's excess noise ratio (ENR), in dB", None, 0, 80))
        source_db = SOURCE_UNCERTAINTY_DB["noise-source"] if uncertainty_db is None else uncertainty_db
        _offer("Connect the noise source, and switch it on.", lambda: session.noise_source(enr, source_db))


def _offer_tone(session: CalibrationSession, tone: GeneratorTone) -> None:
    instruction = f"Set the generator to {format_mhz(tone.hz)}, unmodulated, for {tone.level_dbm:g} dBm at the radio."
    _offer(instruction, lambda: session.generator(tone))


def _offer(instruction: str, step: Callable[[], list[str]]) -> None:
    """Offer a procedure until it succeeds or is skipped, so that one loose cable does not end the session."""
    while not _ask(f"\n{instruction}\nPress Enter to measure, or s to skip:").startswith("s"):
        try:
            print(*step(), sep="\n", flush=True)
            return
        except GuardbandError as error:
            print_error(str(error))


def _choice(question: str, initials: str) -> str:
    while not (answer := _ask(f"\n{question}")[:1]) or answer not in initials:
        print_note(f"answer with one of {', '.join(initials)}")
    return answer


def _number(question: str, default: float | None, low: float, high: float) -> float:
    while True:
        answer = _ask(f"{question}{'' if default is None else f' [{default:g}]'}:")
        try:
            value = parse_number(answer.removesuffix("dbm").removesuffix("db") or ("" if default is None else default))
            if low <= value <= high:
                return value
        except ValueError:
            pass
        print_note(f"give a number from {low:g} to {high:g}")


def _ask(question: str) -> str:
    print(printable(question), end=" ", file=sys.stderr, flush=True)
    if not (answer := sys.stdin.readline()):
        print(file=sys.stderr)
        raise GuardbandError(
            "there is no one to answer; the steps so far are saved. Use --step to run without questions."
        )
    return answer.strip().lower()
