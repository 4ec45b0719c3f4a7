"""Settings for a transmitter that is judged against its mask."""

from typing import Annotated, Literal

from pydantic import Field

from monitor.typed.model import WORD, Decibels, Number, Settings


class Transmitter(Settings):
    name: str | None = None
    mask: str
    """`base-station`, `terminal`, or the path of a mask file."""
    block: str
    """A range in MHz, or a holder."""
    terminal: Annotated[Literal["fixed", "mobile"], WORD] = "fixed"
    path_loss_db: Annotated[Decibels, Field(ge=0)] | None = None
    distance_m: Annotated[Number, Field(gt=0, le=1e6)] | None = None
    in_block_eirp_dbm: Decibels | None = None
    tx_antenna_gain_dbi: Decibels | None = None
    antennas: Annotated[int, Field(ge=1, le=1024)] = 1
    uncertainty_db: Annotated[Decibels, Field(ge=0)] | None = None
