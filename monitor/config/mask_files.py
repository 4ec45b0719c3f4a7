"""A mask is loaded here from the words that name it: a built-in mask or a file, and a range or an operator."""

from pathlib import Path

from masks import Mask, build_mask
from masks.rules import KINDS
from monitor.errors import GuardbandError
from monitor.units import parse_range


def locate_mask(name: str, folder: Path | None = None) -> str:
    """Return a built-in mask's own spelling, or else the absolute path of the mask file."""
    word = "-".join(name.lower().replace("_", " ").split())
    return word if word in KINDS else str(((folder or Path()) / Path(name).expanduser()).absolute())


def load_mask(name: str, block: str) -> Mask:
    """Build the named mask around a block, which is a range in MHz or an operator. Raise GuardbandError."""
    name = locate_mask(name)
    if name not in KINDS and not Path(name).is_file():
        raise GuardbandError(f"the mask must be {' or '.join(KINDS)} or a mask file, and there is no file {name}")
    try:
        edges = parse_range(block) if block.strip()[:1].isdigit() else block
        if name in KINDS:
            return build_mask(name, edges)
        from monitor.config.reader import read_toml

        return build_mask(read_toml(Path(name)), edges)
    except ValueError as error:
        raise GuardbandError(str(error) if name in KINDS else f"{name}: {error}") from None
