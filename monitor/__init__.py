"""The spectrum monitor. Only the names in `__all__` are public."""

from monitor.errors import GuardbandError
from monitor.scripting import check_file

__all__ = ["GuardbandError", "check_file"]
