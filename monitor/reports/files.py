"""The files that a report rests on are listed here, with their checksums."""

import hashlib
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from monitor.reports.document import Heading, Part, Table, Text
from monitor.sources.recordings.sigmf_writer import pair_paths
from monitor.store.alerts import Evidence, StoredAlert
from monitor.text.catalog import Language

_MOST_CAPTURES = 20
"""The most IQ captures that a report lists, chosen to bound the time to hash them and the size of a bundle."""


@dataclass(frozen=True, slots=True)
class EvidenceFiles:
    """The IQ `captures` that a station saved at its alerts, and the `recordings` that the user named."""

    captures: tuple[Evidence, ...] = ()
    recordings: tuple[Path, ...] = ()
    left_out: int = 0
    """How many more captures there are."""

    @property
    def paths(self) -> list[Path]:
        captured = [path for capture in self.captures for path in (capture.meta, capture.data) if path.is_file()]
        return list(
            dict.fromkeys([*(part for path in self.recordings for part in files_of_recording(path)), *captured])
        )


def files_of_recording(recording: Path) -> list[Path]:
    """Return a recording's files: both of a SigMF pair, whichever was named, and none for a pipe."""
    pair = list(pair_paths(recording))
    sigmf = all(path.is_file() for path in pair) and (recording in pair or not recording.exists())
    return pair if sigmf else [recording] if recording.is_file() else []


def evidence_files_of(alerts: Iterable[StoredAlert], recordings: Sequence[Path] = ()) -> EvidenceFiles:
    """List the recordings, and the IQ captures of the alerts with the lowest margins."""
    worst_first = sorted(alerts, key=lambda stored: stored.alert.margin_db or 0)
    captures = list(dict.fromkeys(stored.evidence for stored in worst_first if stored.evidence))
    return EvidenceFiles(tuple(captures[:_MOST_CAPTURES]), tuple(recordings), len(captures[_MOST_CAPTURES:]))


def checksum(path: Path, algorithm: str = "sha256") -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, algorithm).hexdigest()


def files_section(evidence_files: EvidenceFiles, language: Language) -> Iterator[Part]:
    """Yield each file's SHA-256, and a warning for any capture that has changed since it was stored."""
    yield Heading(language.translate("heading.files"))
    rows = tuple((path.name, checksum(path)) for path in evidence_files.paths)
    yield (
        Table(language.each("columns.files"), rows, (1, 2.2)) if rows else Text(language.translate("section.no_files"))
    )
    for capture in evidence_files.captures:
        if checksum(capture.data, "sha512") != capture.sha512:
            yield Text(language.translate("section.altered", file=capture.data.name))
    if evidence_files.left_out:
        yield Text(language.translate("page.more", count=evidence_files.left_out), "note")
