"""Settings for the channels that are protected, and for the viewer."""

from typing import Annotated, Literal

from monitor.typed.model import LISTED, WORD, Decibels, Settings


class Television(Settings):
    channels: Annotated[tuple[int | str, ...], LISTED] = (42, 48)
    """Each as `--dtt` takes it: `48` or `48:dvb-t:16qam:3/4`."""
    reception: Annotated[Literal["rooftop", "portable-outdoor", "portable-indoor"], WORD] = "rooftop"
    at_risk_margin_db: Decibels = 3.0
    vacant_threshold_db: Decibels = 0.0
