"""The folder of one release, as the capture left it."""

import gzip
import json
import shutil
from pathlib import Path
from typing import NamedTuple

HOME = Path(__file__).resolve().parents[1]
HERE = "/proc/self/cwd"
"""A store keeps the absolute paths of the files that a station names. This one belongs to no machine."""
STATION = ("--station", f"{HERE}/station.toml")


class Release(NamedTuple):
    folder: Path

    def read(self, name):
        """One of its JSON files."""
        content = (self.folder / name).read_bytes()
        return json.loads(gzip.decompress(content) if name.endswith(".gz") else content)

    def copy_to(self, folder):
        """What its user kept. Opening a store may change it, so only a copy is ever opened."""
        return Path(shutil.copytree(self.folder / "kept", folder, dirs_exist_ok=True))


RELEASES = [Release(path.parent) for path in sorted(HOME.glob("*/offers.json"))]
