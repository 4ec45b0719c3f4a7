"""Query parameters that several routes share."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import Query
from pydantic import AfterValidator, AwareDatetime


def _plausible(moment: datetime) -> datetime:
    if not 1971 <= moment.year <= 2200:
        raise ValueError("the year must be from 1971 to 2200")
    return moment.astimezone(UTC)


Time = Annotated[AwareDatetime, AfterValidator(_plausible)]
From = Annotated[Time | None, Query(alias="from", description="RFC 3339, such as 2026-03-02T18:00:00Z.")]
To = Annotated[Time | None, Query(alias="to", description="RFC 3339.")]
Channel = Annotated[int | None, Query(ge=1, le=999)]
