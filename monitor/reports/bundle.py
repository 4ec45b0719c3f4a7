"""A bundle is one ZIP file that holds a report, its evidence, and the commands that reproduce its figures."""

import hashlib
import itertools
import json
import shlex
import zipfile
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

from monitor.config.station import Station
from monitor.errors import GuardbandError
from monitor.formats.atomic import replacing
from monitor.formats.sanitize import without_controls
from monitor.reports.document import Document
from monitor.reports.files import EvidenceFiles, checksum, files_of_recording
from monitor.reports.writing import render
from monitor.store.folder import EVIDENCE
from monitor.store.opening import FILE_NAME

_SCRIPT = """#!/bin/sh
# Checks the files, then works the report's figures out again. It needs guardband on the PATH.
set -e
cd "$(dirname "$0")"
sha256sum --check --quiet SHA256SUMS
"""


class Bundle:
    """The files and commands of a bundle. Each `add` method returns the name to use in a command."""

    def __init__(self) -> None:
        self._members: dict[str, bytes | Path] = {}
        self.commands: list[Sequence[str]] = []
        """Each is a command line's arguments after `guardband`."""

    def add(self, name: str, content: bytes | Path) -> str:
        """Add a file. If another already has its name, it goes into a numbered folder."""
        folder, _, own = without_controls(name, "_").replace("\\", "_").rpartition("/")
        names = (str(PurePosixPath(folder, str(number) * (number > 1), own)) for number in itertools.count(1))
        return next(free for free in names if self._members.setdefault(free, content) == content)

    def add_recording(self, path: Path) -> str:
        """Add a recording, with both files of a SigMF pair."""
        if not (parts := files_of_recording(path)):
            raise GuardbandError(f"{path} is not a file, so it cannot go in a bundle; save the samples first")
        names = [self.add(f"recordings/{part.name}", part.resolve()) for part in parts]
        return names[0]

    def add_record(self, folder: Path, evidence_files: EvidenceFiles) -> str:
        """Add a store's extract with its IQ captures, and a command that checks each capture again."""
        self.add(f"record/{FILE_NAME}", folder / FILE_NAME)
        for capture in evidence_files.captures:
            self.add(f"record/{EVIDENCE}/{capture.data.name}", capture.data)
            if capture.meta.is_file():
                self.commands.append(["check", self.add(f"record/{EVIDENCE}/{capture.meta.name}", capture.meta)])
        return "record"

    def add_station(self, station: Station) -> str:
        """Add the station's settings without their secrets, and the files that they name."""
        lines = (f"{key} = {self._toml(value, key)}\n" for key, value in station.for_the_record().items())
        return self.add("station.toml", "".join(lines).encode())

    def _toml(self, value: Any, key: str) -> str:
        """Write a setting as inline TOML. A file that it names is added, and named by its place in the bundle."""
        if isinstance(value, dict):
            return "{" + ", ".join(f"{json.dumps(name)} = {self._toml(it, name)}" for name, it in value.items()) + "}"
        if isinstance(value, list):
            return "[" + ", ".join(self._toml(item, key) for item in value) + "]"
        if (key in ("mask", "calibration") or key.endswith("_table")) and Path(value).is_absolute():
            value = self.add(f"settings/{Path(value).name}", Path(value))
        return json.dumps(value, ensure_ascii=False)

    def write(self, path: Path, document: Document) -> None:
        """Write the ZIP file, with the report in both formats, `reproduce.sh` and `SHA256SUMS`."""
        # `check` ends with 1 when it finds something, which is what it is run for here.
        lines = (
            f"guardband {shlex.join(command)}{' || [ $? = 1 ]' * (command[0] == 'check')}\n"
            for command in self.commands
        )
        members: dict[str, bytes | Path] = {f"report.{kind}": render(document, kind) for kind in ("pdf", "html")}
        members |= {**self._members, "reproduce.sh": (_SCRIPT + "".join(lines)).encode()}
        sums = (
            f"{checksum(content) if isinstance(content, Path) else hashlib.sha256(content).hexdigest()}  {name}\n"
            for name, content in members.items()
        )
        members["SHA256SUMS"] = "".join(sums).encode()
        with (
            replacing(path) as draft,
            zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False) as archive,
        ):
            for name, content in members.items():
                if isinstance(content, Path):
                    archive.write(content, name)
                else:
                    archive.writestr(name, content)
