"""Settings for the channels that are protected, and for the viewer."""

import dataclasses
from typing import Annotated, Any

from pydantic import AfterValidator, Field, PlainSerializer, PlainValidator

from masks.receiver import TvReceiver, default_receiver
from masks.television import ProtectedChannel, Reception, parse_channel
from monitor.config.base import LISTED, WORD, Decibels, Number, Settings


def _once_each(channels: tuple[ProtectedChannel, ...]) -> tuple[ProtectedChannel, ...]:
    first: dict[int, ProtectedChannel] = {}
    for channel in channels:
        if first.setdefault(channel.number, channel) != channel:
            raise ValueError(f"channel {channel.number} is given twice, with different modes")
    return tuple(first.values())


def _channel(value: Any) -> ProtectedChannel:
    return parse_channel(str(value))


_Channel = Annotated[ProtectedChannel, PlainValidator(_channel), PlainSerializer(str, return_type=str)]


class Television(Settings):
    channels: Annotated[tuple[_Channel, ...], LISTED, AfterValidator(_once_each)] = (
        ProtectedChannel(42),
        ProtectedChannel(48),
    )
    """The protected channels, each as `--dtt` takes it: `48` or `48:dvb-t:16qam:3/4`."""
    reception: Annotated[Reception, WORD] = "rooftop"
    at_risk_margin_db: Annotated[Decibels, Field(ge=0)] = 3.0
    """A channel on air with a margin under this is `at_risk`."""
    vacant_threshold_db: Decibels = 0.0
    """A vacant channel with interference this far above the noise floor is `at_risk`."""
    required_cn_db: Decibels | None = None
    """It takes the place of the table of required C/N by mode, for every channel."""
    noise_figure_db: Decibels | None = None
    selectivity_db: Decibels | None = None
    overload_dbm: Decibels | None = None
    interleaving_s: Annotated[Number, Field(ge=0, le=0.25)] | None = None
    planning_dbuv_m: Decibels | None = None

    @property
    def receiver(self) -> TvReceiver:
        """The assumed television, with whichever of its figures the station file gives."""
        given = {field.name: getattr(self, field.name) for field in dataclasses.fields(TvReceiver)}
        return dataclasses.replace(
            default_receiver(), **{name: value for name, value in given.items() if value is not None}
        )
