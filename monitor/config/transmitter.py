"""Settings for a transmitter that is judged against its mask."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, model_validator

from masks import Mask
from monitor.config.base import WORD, Decibels, Number, Settings
from monitor.config.mask_files import load_mask, locate_mask


def _located(name: str, info: ValidationInfo) -> str:
    return locate_mask(name, (info.context or {}).get("folder"))


def _block(value: Any) -> Any:
    return "-".join(map(str, value)) if isinstance(value, list) else value


class Transmitter(Settings):
    name: str | None = None
    mask: Annotated[str, AfterValidator(_located)]
    """`base-station`, `terminal`, or the path of a mask file."""
    block: Annotated[str, BeforeValidator(_block)]
    """A range in MHz, or the name of the operator that holds it."""
    terminal: Annotated[Literal["fixed", "mobile"], WORD] = "fixed"
    path_loss_db: Annotated[Decibels, Field(ge=0)] | None = None
    distance_m: Annotated[Number, Field(gt=0, le=1e6)] | None = None
    in_block_eirp_dbm: Decibels | None = None
    tx_antenna_gain_dbi: Decibels | None = None
    antennas: Annotated[int, Field(ge=1, le=1024)] = 1
    uncertainty_db: Annotated[Decibels, Field(ge=0)] | None = None

    @model_validator(mode="after")
    def _one_eirp_method(self) -> Self:
        given = [key for key in ("path_loss_db", "distance_m", "in_block_eirp_dbm") if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"give one EIRP method, not both {given[0]} and {given[1]}")
        return self

    def load_mask(self) -> Mask:
        return load_mask(self.mask, self.block)
