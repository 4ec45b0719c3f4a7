"""This module holds the protected television channels, their DVB modes, and the C/N that each mode requires."""

import re
from dataclasses import dataclass
from typing import Literal

from masks.bandplan import channel_edges, channels
from masks.tables import table

Standard = Literal["dvb-t", "dvb-t2"]
Reception = Literal["rooftop", "portable-outdoor", "portable-indoor"]
_STANDARDS: dict[str, Standard] = {"dvbt": "dvb-t", "t": "dvb-t", "dvbt2": "dvb-t2", "t2": "dvb-t2"}


@dataclass(frozen=True, slots=True)
class Mode:
    """The parameters of a multiplex that set its required C/N."""

    standard: Standard
    modulation: str
    code_rate: str

    def __str__(self) -> str:
        return f"{self.standard.upper()} {self.modulation.upper()} {self.code_rate}"


@dataclass(frozen=True, slots=True)
class ProtectedChannel:
    """A UHF channel to protect, with as much as the user said of its multiplex."""

    number: int
    standard: Standard | None = None
    mode: Mode | None = None

    @property
    def low_hz(self) -> int:
        return channel_edges(self.number)[0]

    @property
    def high_hz(self) -> int:
        return channel_edges(self.number)[1]

    def __str__(self) -> str:
        """Write the channel as `parse_channel` reads it."""
        mode = (self.mode.modulation, self.mode.code_rate) if self.mode else ()
        return ":".join(str(part) for part in (self.number, self.standard, *mode) if part)


@dataclass(frozen=True, slots=True)
class Requirement:
    """The C/N that a mode needs, and what in that figure has no checked source."""

    cn_db: float
    fading_allowance_db: float | None = None
    """An assumed allowance that is part of `cn_db`."""
    assumed: bool = False
    """The whole figure is assumed."""


def parse_channel(text: str) -> ProtectedChannel:
    """Read a channel written as `48`, `48:dvb-t2` or `48:dvb-t:16qam:3/4`, or raise ValueError."""
    number, *rest = re.sub(r"(?<=\w)[\s_-]+|\s", "", text.lower()).split(":")
    if not number.isdecimal() or int(number) not in channels() or len(rest) not in (0, 1, 3):
        numbers = f"{channels()[0]} to {channels()[-1]}"
        raise ValueError(f"{text!r} is not a channel from {numbers}, written like 48 or 48:dvb-t:16qam:3/4")
    if not rest:
        return ProtectedChannel(int(number))
    if rest[0] not in _STANDARDS:
        raise ValueError(f"{text!r}: the standard must be dvb-t or dvb-t2")
    standard = _STANDARDS[rest[0]]
    if len(rest) == 1:
        return ProtectedChannel(int(number), standard)
    known = _code_rates(standard)
    modulation = re.sub(r"^qam(\d+)$", r"\1qam", rest[1])
    if modulation not in known:
        raise ValueError(f"{text!r}: the modulation of {standard} must be one of {', '.join(known)}")
    if rest[2] not in known[modulation]:
        raise ValueError(f"{text!r}: the code rate of {standard} must be one of {', '.join(known[modulation])}")
    return ProtectedChannel(int(number), standard, Mode(standard, modulation, rest[2]))


def parse_mode(text: str) -> Mode:
    """Read a mode as JSON and the store hold it, such as `DVB-T2 64QAM 3/5`. Raises ValueError."""
    match re.split("[ :]", text.lower()):
        case ["dvb-t" | "dvb-t2" as standard, modulation, code_rate]:
            return Mode(_STANDARDS[standard.replace("-", "")], modulation, code_rate)
    raise ValueError(f"{text[:40]!r} is not a DVB mode")


def default_mode(standard: Standard) -> Mode:
    """Return the mode that is assumed where the user names none."""
    return Mode(standard, *table("television")["default_mode"][standard])


def required_cn(mode: Mode, reception: Reception, hierarchy: int | None = None) -> Requirement:
    """Look up the C/N that a mode requires, or raise ValueError for one that neither TPS nor L1 can name.

    For DVB-T it is the Gaussian figure of EN 300 744, plus allowances for the receiver and for fading. With
    `hierarchy`, DVB-T's alpha of 1, 2 or 4, it is that of the low-priority stream, whose code rate `mode` must hold.
    For DVB-T2 it is the Rice (rooftop) or Rayleigh (portable) figure of ITU-R BT.2033, or one assumed for T2-Lite.
    """
    if mode.code_rate not in _code_rates(mode.standard).get(mode.modulation, ()):
        raise ValueError(f"{mode} is not a DVB mode")
    rows = table("television")[mode.standard]
    portable = reception != "rooftop"
    if mode.standard == "dvb-t":
        fading_db = rows["allowance"]["portable" if portable else "rooftop"]
        cn_db = rows["ideal"][mode.modulation][mode.code_rate] + rows["allowance"]["receiver"] + fading_db
        return Requirement(round(cn_db + _hierarchy_penalty_db(mode, hierarchy), 1), fading_allowance_db=fading_db)
    if mode.code_rate in rows["sourced"][mode.modulation]:
        return Requirement(rows["sourced"][mode.modulation][mode.code_rate][portable])
    return Requirement(rows["assumed"][mode.modulation][mode.code_rate][portable], assumed=True)


def planning_level_dbuv_m(reception: Reception) -> float:
    """Return the minimum median field strength that is assumed for this kind of reception."""
    return float(table("television")["planning"][reception])


def _hierarchy_penalty_db(mode: Mode, alpha: int | None) -> float:
    """Return how much more C/N a low-priority DVB-T stream needs than the same mode without a hierarchy.

    TPS can signal an alpha beside QPSK, which has only one stream and so no penalty.
    """
    if alpha is None or mode.modulation == "qpsk":
        return 0.0
    rows = table("television")["dvb-t"]["nordig"]
    if f"alpha-{alpha}" not in rows:
        raise ValueError(f"the alpha of hierarchical DVB-T is 1, 2 or 4, not {alpha}")
    low_priority_db, uniform_db = (rows[key][mode.modulation][mode.code_rate] for key in (f"alpha-{alpha}", "uniform"))
    return float(low_priority_db - uniform_db)


def _code_rates(standard: Standard) -> dict[str, list[str]]:
    """List the code rates that a standard has for each modulation."""
    rows = table("television")[standard]
    if standard == "dvb-t":
        return {modulation: list(rates) for modulation, rates in rows["ideal"].items()}
    return {modulation: [*rows["assumed"][modulation], *rates] for modulation, rates in rows["sourced"].items()}
