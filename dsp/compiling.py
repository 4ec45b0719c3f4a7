"""How kernels are compiled, and where the results are kept between runs."""

import contextlib
import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., object])
# Sums may be reordered, which lets them vectorise. NaN and infinity keep their meaning.
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(function: _Function) -> _Function:
    """Compile at the first call, run without the GIL, and keep the code on disk wherever there is room for it."""
    compiled = numba.njit(function, nogil=True, fastmath=_FAST_MATH, error_model="numpy")
    with contextlib.suppress(RuntimeError):  # neither the install folder nor the user's cache can be written
        compiled.enable_caching()
    return cast(_Function, compiled)


@cache
def cache_folder() -> Path:
    """Raises OSError where it cannot be made."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "guardband"  # noqa: PTH111
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextlib.contextmanager
def on_compile(tell: Callable[[], None]) -> Iterator[None]:
    """Call `tell` whenever a kernel is not found on disk, and has to be compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            tell()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
