"""Complaints weighed against the record, as `guardband investigate` does it. Nothing that is sent is kept."""

import threading
from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from monitor.complaints.complaint import Complaint, parse_complaint
from monitor.web.inquiries import Format, Question, Upload, answer, answer_apart
from monitor.web.site import Site, ThisSite

router = APIRouter(prefix="/investigations", tags=["investigations"])
_MEDIA_TYPES = {"json": "application/json", "pdf": "application/pdf", "html": "text/html"}
_FILE = {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
_ONE_AT_A_TIME = threading.Lock()
_WAIT_S = 20


class ComplaintForm(BaseModel):
    """As a person would type it. A time without a zone is Brussels time."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, str_max_length=100)
    channel: str
    start: str = Field(alias="from")
    end: str = Field(alias="to")
    reception: str = ""
    position: str = Field(default="", description="Latitude and longitude, such as `50.85, 4.35`.")


class ReportQuery(BaseModel):
    format: Format = "json"
    language: Literal["en", "fr", "nl"] = "en"
    station: str | None = None
    personal: bool = False


ReportParameters = Annotated[ReportQuery, Depends()]


@router.post("")
def investigate_one(site: ThisSite, typed: ComplaintForm, wishes: ReportParameters) -> Response:
    """`{"items": [finding]}`, or the report. Without `station`, the stations nearest to `position` are consulted."""
    return _respond(site, parse_complaint(**typed.model_dump()), wishes)


@router.post("/file", openapi_extra={"requestBody": _FILE})
async def investigate_file(
    site: ThisSite, request: Request, wishes: ReportParameters, name: Annotated[str, Query(max_length=255)] = "the file"
) -> Response:
    """The body is a help desk's CSV or xlsx file. `unread` lists the rows that could not be read, each with its cause.

    Names, addresses and remarks are left out unless `personal` is set.
    """
    return await run_in_threadpool(_respond, site, Upload(name, await request.body()), wishes)


def _respond(site: Site, asked: Complaint | Upload, wishes: ReportQuery) -> Response:
    store, question = site.open_store(), Question(asked, **wishes.model_dump())
    if not _ONE_AT_A_TIME.acquire(timeout=_WAIT_S):
        raise HTTPException(503, "Another investigation is under way. Try again in a minute.")
    try:
        body = answer_apart(store.folder, question) if site.feeds.live and store.folder else answer(store, question)
    finally:
        _ONE_AT_A_TIME.release()
    saved = {"Content-Disposition": f'attachment; filename="guardband-report-{wishes.language}.{wishes.format}"'}
    return Response(body, headers=None if wishes.format == "json" else saved, media_type=_MEDIA_TYPES[wishes.format])
