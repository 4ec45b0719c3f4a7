"""FFTW plans that a compiled kernel can run without going back to Python.

pyFFTW supplies the library and its wisdom. The plans are made through FFTW's own C interface, since a call from Python
for each batch costs the GIL, and with it most of what a second thread would gain.
"""

import contextlib
import ctypes
import os
import threading
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pyfftw
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from dsp.compiling import cache_folder, kernel

# FFTW_FORWARD and the planning flags, as fftw3.h defines them.
_FORWARD = -1
_MEASURE = 0
_DESTROY_INPUT = 1
_WISDOM_ONLY = 1 << 21
_planning = threading.Lock()


class FftPlan(NamedTuple):
    """The addresses that `execute` needs. Any number of threads may run one plan, each on its own buffers."""

    function: int
    handle: int


def buffer(length: int) -> NDArray[np.float32]:
    """Allocate `length` complex values, I and Q in turn, aligned as a plan expects."""
    return np.asarray(pyfftw.empty_aligned(2 * length, np.float32, n=64))


@cache
def plan(length: int) -> FftPlan:
    """Plan a forward transform, not normalised, from one `buffer` to another. It may overwrite its input."""
    with _planning:
        library = _library()
        source, target = buffer(length), buffer(length)
        shape = (length, source.ctypes.data, target.ctypes.data, _FORWARD)
        handle = library.fftwf_plan_dft_1d(*shape, _MEASURE | _DESTROY_INPUT | _WISDOM_ONLY)
        if not handle:
            handle = library.fftwf_plan_dft_1d(*shape, _MEASURE | _DESTROY_INPUT)
            _save_wisdom()
        return FftPlan(ctypes.cast(library.fftwf_execute_dft, ctypes.c_void_p).value or 0, handle)


@intrinsic  # type: ignore[untyped-decorator]
def execute(_context: Any, function: Any, handle: Any, source: Any, target: Any) -> Any:
    """Run a plan from inside a kernel, as `execute(plan.function, plan.handle, source, target)`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        from llvmlite import ir

        pointer = context.get_value_type(types.voidptr)
        called = builder.inttoptr(arguments[0], ir.FunctionType(ir.VoidType(), [pointer] * 3).as_pointer())
        arrays = [context.make_array(signature.args[at])(context, builder, arguments[at]) for at in (2, 3)]
        data = [builder.bitcast(array.data, pointer) for array in arrays]
        builder.call(called, [builder.inttoptr(arguments[1], pointer), *data])

    return types.void(function, handle, source, target), generate


def spectra(rows: NDArray[np.complex64]) -> NDArray[np.complex64]:
    """Return the forward transform of each row of a two-dimensional array."""
    out, length = np.empty(rows.shape, np.complex64), rows.shape[1]
    values = np.ascontiguousarray(rows, np.complex64).view(np.float32)
    _transform_rows(values, *plan(length), buffer(length), buffer(length), out.view(np.float32))
    return out


@kernel
def _transform_rows(
    rows: NDArray[np.float32],
    function: int,
    handle: int,
    source: NDArray[np.float32],
    target: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    for row in range(rows.shape[0]):
        for n in range(source.size):
            source[n] = rows[row, n]
        execute(function, handle, source, target)
        for k in range(target.size):
            out[row, k] = target[k]


def power_spectra(values: NDArray[Any], length: int) -> NDArray[np.float32]:
    """Return the squared forward transform of each row (the last axis), padded with zeros to `length` points."""
    rows = np.ascontiguousarray(values, np.complex64).reshape(-1, values.shape[-1])
    out = np.empty((len(rows), length), np.float32)
    _square_rows(rows.view(np.float32), *plan(length), buffer(length), buffer(length), out)
    return out.reshape(*values.shape[:-1], length)


@kernel
def _square_rows(
    rows: NDArray[np.float32],
    function: int,
    handle: int,
    source: NDArray[np.float32],
    target: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    for row in range(rows.shape[0]):
        for n in range(rows.shape[1]):
            source[n] = rows[row, n]
        source[rows.shape[1] :] = 0
        execute(function, handle, source, target)
        for k in range(out.shape[1]):
            out[row, k] = target[2 * k] * target[2 * k] + target[2 * k + 1] * target[2 * k + 1]


@cache
def _library() -> ctypes.CDLL:
    """Open the FFTW that pyFFTW uses, and load the wisdom that earlier runs saved."""
    # A symbol looked up in pyFFTW's extension is also found in the FFTW that it links to.
    library = ctypes.CDLL(pyfftw.pyfftw.__file__)
    library.fftwf_plan_dft_1d.restype = ctypes.c_void_p
    library.fftwf_plan_dft_1d.argtypes = [ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_int, ctypes.c_uint]
    with contextlib.suppress(OSError):
        pyfftw.import_wisdom((b"", (cache_folder() / "fftw-wisdom").read_bytes(), b""))
    return library


def _save_wisdom() -> None:
    with contextlib.suppress(OSError):
        draft = cache_folder() / f"fftw-wisdom.{os.getpid()}"
        draft.write_bytes(pyfftw.export_wisdom()[1])
        draft.replace(draft.with_name("fftw-wisdom"))
