"""What each multiplex has said of itself, kept for the short dwells and the slices that cannot read it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from masks.television import Mode, Reception, Standard, required_cn
from monitor.analysis.measure.multiplex import Multiplex
from monitor.records.readings import Plp, Signalling

if TYPE_CHECKING:
    from dsp.ofdm import OfdmMode
    from dsp.ofdm.signalling import L1, Tps

_TRUSTED_S = 86_400.0
"""A day, chosen because a broadcaster seldom changes its mode, and a station's wide radio may be lost for hours."""


@dataclass(frozen=True, slots=True)
class _Heard:
    signalling: Signalling
    ofdm_mode: OfdmMode
    at_s: float


class SignallingMemory:
    """The signalling that was last read on each channel."""

    def __init__(self) -> None:
        self._last: dict[int, _Heard] = {}
        self._first: dict[int, _Heard] = {}
        self._lacked: set[int] = set()

    def recall(
        self, channel: int, multiplex: Multiplex, standard: Standard, reception: Reception, now_s: float
    ) -> Signalling | None:
        """Return this frame's signalling or, while the standard and the OFDM mode are the same, an earlier frame's."""
        heard, signalling = self._last.get(channel), None
        if heard and heard.ofdm_mode == multiplex.ofdm_mode and heard.signalling.mode.standard == standard:
            signalling = heard.signalling if now_s - heard.at_s < _TRUSTED_S else None
        if multiplex.pilots and (read := multiplex.pilots.signalling):
            earlier, signalling = signalling, _as_record(read, reception)
            # TPS takes two of its frames to give the cell.
            if earlier and signalling.cell_id is None and replace(earlier, cell_id=None) == signalling:
                signalling = earlier
            self._last[channel] = _Heard(signalling, multiplex.ofdm_mode, now_s)
            self._first.setdefault(channel, self._last[channel])
        if signalling is None and channel not in self._first:
            self._lacked.add(channel)
        return signalling

    def came_late(self) -> bool:
        """Tell whether early frames were judged without a signalling that later ones gave."""
        return not self._lacked.isdisjoint(self._first)

    def for_second_pass(self) -> SignallingMemory:
        """Return a memory for reading the same recording again, with its first signalling known from the start."""
        memory = SignallingMemory()
        memory._last = {channel: replace(heard, at_s=0.0) for channel, heard in self._first.items()}
        return memory


def _as_record(read: Tps | L1, reception: Reception) -> Signalling:
    """Name the most fragile stream: of a hierarchy the low-priority one, and of PLPs the one that needs most."""
    from dsp.ofdm.signalling import Tps

    if isinstance(read, Tps):
        return Signalling(Mode("dvb-t", read.modulation, read.code_rates[-1]), read.cell_id, hierarchy=read.hierarchy)
    plps = tuple(
        Plp(plp.id, Mode("dvb-t2", plp.modulation, plp.code_rate), round(plp.interleaving_s, 3)) for plp in read.plps
    )
    fragile = max(plps, key=lambda plp: (required_cn(plp.mode, reception).cn_db, -plp.interleaving_s))
    return Signalling(
        fragile.mode,
        read.cell_id,
        read.network_id,
        read.t2_system_id,
        pilot_pattern=read.pilot_pattern,
        extended_carriers=read.extended_carriers,
        interleaving_s=fragile.interleaving_s,
        plps=plps,
    )
