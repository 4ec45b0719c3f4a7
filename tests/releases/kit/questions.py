"""What a release is asked about its own files, and which part of each answer was stored rather than worked out."""

from tests.releases.kit.answers import answer

_FINDING = (
    *("type", "channel", "from", "to", "conclusion", "reference", "municipality", "station", "origin", "judged_s"),
    *("disturbed_s", "harmed_s", "cause_s", "suspect", "instrument", "breaches"),
)
_RESULT = ("station", "origin", "level_unit", "calibration", "samples", "start", "duration_s", "bands")


def of_commands(folder, store, stations):
    """Every alert, and every table of the history."""
    place = f"--data-dir {store}"
    questions = [f"guardband events {place} --json{which}" for which in ("", " --pinned", " --unacknowledged")]
    for name in stations:
        export = f"guardband export {place} --name {name}"
        questions += [f"{export} {table}" for table in ("readings", "windows", "bands", "occupancy", "spectra")]
        questions += [f"{export} readings --step 1h --decimal-comma"]
    questions += [f"guardband export {place} --name roof --format rtl_power --origin simulated --zone UTC"]
    found = {question: answer(question, folder) for question in questions}
    question = f"guardband investigate complaints.csv {place} --json"
    return found | {question: findings(answer(question, folder))}


def findings(lines):
    return [{key: finding[key] for key in _FINDING} for finding in lines]


def of_routes(http, story, stations):
    """Every alert with its spectrum, bursts and evidence, the history at two steps, and each latest result."""
    span = f"from={story['from']}&to={story['to']}"
    paths = ["events", "stations", f"network/incidents?{span}"]
    for alert in http.get("/api/v1/events").json()["items"]:
        parts = ["", "/evidence/meta", "/evidence/data"] if alert["recording"] else [""]
        paths += [f"events/{alert['id']}{part}?station={alert['station']}" for part in parts]
    for name in stations:
        paths.append(f"latest?station={name}")
        for topic in ("channels", "spectra", "levels"):
            paths.append(f"history/{topic}?station={name}&{span}&points=400")
            paths.append(f"history/{topic}?station={name}&from=2026-03-01T00:00:00Z&to={story['to']}&points=1")
    found = {question: answer(question, None, http) for question in (f"GET /api/v1/{path}" for path in paths)}
    for name in stations:
        del found[f"GET /api/v1/latest?station={name}"]["outlook"]
    return found


def of_recordings(folder):
    """What each recording says of itself, and its levels. Verdicts may be corrected, so they are left out."""
    names = sorted(path.relative_to(folder) for path in folder.rglob("*.sigmf-meta"))
    questions = [f"guardband check {name} --json" for name in names if name.stem != "quiet"]
    questions.append("guardband check quiet.sigmf-meta --station station.toml --json")
    questions.append("guardband check recorded.sigmf-meta --station cellar.toml --json")
    return {question: [_measured(result) for result in answer(question, folder)] for question in questions}


def _measured(result):
    masks = filter(None, [result["mask"], *result["more_masks"]])
    named = [{key: mask[key] for key in ("name", "kind", "block_low_hz", "block_high_hz", "way")} for mask in masks]
    return {key: result[key] for key in _RESULT} | {
        "dtt": [{"channel": reading["channel"]} for reading in result["dtt"]],
        "mask": named[0] if named else None,
        "more_masks": named[1:],
    }


def of_masks(folder):
    """The windows of each mask file, alone and through each station file."""
    lines = [f"--mask mask.toml --block {block}" for block in ("orange", "778-788")]
    lines += [f"--station {name}.toml --mask narrow-mask.toml --block 703-708" for name in ("init", "hub", "cellar")]
    questions = [f"guardband mask {line} --json" for line in (*lines, "--station station.toml")]
    return {question: answer(question, folder) for question in questions}
