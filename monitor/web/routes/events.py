"""Alerts: the list, each one in full, its evidence, and what users add to it."""

from typing import Annotated, Any, Literal

from fastapi import APIRouter, HTTPException, Query, Response
from pydantic import BaseModel, ConfigDict, Field
from starlette.responses import FileResponse

from monitor.records.json_form import to_json_dict
from monitor.records.results import AlertKind
from monitor.records.samples import Origin
from monitor.store.alerts import MAX_NOTE, AlertFilter, StoredAlert
from monitor.store.folder import EVIDENCE
from monitor.text.catalog import Language
from monitor.web.context import Context
from monitor.web.encoding import Json
from monitor.web.routes.parameters import Channel, From, ReplyLanguage, To

router = APIRouter(prefix="/events", tags=["alerts"])


class Marks(BaseModel):
    """What a user sets on an alert. A mark that is left out stays as it is."""

    model_config = ConfigDict(extra="forbid")
    acknowledged: bool | None = None
    pinned: bool | None = None
    note: Annotated[str, Field(max_length=MAX_NOTE)] | None = None


@router.get("")
def list_alerts(
    context: Context,
    language: ReplyLanguage,
    station: str | None = None,
    kind: AlertKind | None = None,
    channel: Channel = None,
    state: Literal["open", "closed"] | None = None,
    origin: Origin | None = None,
    start: From = None,
    end: To = None,
    acknowledged: bool | None = None,
    pinned: bool | None = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    cursor: Annotated[str | None, Query(description="The `next_cursor` of the page before.")] = None,
) -> Response:
    """List the alerts that match and overlap the period, newest first, as `{"items": [...], "next_cursor": ...}`."""
    where = AlertFilter(station, kind, channel, state, origin, start, end, acknowledged, pinned)
    page = context.require_store().alerts.page(where, limit, cursor)
    return Json({"items": [_list_item(stored, language) for stored in page.items], "next_cursor": page.next_cursor})


@router.get("/{alert_id}")
def one_alert(context: Context, language: ReplyLanguage, alert_id: str, station: str | None = None) -> Response:
    """Return the alert, with its `spectrum` at its worst and its `bursts` as [seconds after the start, duration]."""
    stored = _or_404(context.require_store().alerts.get(alert_id, station))
    details = to_json_dict({"spectrum": stored.alert.spectrum, "bursts": stored.alert.bursts}, detail=True)
    return Json(_list_item(stored, language) | details)


@router.patch("/{alert_id}")
def mark_alert(
    context: Context, language: ReplyLanguage, alert_id: str, marks: Marks, station: str | None = None
) -> Response:
    """Acknowledge the alert, pin it so that retention keeps it, or set its note."""
    stored = _or_404(context.require_store().alerts.mark(alert_id, station, **marks.model_dump()))
    return Json(_list_item(stored, language))


@router.get("/{alert_id}/evidence/{part}", response_class=FileResponse)
def evidence(context: Context, alert_id: str, part: Literal["meta", "data"], station: str | None = None) -> Response:
    """Download one of the two files of the SigMF recording that was saved around the trigger."""
    store = context.require_store()
    saved = _or_404(store.alerts.get(alert_id, station)).evidence
    if saved and store.folder:
        path = saved.meta if part == "meta" else saved.data
        if path.is_file() and path.resolve().parent == (store.folder / EVIDENCE).resolve():
            return FileResponse(path, media_type="application/octet-stream", filename=path.name)
    raise HTTPException(404, "No recording is kept for this alert.")


def _or_404(stored: StoredAlert | None) -> StoredAlert:
    if stored is None:
        raise HTTPException(404, "There is no such alert. It may have passed the retention time.")
    return stored


def _list_item(stored: StoredAlert, language: Language) -> dict[str, Any]:
    """Return the alert as `events --json` prints it, with the user's marks and its recording."""
    saved = stored.evidence
    recording = saved and {"name": saved.meta.name, "sha512": saved.sha512, "size_bytes": saved.size_bytes}
    marks = {"acknowledged": to_json_dict(stored.acknowledged), "pinned": stored.pinned, "note": stored.note}
    return {**to_json_dict(stored.alert, language=language), **marks, "recording": recording}
