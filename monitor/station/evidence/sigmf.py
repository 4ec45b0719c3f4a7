"""An alert's samples are written here as an annotated SigMF recording."""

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
_NOTABLE_DELAY_S = 1e-3
"""A recording that starts more than one step after its trigger says so."""


def write_evidence(folder: Path, alert: Alert, samples: TriggerBuffer, setup: Setup) -> Evidence:
    """Write the recording, which appears whole or not at all. The buffers are released as they are written."""
    meta, data = evidence_files(folder, _file_stem(alert))
    drafts = meta.with_name(_DRAFTS)
    drafts.mkdir(parents=True, exist_ok=True)
    try:
        with SigmfWriter(drafts / meta.name, **_global_fields(alert, setup)) as writer:
            for annotation in _annotations(alert, samples):
                writer.annotate(annotation)
            while samples.buffers:
                writer.write(samples.buffers.popleft())
        writer.data_path.replace(data)
        writer.meta_path.replace(meta)
    finally:
        shutil.rmtree(drafts, ignore_errors=True)
    for path in (data, meta, meta.parent):
        sync_to_disk(path)
    return _evidence(meta, data)


def salvage_evidence(folder: Path, alert: Alert) -> Evidence | None:
    """Return the recording that was saved just before the monitor was killed. Remove one that is not whole."""
    meta, data = evidence_files(folder, _file_stem(alert))
    shutil.rmtree(meta.with_name(_DRAFTS), ignore_errors=True)
    try:
        return _evidence(meta, data)
    except (FileNotFoundError, ValueError, KeyError):
        meta.unlink(missing_ok=True)
        data.unlink(missing_ok=True)
        return None


def _evidence(meta: Path, data: Path) -> Evidence:
    return Evidence(meta, data, json.loads(meta.read_bytes())["global"]["core:sha512"], data.stat().st_size)


def _file_stem(alert: Alert) -> str:
    when = f"{alert.start:%Y%m%dT%H%M%SZ}-" if alert.start else ""
    return f"{when}{alert.kind}-{re.sub(r'[^A-Za-z0-9_-]', '_', alert.id)[:100]}"


def _global_fields(alert: Alert, setup: Setup) -> dict[str, Any]:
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


def _annotations(alert: Alert, samples: TriggerBuffer) -> Iterator[Annotation]:
    """Yield one annotation from the trigger to the end, and one for each burst that lies in the recording."""
    total = sum(buffer.count for buffer in samples.buffers)
    edges = alert.low_hz, alert.high_hz
    trigger = min(_sample_at(samples, samples.trigger_s), total - 1)
    late_s = samples.buffers[0].start_s - samples.trigger_s
    comment = str(alert.message) + f" This recording starts {late_s:.3f} s after the trigger." * (
        late_s > _NOTABLE_DELAY_S
    )
    yield Annotation(trigger, total - trigger, alert.kind, comment, *edges)
    for after_s, duration_s in alert.bursts:
        first, end = (_sample_at(samples, samples.trigger_s + after_s + time_s) for time_s in (0, duration_s))
        if end > first:
            yield Annotation(first, end - first, "burst", None, *edges)


def _sample_at(samples: TriggerBuffer, time_s: float) -> int:
    """Count the recording's samples that were taken before a time."""
    counts = ((round((time_s - buffer.start_s) * buffer.tuning.rate_hz), buffer.count) for buffer in samples.buffers)
    return sum(min(max(before, 0), count) for before, count in counts)
