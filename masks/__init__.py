"""This package holds the rules, as data files and pure functions. Only the names in `__all__` are public."""

from masks.bandplan import LicensedBlock, blocks
from masks.mask import Mask, Window, build_mask

__all__ = ["LicensedBlock", "Mask", "Window", "blocks", "build_mask"]
