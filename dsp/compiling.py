"""How kernels are compiled, and where the results are kept between runs."""

import contextlib
import os
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event
from numba.core.runtime import rtsys

_Function = TypeVar("_Function", bound=Callable[..., object])
_FAST_MATH = {"reassoc", "contract", "nsz", "arcp"}
"""LLVM's fast-math flags that let sums vectorise. `nnan` and `ninf` are left out, so that NaN can still be found."""


class _QuickCache(caching.FunctionCache):  # type: ignore[misc]
    """A cache that loads a kernel without importing numba's compiler, which takes half a second."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (AttributeError, OSError, TypeError):  # another numba, or a file that cannot be read
            return super().load_overload(signature, context)


def kernel(function: _Function) -> _Function:
    """Compile at the first call, run without the GIL, and keep the code on disk wherever there is room for it."""
    compiled = numba.njit(function, nogil=True, fastmath=_FAST_MATH, error_model="numpy")
    with contextlib.suppress(RuntimeError):  # neither the install folder nor the user's cache can be written
        compiled._cache = _QuickCache(function)
    return cast(_Function, compiled)


@cache
def cache_folder() -> Path:
    """Return guardband's folder in the user's cache, making it if need be. Raise OSError where it cannot be made."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")) / "guardband"  # noqa: PTH111
    folder.mkdir(parents=True, exist_ok=True)
    return folder


@contextlib.contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call `callback` whenever a kernel is not found on disk, and has to be compiled."""

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            callback()

        def on_end(self, _: object) -> None:
            pass

    with event.install_listener("numba:compile", Listener()):
        yield
