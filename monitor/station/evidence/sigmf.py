"""An alert's samples as an annotated SigMF recording."""

import json
import re
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from monitor.records.json_form import to_json_dict
from monitor.records.results import Alert
from monitor.sources.recordings.sigmf_writer import Annotation, SigmfWriter
from monitor.station.evidence.trigger_buffer import TriggerBuffer
from monitor.store.alerts import Evidence, evidence_files
from monitor.store.folder import sync_to_disk
from monitor.store.stations import Setup

_DRAFTS = ".drafts"


def write_evidence(folder: Path, alert: Alert, clip: TriggerBuffer, setup: Setup) -> Evidence:
    """The recording appears whole or not at all. The clip's blocks are let go as they are written."""
    meta, data = evidence_files(folder, _name(alert))
    drafts = meta.with_name(_DRAFTS)
    drafts.mkdir(parents=True, exist_ok=True)
    try:
        with SigmfWriter(drafts / meta.name, **_details(alert, setup)) as writer:
            for annotation in _annotations(alert, clip):
                writer.annotate(annotation)
            while clip.blocks:
                writer.write(clip.blocks.popleft())
        writer.data_path.replace(data)
        writer.meta_path.replace(meta)
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
    for path in (data, meta, meta.parent):
        sync_to_disk(path)
    return _evidence(meta, data)


def salvage_evidence(folder: Path, alert: Alert) -> Evidence | None:
    """What was saved just before the monitor was killed. Anything less than a whole recording goes."""
    meta, data = evidence_files(folder, _name(alert))
    shutil.rmtree(meta.with_name(_DRAFTS), ignore_errors=True)
    try:
        return _evidence(meta, data)
    except (FileNotFoundError, ValueError, KeyError):
        meta.unlink(missing_ok=True)
        data.unlink(missing_ok=True)
        return None


def _evidence(meta: Path, data: Path) -> Evidence:
    return Evidence(meta, data, json.loads(meta.read_bytes())["global"]["core:sha512"], data.stat().st_size)


def _name(alert: Alert) -> str:
    when = f"{alert.start:%Y%m%dT%H%M%SZ}-" if alert.start else ""
    return f"{when}{alert.kind}-{re.sub(r'[^A-Za-z0-9_-]', '_', alert.id)[:100]}"


def _details(alert: Alert, setup: Setup) -> dict[str, Any]:
    location = setup.settings.get("location", {})
    place = location.get("latitude"), location.get("longitude")
    return {
        "origin": alert.origin,
        "description": f"Evidence from {alert.station} ({alert.origin}): {alert.message}",
        "geolocation": None if None in place else place,
        "settings": setup.settings,
        "extra": {
            "guardband:alert": to_json_dict(alert),
            "guardband:calibration": str(alert.calibration or "none: levels are in dBFS"),
            "guardband:calibration_files": setup.calibrations or None,
        },
    }


def _annotations(alert: Alert, clip: TriggerBuffer) -> Iterator[Annotation]:
    total = sum(block.count for block in clip.blocks)
    edges = alert.low_hz, alert.high_hz
    trigger = min(_sample_at(clip, clip.trigger_s), total - 1)
    late_s = clip.blocks[0].start_s - clip.trigger_s
    comment = str(alert.message) + f" This recording starts {late_s:.3f} s after the trigger." * (late_s > 1e-3)
    yield Annotation(trigger, total - trigger, alert.kind, comment, *edges)
    for after_s, duration_s in alert.bursts:
        first, end = (_sample_at(clip, clip.trigger_s + after_s + time_s) for time_s in (0, duration_s))
        if end > first:
            yield Annotation(first, end - first, "burst", None, *edges)


def _sample_at(clip: TriggerBuffer, time_s: float) -> int:
    """How many of the clip's samples were taken before a time."""
    counts = ((round((time_s - block.start_s) * block.tuning.rate_hz), block.count) for block in clip.blocks)
    return sum(min(max(before, 0), count) for before, count in counts)
