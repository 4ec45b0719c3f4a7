"""The spectrum monitor. Only the names in `__all__` are public."""

from monitor.check.api import check_file
from monitor.errors import GuardbandError

__all__ = ["GuardbandError", "check_file"]
