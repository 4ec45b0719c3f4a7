"""Record what a release offers and what it writes, by running it.

    python tests/releases/capture.py CHECKOUT NAME

CHECKOUT is a checkout of the release. The record goes into the folder NAME beside this script, which must not exist.
"""

import gzip
import json
import os
import sys
import tempfile
from pathlib import Path

HOME = Path(__file__).resolve().parent
_WIDTH = 120
_ENUMERATED = (
    *("basis", "cause", "conclusion", "doubt", "fault", "kind", "level_unit", "link", "origin", "outcome"),
    *("reception", "severity", "standard", "state", "verdict", "way"),
)
"""The fields of the JSON that hold one of a fixed set of words."""


def capture(folder, scratch):
    """Its imports wait until the checkout is first on the path."""
    from tests.releases.kit import questions, scenes, story
    from tests.releases.kit.hub import filled_hub, sent_by
    from tests.releases.kit.offers import PROBES
    from tests.releases.kit.release import Release
    from tests.releases.kit.running import running

    release = Release(folder)

    def copy():
        return release.copy_to(tempfile.mkdtemp(dir=scratch))

    folder.mkdir()
    told = story.live_through(folder / "kept")
    _write(folder / "story.json", told)
    _write(folder / "mqtt.json", story.deliver(copy()))

    kept, stations = copy(), story.STATIONS
    answers = {
        "commands": questions.of_commands(kept, "store", stations),
        "recordings": questions.of_recordings(kept),
        "masks": questions.of_masks(kept),
        "scenes": {path.name: scenes.simulated(kept, path.name) for path in sorted(kept.glob("*.scene.toml"))},
    }
    with running(kept, "serve", "--data-dir", "store") as server:
        answers["routes"] = questions.of_routes(server.http, told, stations)
    with filled_hub(kept, sent_by(release)) as (hub, _):
        answers["hub"] = questions.of_routes(hub.http, told, ["roof"]) | questions.of_commands(kept, "hub", ["roof"])
    for station in answers["hub"]["GET /api/v1/stations"]["items"]:
        del station["last_heard"]
    _write(folder / "answers.json.gz", answers)

    offers = {name: probe(release, copy()) for name, probe in PROBES.items()}
    words = offers["declared"]["enumerated values"]
    # One inner class calls a fault its `kind`, which the JSON never does.
    words["kind"] = [word for word in words["kind"] if word not in words["fault"]]
    offers["declared"]["enumerated values"] = {field: words[field] for field in _ENUMERATED}
    _write(folder / "offers.json", offers)


def _write(path, value):
    content = f"{_laid_out(value)}\n".encode()
    path.write_bytes(gzip.compress(content, mtime=0) if path.suffix == ".gz" else content)


def _laid_out(value, indent=""):
    """JSON with one fact on a line."""
    line, inner = json.dumps(value, ensure_ascii=False), indent + " "
    items = list(value.values()) if isinstance(value, dict) else value if isinstance(value, list) else []
    if not items or (len(line) < _WIDTH and not any(isinstance(item, dict) for item in items)):
        return line
    if isinstance(value, dict):
        lines = (f"{inner}{json.dumps(key)}: {_laid_out(item, inner)}" for key, item in value.items())
        return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
    return "[\n" + ",\n".join(inner + _laid_out(item, inner) for item in items) + f"\n{indent}]"


def main(checkout, name):
    checkout = Path(checkout).resolve()
    sys.path[:1] = [str(checkout), str(HOME.parents[1])]
    import monitor

    assert Path(monitor.__file__).is_relative_to(checkout), f"{checkout} is not a checkout of guardband"
    with tempfile.TemporaryDirectory() as scratch:
        os.environ |= {"PYTHONPATH": str(checkout), "XDG_DATA_HOME": scratch}
        capture(HOME / name, scratch)


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
