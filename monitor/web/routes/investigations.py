"""Complaints assessed against the store, as `guardband investigate` does it. Nothing that is sent is kept."""

import threading
from typing import Annotated

from fastapi import APIRouter, Depends, HTTPException, Query, Request, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.concurrency import run_in_threadpool

from monitor.complaints.complaint import Complaint, parse_complaint
from monitor.text.catalog import LanguageCode
from monitor.web.context import Context, DashboardContext
from monitor.web.investigation import ComplaintUpload, InvestigationRequest, ReportFormat, answer, answer_in_subprocess

router = APIRouter(prefix="/investigations", tags=["investigations"])
_MEDIA_TYPES = {"json": "application/json", "pdf": "application/pdf", "html": "text/html"}
_FILE = {"content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}}}
_ONE_AT_A_TIME = threading.Lock()
_WAIT_S = 20
"""How long a request waits for the investigation before it. Chosen as about what a person will wait."""


class ComplaintForm(BaseModel):
    """A complaint as a person would type it. A time without a zone is Brussels time."""

    model_config = ConfigDict(extra="forbid", coerce_numbers_to_str=True, str_max_length=100)
    channel: str
    start: str = Field(alias="from")
    end: str = Field(alias="to")
    reception: str = ""
    position: str = Field(default="", description="Latitude and longitude, such as `50.85, 4.35`.")


class ReportQuery(BaseModel):
    format: ReportFormat = "json"
    language: LanguageCode = "en"
    station: str | None = None
    personal: bool = False


ReportParameters = Annotated[ReportQuery, Depends()]


@router.post("")
def investigate_one(context: Context, form: ComplaintForm, options: ReportParameters) -> Response:
    """Assess one complaint, and return `{"items": [finding]}` or the report.

    Without `station`, the stations nearest to `position` are consulted.
    """
    return _respond(context, parse_complaint(**form.model_dump()), options)


@router.post("/file", openapi_extra={"requestBody": _FILE})
async def investigate_file(
    context: Context,
    request: Request,
    options: ReportParameters,
    name: Annotated[str, Query(max_length=255)] = "the file",
) -> Response:
    """Assess the complaints in a help desk's CSV or xlsx file, which is the request's body.

    `unread` lists the rows that could not be read, each with its cause. Names, addresses and remarks are left out
    unless `personal` is set.
    """
    return await run_in_threadpool(_respond, context, ComplaintUpload(name, await request.body()), options)


def _respond(context: DashboardContext, complaints: Complaint | ComplaintUpload, options: ReportQuery) -> Response:
    """Run one investigation at a time, and beside a monitor in a process of its own."""
    store, request = context.require_store(), InvestigationRequest(complaints, **options.model_dump())
    if not _ONE_AT_A_TIME.acquire(timeout=_WAIT_S):
        raise HTTPException(503, "Another investigation is under way. Try again in a minute.")
    try:
        body = (
            answer_in_subprocess(store.folder, request)
            if context.feeds.live and store.folder
            else answer(store, request)
        )
    finally:
        _ONE_AT_A_TIME.release()
    attachment = {"Content-Disposition": f'attachment; filename="guardband-report-{options.language}.{options.format}"'}
    return Response(
        body, headers=None if options.format == "json" else attachment, media_type=_MEDIA_TYPES[options.format]
    )
