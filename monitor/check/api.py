"""`guardband check`, for a Python script."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any


def check_file(
    path: str | os.PathLike[str],
    station: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    *,
    sample_format: str | None = None,
    rate_hz: float | None = None,
    center_hz: float | None = None,
) -> list[dict[str, Any]]:
    """Judge a recording or a sweep file, as `guardband check --json` does. Only an archive gives several results.

    `station` is a station file, or its content as a mapping. The rest override what the file says of itself.
    Raises GuardbandError for a file or a setting that cannot be used.
    """
    from monitor.check.files import CheckOptions, check_path
    from monitor.config.loading import load_station
    from monitor.records.json_form import to_json_dict
    from monitor.sources.recordings import Hints

    file, content = (None, station) if station is None or isinstance(station, Mapping) else (Path(station), None)
    hints = Hints(sample_format, rate_hz, center_hz)
    results = check_path(Path(path), lambda carried: load_station(file, (), content or carried), hints, CheckOptions())
    return [to_json_dict(result) for result in results]
