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
from monitor.web.encoding import Json, detailed
from monitor.web.routes.parameters import Channel, From, To
from monitor.web.site import ThisSite

router = APIRouter(prefix="/events", tags=["alerts"])


class Marks(BaseModel):
    """What is left out stays as it is."""

    model_config = ConfigDict(extra="forbid")
    acknowledged: bool | None = None
    pinned: bool | None = None
    note: Annotated[str, Field(max_length=MAX_NOTE)] | None = None


@router.get("")
def list_alerts(
    site: ThisSite,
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
    """`{"items": [...], "next_cursor": ...}`: the alerts that match and overlap the span, newest first."""
    where = AlertFilter(station, kind, channel, state, origin, start, end, acknowledged, pinned)
    page = site.open_store().alerts.page(where, limit, cursor)
    return Json({"items": [_listed(stored) for stored in page.items], "next_cursor": page.next_cursor})


@router.get("/{alert_id}")
def one_alert(site: ThisSite, alert_id: str, station: str | None = None) -> Response:
    """The alert with its `spectrum` at its worst, and its `bursts` as [seconds after the start, duration]."""
    stored = _found(site.open_store().alerts.get(alert_id, station))
    details = detailed({"spectrum": stored.alert.spectrum, "bursts": stored.alert.bursts})
    return Json(_listed(stored) | details)


@router.patch("/{alert_id}")
def mark_alert(site: ThisSite, alert_id: str, marks: Marks, station: str | None = None) -> Response:
    """Acknowledge it, pin it against removal, or set its note."""
    return Json(_listed(_found(site.open_store().alerts.mark(alert_id, station, **marks.model_dump()))))


@router.get("/{alert_id}/evidence/{part}", response_class=FileResponse)
def evidence(site: ThisSite, alert_id: str, part: Literal["meta", "data"], station: str | None = None) -> Response:
    """One of the two files of the SigMF recording that was saved around the trigger."""
    store = site.open_store()
    saved = _found(store.alerts.get(alert_id, station)).evidence
    if saved and store.folder:
        path = saved.meta if part == "meta" else saved.data
        if path.is_file() and path.resolve().parent == (store.folder / EVIDENCE).resolve():
            return FileResponse(path, media_type="application/octet-stream", filename=path.name)
    raise HTTPException(404, "No recording is kept for this alert.")


def _found(stored: StoredAlert | None) -> StoredAlert:
    if stored is None:
        raise HTTPException(404, "There is no such alert. It may have passed the retention time.")
    return stored


def _listed(stored: StoredAlert) -> dict[str, Any]:
    saved = stored.evidence
    recording = saved and {"name": saved.meta.name, "sha512": saved.sha512, "size_bytes": saved.size_bytes}
    marks = {"acknowledged": to_json_dict(stored.acknowledged), "pinned": stored.pinned, "note": stored.note}
    return {**to_json_dict(stored.alert), **marks, "recording": recording}
