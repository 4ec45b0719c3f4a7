"""Measure a radio's noise floor, spurs and passband, and its scale in dBm.

Without --step it asks questions, and leads through every step. Each step adds to the same file.
"""

from __future__ import annotations

import argparse
import re
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.cli import options
from monitor.errors import GuardbandError
from monitor.formats.sanitize import printable
from monitor.text.stderr import print_note
from monitor.units import parse_frequency, parse_number

if TYPE_CHECKING:
    from collections.abc import Callable

    from monitor.calibration.procedures.session import CalibrationSession
    from monitor.config.station import Radio

_STEP_OF = {"level_dbm": "generator", "enr_db": "noise-source", "enr_table": "noise-source"}
"""The value of --step that each of these options goes with."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("-o", "--output", type=Path, metavar="FILE", help="the calibration file to write or add to")
    options.add_station(parser)
    add("--device", metavar="ARGS", help="SoapySDR arguments, such as driver=hackrf,serial=...")
    add("--rate", metavar="RATE", help="the sample rate that the station will use, if not the radio's default")
    add("--gain", metavar="DB", help="only this gain, such as 30 or LNA=24,VGA=20; without it, every gain")
    add("--frequency", action="append", metavar="FREQ", help="repeatable; by default every 50 MHz from 450 to 900")
    add("--source-uncertainty-db", metavar="U", help="of the generator's level (default 1) or of the ENR (0.5)")
    add = parser.add_argument_group("one step, without questions").add_argument
    add("--step", choices=("terminated", "generator", "noise-source"), help="what is on the radio's input now")
    add("--level-dbm", metavar="X", help="the power of the generator's tone at the radio's input")
    add("--enr-db", metavar="X", help="the noise source's excess noise ratio")
    add("--enr-table", type=Path, metavar="FILE", help="the same by frequency, as the maker's table")


def run(args: argparse.Namespace) -> int:
    from monitor.calibration.procedures.session import CalibrationSession

    for option, step in _STEP_OF.items():
        if getattr(args, option) is not None and args.step != step:
            raise GuardbandError(f"--{option.replace('_', '-')} goes with --step {step}")
    procedure = _procedure(args)
    session = CalibrationSession(_radio(args), args.output)
    procedure(session)
    if not session.calibration.dates:
        raise GuardbandError("every step was skipped, so nothing was written")
    print(printable(f"{session.path} holds {session.calibration.name}."))
    if not session.calibration.scale:
        print_note("levels stay in dBFS until a generator or a noise source has given the scale")
    print_note(f"use it with --calibration {session.path}, or as `calibration` under [[radio]] in the station file")
    return 0


def _radio(args: argparse.Namespace) -> Radio:
    """Return the settings of the one radio to calibrate."""
    from monitor.config.station import Radio

    radios = options.station_from(args).radios
    if len(radios) > 1:
        raise GuardbandError("the station has several radios; name the one to calibrate with --device")
    return radios[0] if radios else Radio()


def _procedure(args: argparse.Namespace) -> Callable[[CalibrationSession], None]:
    """Check every option, before the radio is opened, and return the procedure that they ask for."""
    from monitor.calibration.curve import flat_curve
    from monitor.calibration.procedures.generator import HIGHEST_LEVEL_DBM, GeneratorTone
    from monitor.calibration.procedures.guide import SOURCE_UNCERTAINTY_DB, guide
    from monitor.calibration.procedures.session import FREQUENCIES_HZ
    from monitor.calibration.tables import read_curve

    try:
        given_hz = sorted({parse_frequency(text) for text in args.frequency or ()})
    except ValueError as error:
        raise GuardbandError(f"--frequency: {error}") from None
    stated_db = None if args.source_uncertainty_db is None else _decibels(args, "source_uncertainty_db", 0, 20)
    if args.step is None:
        return lambda session: guide(session, given_hz or FREQUENCIES_HZ, stated_db)
    if args.step == "terminated":
        print_note("measuring; across the whole band this takes a few minutes")
        return lambda session: print(*session.terminated(given_hz or FREQUENCIES_HZ), sep="\n")
    source_db = SOURCE_UNCERTAINTY_DB[args.step] if stated_db is None else stated_db
    if args.step == "generator":
        if len(given_hz) != 1 or args.level_dbm is None:
            raise GuardbandError("--step generator needs the tone's --level-dbm and its one --frequency")
        tone = GeneratorTone(given_hz[0], _decibels(args, "level_dbm", -140, HIGHEST_LEVEL_DBM), source_db)
        return lambda session: print(*session.generator(tone), sep="\n")
    if (args.enr_db is None) == (args.enr_table is None):
        raise GuardbandError("--step noise-source needs either --enr-db or --enr-table")
    if given_hz:
        print_note("a noise source is read at the frequencies of the terminated step; --frequency is not used")
    enr = read_curve(args.enr_table, "ENR") if args.enr_table else flat_curve("ENR", _decibels(args, "enr_db", 0, 80))
    return lambda session: print(*session.noise_source(enr, source_db), sep="\n")


def _decibels(args: argparse.Namespace, option: str, low: float, high: float) -> float:
    """Read an option as a number within these bounds. It may end in dB or dBm."""
    flag = f"--{option.replace('_', '-')}"
    try:
        value = parse_number(re.sub(r"(?i)dbm?$", "", getattr(args, option)))
    except ValueError as error:
        raise GuardbandError(f"{flag}: {error}") from None
    if not low <= value <= high:
        raise GuardbandError(f"{flag} must be from {low:g} to {high:g}")
    return value
