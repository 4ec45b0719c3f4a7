"""A file is sent here to the check for its kind, IQ or sweeps, and its results are imported into the store if asked."""

import pickle
import tempfile
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from monitor.analysis.frame import Baselines
from monitor.check.recording import Progress, RecordingCheck
from monitor.config.station import Station
from monitor.records.results import Alert, Result
from monitor.records.samples import Source
from monitor.sources.recordings import Hints, open_recordings
from monitor.sources.sweeps.detect import is_sweep

StationFor = Callable[[Mapping[str, Any] | None], Station]
"""It is given the settings that an evidence file carries, if any, and returns the station to judge it by."""


@dataclass(frozen=True, slots=True)
class CheckOptions:
    threads: int = 1
    progress: Progress = lambda _done, _total: None
    store: bool = False
    """Import each second's result, and the alerts, into the station's store."""


def check_path(path: Path, station_for: StationFor, hints: Hints, options: CheckOptions) -> Iterator[Result]:
    """Yield one Result for each recording in the file. Only an archive holds several."""
    if str(path) != "-" and is_sweep(path):
        yield _check_sweeps(path, station_for(None), hints, options)
        return
    for source in open_recordings(path, hints):
        station, baselines = station_for(source.info.settings), Baselines()
        check = _check_recording(source, station, baselines, options)
        # The first frames were judged against too high a noise floor or an assumed mode, so go over them again.
        if baselines.dropped() and source.info.rereadable:
            check = _check_recording(source, station, baselines.for_second_pass(), options)
        yield check.result()


def has_finding(result: Result) -> bool:
    """Tell whether a result shows a breach of a mask or a threat to television, for exit status 1."""
    breach = any(mask.verdict == "fail" for mask in result.masks)
    return breach or any(alert.kind == "dtt_threat" for alert in result.alerts)


def left_undecided(result: Result) -> bool:
    """Tell whether a window or a channel was seen and could not be judged, for exit status 3."""
    inconclusive = any(window.verdict == "inconclusive" for mask in result.masks for window in mask.windows)
    return inconclusive or any(channel.state == "unknown" and channel.level_db is not None for channel in result.dtt)


def _check_recording(source: Source, station: Station, baselines: Baselines, options: CheckOptions) -> RecordingCheck:
    check = RecordingCheck(source, station, baselines, options.progress)
    seconds = check.run(options.threads)
    if options.store:
        _import(station, seconds, check.alerts, source.info.path)
    for _ in seconds:
        pass
    return check


def _check_sweeps(path: Path, station: Station, hints: Hints, options: CheckOptions) -> Result:
    from monitor.check.sweep import check_sweeps  # Most files are IQ, and need none of it.

    if not options.store:
        return check_sweeps(path, station, hints)
    # A log can hold months of sweeps, so their results wait on disk until the whole file has proved readable.
    with tempfile.TemporaryFile() as spool:
        result = check_sweeps(path, station, hints, lambda interval: pickle.dump(interval, spool))
        size = spool.tell()
        spool.seek(0)
        intervals = iter(lambda: pickle.load(spool) if spool.tell() < size else None, None)
        _import(station, intervals, list(result.alerts), path)
    return result


def _import(station: Station, results: Iterator[Result], alerts: list[Alert], path: Path | None) -> None:
    from monitor.store.import_results import import_results  # The store's libraries are slow to load.

    import_results(station, results, alerts, path)
