"""The files that a report rests on, and their checksums."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from monitor.reports.document import Heading, Part, Table, Text
from monitor.sources.recordings.sigmf_writer import pair_paths
from monitor.store.alerts import Evidence, StoredAlert
from monitor.text.catalog import Language

_MOST_RECORDINGS = 20


@dataclass(frozen=True, slots=True)
class Exhibits:
    """`captures` were saved by a station at its alerts. `recordings` are those that the user named."""

    captures: tuple[Evidence, ...] = ()
    recordings: tuple[Path, ...] = ()
    left_out: int = 0

    @property
    def paths(self) -> list[Path]:
        captured = [path for capture in self.captures for path in (capture.meta, capture.data) if path.is_file()]
        return list(dict.fromkeys([*(part for path in self.recordings for part in parts_of(path)), *captured]))


def parts_of(recording: Path) -> list[Path]:
    """A SigMF recording is two files, whichever of them was named. A pipe is none."""
    pair = list(pair_paths(recording))
    sigmf = all(path.is_file() for path in pair) and (recording in pair or not recording.exists())
    return pair if sigmf else [recording] if recording.is_file() else []


def exhibits_of(alerts: Iterable[StoredAlert], recordings: Sequence[Path] = ()) -> Exhibits:
    """The captures of the worst alerts."""
    worst_first = sorted(alerts, key=lambda stored: stored.alert.margin_db or 0)
    captures = list(dict.fromkeys(stored.evidence for stored in worst_first if stored.evidence))
    return Exhibits(tuple(captures[:_MOST_RECORDINGS]), tuple(recordings), len(captures[_MOST_RECORDINGS:]))


def checksum(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest()


def files_section(exhibits: Exhibits, language: Language) -> Iterator[Part]:
    yield Heading(language.translate("heading.files"))
    rows = tuple((path.name, checksum(path)) for path in exhibits.paths)
    yield (
        Table(language.each("columns.files"), rows, (1, 2.2)) if rows else Text(language.translate("section.no_files"))
    )
    for capture in exhibits.captures:
        if checksum(capture.data, "sha512") != capture.sha512:
            yield Text(language.translate("section.altered", file=capture.data.name))
    if exhibits.left_out:
        yield Text(language.translate("page.more", count=exhibits.left_out), "note")
