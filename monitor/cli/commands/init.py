"""Write a station file, with every setting explained and commented out."""

import argparse
import os
from importlib.resources import files
from pathlib import Path

from monitor.errors import GuardbandError
from monitor.formats.sanitize import printable

_NAME = "station.toml"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    place = parser.add_mutually_exclusive_group()
    place.add_argument("file", nargs="?", type=Path, metavar="FILE", help=f"by default {_NAME}; - for stdout")
    place.add_argument("-o", "--output", "--station", type=Path, metavar="FILE", help="the same as FILE")
    parser.add_argument("--force", action="store_true", help="replace the file if it exists")


def run(args: argparse.Namespace) -> int:
    text = files("monitor.cli").joinpath(_NAME).read_text(encoding="utf-8")
    path: Path = args.file or args.output or Path(_NAME)
    if str(path) == "-":
        print(text, end="")
        return 0
    if path.is_dir():
        path /= _NAME
    path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with open(path, "w" if args.force else "x", encoding="utf-8", opener=_private) as file:
            file.write(text)
    except FileExistsError:
        raise GuardbandError(f"{path} exists, and was left as it is; name another file, or give --force") from None
    print(printable(f"Wrote {path}. Edit it, then run: guardband doctor --station {path}"))
    return 0


def _private(path: str, flags: int) -> int:
    """Open a file that other users cannot read, since passwords may be written into it."""
    return os.open(path, flags, 0o640)
