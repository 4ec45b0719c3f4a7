"""The reference receiver is the television for which a protected channel is judged: its noise and required C/N."""

from dataclasses import dataclass

from masks.bandplan import occupied_edges
from masks.link import field_strength_dbuv_m
from masks.receiver import TvReceiver
from masks.television import Mode, ProtectedChannel, Standard, default_mode, planning_level_dbuv_m, required_cn
from monitor.calibration.chain import ReceiveChain
from monitor.config.television import Television
from monitor.text.codes.dtt import ChannelAssumption
from monitor.text.codes.remedies import Remedy
from monitor.text.message import Message
from monitor.units import Range, from_db

WHOLE_CHANNEL = 0.95
"""Less of a multiplex's width than this is a slice."""


@dataclass(frozen=True, slots=True)
class RequiredCN:
    mode: Mode
    cn_db: float
    assumptions: tuple[Message, ...]


class ReferenceReceiver:
    def __init__(self, channel: ProtectedChannel, settings: Television, chain: ReceiveChain) -> None:
        self.channel, self.settings = channel, settings
        self.receiver: TvReceiver = settings.receiver
        self.calibrated = chain.level_unit == "dBm"
        self._chain = chain
        self._occupied = occupied_edges(channel.number)

    def share(self, part: Range) -> float:
        """Of the multiplex's width."""
        return (part[1] - part[0]) / (self._occupied[1] - self._occupied[0])

    def noise(self, part: Range) -> float:
        """A television's own noise in this part of the channel, in milliwatts."""
        return from_db(self.receiver.noise_dbm) * self.share(part)

    def required_cn_for(self, standard: Standard) -> RequiredCN:
        """For a multiplex of this standard."""
        given = self.channel.mode
        mode = given if given and given.standard == standard else default_mode(standard)
        if self.settings.required_cn_db is not None:
            return RequiredCN(mode, self.settings.required_cn_db, ())
        required = required_cn(mode, self.settings.reception)
        assumptions = []
        if given is None:
            assumptions.append(ChannelAssumption.MODE_ASSUMED(mode=str(mode), remedy=Remedy.NAME_MODE()))
        elif given != mode:
            assumptions.append(
                ChannelAssumption.GIVEN_MODE_CONTRADICTED(given=str(given), standard=standard.upper(), mode=str(mode))
            )
        if (allowance_db := required.fading_allowance_db) is not None:
            reception = self.settings.reception
            assumptions.append(
                ChannelAssumption.FADING_ALLOWANCE_ASSUMED(allowance_db=allowance_db, reception=reception)
            )
        if required.assumed:
            assumptions.append(ChannelAssumption.REQUIRED_CN_ASSUMED(mode=str(mode), required_cn_db=required.cn_db))
        return RequiredCN(mode, required.cn_db, tuple(assumptions))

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
