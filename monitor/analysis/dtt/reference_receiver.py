"""The reference receiver is the television for which a protected channel is judged: its noise and required C/N."""

from collections.abc import Iterator
from dataclasses import dataclass

from masks.bandplan import occupied_edges
from masks.link import field_strength_dbuv_m
from masks.receiver import TvReceiver
from masks.television import (
    Mode,
    ProtectedChannel,
    Requirement,
    Standard,
    default_mode,
    planning_level_dbuv_m,
    required_cn,
)
from monitor.calibration.chain import ReceiveChain
from monitor.config.television import Television
from monitor.records.readings import ModeSource, Signalling
from monitor.text.codes.dtt import ChannelAssumption, ChannelWarning
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import Range, from_db

WHOLE_CHANNEL = 0.95
"""Less of a multiplex's width than this is a slice."""


@dataclass(frozen=True, slots=True)
class RequiredCN:
    """The C/N that a multiplex needs, with the mode and the time interleaving that its margin rests on."""

    mode: Mode
    mode_source: ModeSource
    cn_db: float
    interleaving_s: float
    assumptions: tuple[Message, ...]
    warnings: tuple[Message, ...]


class ReferenceReceiver:
    def __init__(self, channel: ProtectedChannel, settings: Television, chain: ReceiveChain) -> None:
        self.channel, self.settings = channel, settings
        self.receiver: TvReceiver = settings.receiver
        self.calibrated = chain.level_unit == "dBm"
        self._chain = chain
        self._occupied = occupied_edges(channel.number)

    def share(self, part: Range) -> float:
        """Return the share of the multiplex's width that `part` has."""
        return (part[1] - part[0]) / (self._occupied[1] - self._occupied[0])

    def noise(self, part: Range) -> float:
        """A television's own noise in this part of the channel, in milliwatts."""
        return from_db(self.receiver.noise_dbm) * self.share(part)

    def required_cn_for(self, standard: Standard, signalling: Signalling | None = None) -> RequiredCN:
        """Return what a multiplex of this standard needs. A given mode wins over a signalled one."""
        given, signalled, settings = self.channel.mode, signalling.mode if signalling else None, self.settings
        source: ModeSource = "signalled" if signalled else "assumed"
        mode = signalled or default_mode(standard)
        if given and given.standard == standard:
            source, mode = "given", given
        warnings, assumptions = [], []
        if given and signalled and given != signalled:
            warnings.append(
                ChannelWarning.MODE_CONTRADICTED(
                    channel=self.channel.number, given=str(given), signalled=str(signalled), mode=str(mode)
                )
            )
        required = required_cn(mode, settings.reception, signalling.hierarchy if signalling else None)
        if (cn_db := settings.required_cn_db) is None:
            cn_db, assumptions = required.cn_db, list(self._assumed_in(required, mode, source))
        depth_s = signalling.interleaving_s if signalling and settings.interleaving_s is None else None
        if standard == "dvb-t2" and depth_s is None:
            depth_s = self.receiver.interleaving_s
            assumptions.append(ChannelAssumption.INTERLEAVING_ASSUMED(depth_ms=depth_s * 1e3))
        return RequiredCN(mode, source, cn_db, depth_s or 0.0, tuple(assumptions), tuple(warnings))

    def _assumed_in(self, required: Requirement, mode: Mode, source: ModeSource) -> Iterator[Message]:
        """Yield what was assumed on the way to a required C/N."""
        if source == "assumed" and (given := self.channel.mode):
            standard = mode.standard.upper()
            yield ChannelAssumption.GIVEN_MODE_CONTRADICTED(given=str(given), standard=standard, mode=str(mode))
        elif source == "assumed":
            yield ChannelAssumption.MODE_ASSUMED(mode=str(mode), remedy=Remedy.NAME_MODE())
        if (allowance_db := required.fading_allowance_db) is not None:
            reception = self.settings.reception
            yield ChannelAssumption.FADING_ALLOWANCE_ASSUMED(allowance_db=allowance_db, reception=reception)
        if required.assumed:
            yield ChannelAssumption.REQUIRED_CN_ASSUMED(mode=str(mode), required_cn_db=required.cn_db)

    def field_strength_dbuv_m(self, level_dbm: float) -> float | None:
        center_hz = sum(self._occupied) / 2
        gain_dbi, cable_db = self._chain.antenna_gain_dbi(center_hz), self._chain.cable_loss_db(center_hz)
        if not self.calibrated or gain_dbi is None or cable_db is None:
            return None
        return field_strength_dbuv_m(level_dbm, center_hz, gain_dbi, cable_db)

    def planning_margin_db(self, interference_dbm: float) -> float | None:
        """What a multiplex at the planning level would have left against this interference."""
        field = self.field_strength_dbuv_m(interference_dbm)
        if field is None:
            return None
        planned = self.settings.planning_dbuv_m or planning_level_dbuv_m(self.settings.reception)
        return planned - field - self.required_cn_for(self.channel.standard or "dvb-t2").cn_db
