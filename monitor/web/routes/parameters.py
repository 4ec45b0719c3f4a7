"""Query parameters that several routes share."""

from datetime import UTC, datetime
from typing import Annotated

from fastapi import Depends, Query
from pydantic import AfterValidator, AwareDatetime

from monitor.text.catalog import Language, LanguageCode, load_language


def _plausible(moment: datetime) -> datetime:
    """Return the time in UTC. Refuse a year so far off that arithmetic on it could overflow."""
    if not 1971 <= moment.year <= 2200:
        raise ValueError("the year must be from 1971 to 2200")
    return moment.astimezone(UTC)


async def _language(
    language: Annotated[LanguageCode, Query(description="Of the sentences. Keys, codes and figures stay.")] = "en",
) -> Language:
    return load_language(language)


Time = Annotated[AwareDatetime, AfterValidator(_plausible)]
From = Annotated[Time | None, Query(alias="from", description="RFC 3339, such as 2026-03-02T18:00:00Z.")]
To = Annotated[Time | None, Query(alias="to", description="RFC 3339.")]
Channel = Annotated[int | None, Query(ge=1, le=999)]
ReplyLanguage = Annotated[Language, Depends(_language)]
