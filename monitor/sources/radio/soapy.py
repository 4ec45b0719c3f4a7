"""The receiving half of SoapySDR's C interface, through ctypes."""

import ctypes
from collections.abc import Mapping
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int, c_long, c_longlong, c_size_t, c_void_p
from typing import Any

from monitor.text.codes.sources import DriverFailure
from monitor.text.message import Message, verbatim

# These four are from SoapySDR's Errors.h, Constants.h and Logger.h.
TIMEOUT = -1
OVERFLOW = -4
_RX = 1
_LOG_WARNING = 4
_LAST_READ_S = 0.1
"""How long a closing stream waits for one last buffer. It is well inside the worker's 0.7 s to shut down."""
_LIBRARY_NAMES = (
    "libSoapySDR.so.0.8",
    "libSoapySDR.so.0.8-3",
    "libSoapySDR.so.0.8-2",
    "libSoapySDR.so",
    "libSoapySDR.so.0.7",
    "libSoapySDR.dylib",
)
"""The library's name holds its ABI version: 0.8 on Debian 12, and 0.8-2 or 0.8-3 in later sources."""


class SoapyError(Exception):
    """A call that the driver refused, or a stream that failed."""

    def __init__(self, cause: Message) -> None:
        super().__init__(cause)
        self.cause = cause


class _Kwargs(ctypes.Structure):
    """The C structure `SoapySDRKwargs`."""

    _fields_ = (("size", c_size_t), ("keys", POINTER(c_char_p)), ("values", POINTER(c_char_p)))

    @classmethod
    def of(cls, args: Mapping[str, str]) -> "_Kwargs":
        texts = c_char_p * len(args)
        return cls(len(args), texts(*map(str.encode, args)), texts(*map(str.encode, args.values())))

    def to_dict(self) -> dict[str, str]:
        return {_text(self.keys[i]): _text(self.values[i]) for i in range(self.size)}


class _Range(ctypes.Structure):
    """The C structure `SoapySDRRange`."""

    _fields_ = (("low", c_double), ("high", c_double), ("step", c_double))


def _text(raw: bytes | None) -> str:
    return (raw or b"").decode(errors="replace")


class Library:
    """The loaded library. Raises OSError where it is not installed. The few lists it returns are never freed."""

    def __init__(self) -> None:
        self.dll = _load()
        self.abi = _text(self.call("SoapySDR_getABIVersion", c_char_p))
        self.version = _text(self.call("SoapySDR_getLibVersion", c_char_p))
        # A quieter level would spare SoapyHackRF its crash on a failed retune, by hiding that the retune failed.
        self.call("SoapySDR_setLogLevel", None, _LOG_WARNING)

    def call(self, name: str, returns: Any, *arguments: Any) -> Any:
        """Call a C function by its full name. `returns` is the ctypes type of its result."""
        function = getattr(self.dll, name)
        function.restype = returns
        return function(*arguments)

    def checked(self, name: str, returns: Any, *arguments: Any) -> Any:
        """Call `SoapySDRDevice_<name>`, and raise SoapyError if it leaves an error behind."""
        result = self.call(f"SoapySDRDevice_{name}", returns, *arguments)
        if error := self.call("SoapySDRDevice_lastError", c_char_p):
            raise SoapyError(verbatim(" ".join(_text(error).split())))
        return result

    def enumerate(self, args: Mapping[str, str]) -> list[dict[str, str]]:
        count = c_size_t()
        found = self.checked("enumerate", POINTER(_Kwargs), byref(_Kwargs.of(args)), byref(count))
        return [found[i].to_dict() for i in range(count.value)]

    def drivers(self) -> list[str]:
        """Return the drivers whose modules loaded. The first `enumerate` loads them."""
        count = c_size_t()
        paths = self.call("SoapySDR_listModules", POINTER(c_char_p), byref(count))
        results = [self.call("SoapySDR_getLoaderResult", _Kwargs, paths[i]).to_dict() for i in range(count.value)]
        return sorted(driver for result in results for driver, error in result.items() if not error)


def _load() -> ctypes.CDLL:
    for name in _LIBRARY_NAMES:
        try:
            return ctypes.CDLL(name)
        except OSError:
            continue
    raise OSError("libSoapySDR was not found")


class Device:
    """The first receive channel of a radio."""

    def __init__(self, library: Library, args: Mapping[str, str]) -> None:
        self.library = library
        self.handle = c_void_p(library.checked("make", c_void_p, byref(_Kwargs.of(args))))

    def _channel(self, name: str, returns: Any, *arguments: Any) -> Any:
        return self.library.checked(name, returns, self.handle, _RX, c_size_t(0), *arguments)

    def _ranges(self, name: str) -> list[tuple[float, float]]:
        count = c_size_t()
        ranges = self._channel(name, POINTER(_Range), byref(count))
        return [(ranges[i].low, ranges[i].high) for i in range(count.value)]

    def describe(self) -> dict[str, Any]:
        """Return the tuner's name, the native sample format, and the ranges of rate, frequency and gain."""
        count, full_scale = c_size_t(), c_double()
        names = self._channel("listGains", POINTER(c_char_p), byref(count))
        gains = {_text(names[i]): self._channel("getGainElementRange", _Range, names[i]) for i in range(count.value)}
        gains[""] = self._channel("getGainRange", _Range)
        return {
            "hardware": _text(self.library.checked("getHardwareKey", c_char_p, self.handle)),
            "format": _text(self._channel("getNativeStreamFormat", c_char_p, byref(full_scale))),
            "full_scale": full_scale.value,
            "rates_hz": self._ranges("getSampleRateRange"),
            "frequencies_hz": self._ranges("getFrequencyRange"),
            "gains_db": {name: (limits.low, limits.high) for name, limits in gains.items()},
        }

    def set_rate(self, rate_hz: float) -> float:
        """Set the sample rate, and return the one that the driver reports."""
        self._channel("setSampleRate", c_int, c_double(rate_hz))
        return float(self._channel("getSampleRate", c_double))

    def set_bandwidth(self, bandwidth_hz: float) -> None:
        self._channel("setBandwidth", c_int, c_double(bandwidth_hz))

    def set_frequency(self, component: str, center_hz: float) -> None:
        """Tune one component, or with an empty name leave it to the driver."""
        if component:
            self._channel("setFrequencyComponent", c_int, component.encode(), c_double(center_hz), None)
        else:
            self._channel("setFrequency", c_int, c_double(center_hz), None)

    def set_gain(self, stage: str, gain_db: float) -> None:
        """Set one stage, or with an empty name the overall gain."""
        if stage:
            self._channel("setGainElement", c_int, stage.encode(), c_double(gain_db))
        else:
            self._channel("setGain", c_int, c_double(gain_db))

    def gain_db(self) -> float:
        return float(self._channel("getGain", c_double))

    def turn_off_agc(self) -> None:
        self._channel("setGainMode", c_int, c_bool(False))

    def write_setting(self, key: str, value: str) -> None:
        self.library.checked("writeSetting", c_int, self.handle, key.encode(), value.encode())

    def close(self) -> None:
        self.library.checked("unmake", c_int, self.handle)


class Stream:
    """A device's samples. Each read asks for one whole MTU: a buffer left part read upsets both drivers' rings."""

    def __init__(self, device: Device, sample_format: str, args: Mapping[str, str]) -> None:
        self._library = library = device.library
        stream = c_void_p()
        setup = (_RX, sample_format.encode(), None, c_size_t(0), byref(_Kwargs.of(args)))
        if library.abi.startswith("0.7"):
            library.checked("setupStream", c_int, device.handle, byref(stream), *setup)
        else:
            stream.value = library.checked("setupStream", c_void_p, device.handle, *setup)
        self._handles = (device.handle, stream)
        self.mtu: int = library.checked("getStreamMTU", c_size_t, *self._handles)
        self._address, self._slot = c_void_p(), c_size_t()
        self._flags_and_time = (byref(c_int()), byref(c_longlong()))

    def activate(self) -> None:
        if status := self._library.checked("activateStream", c_int, *self._handles, 0, c_longlong(0), c_size_t(0)):
            raise SoapyError(DriverFailure.STREAM_NOT_STARTED(status=status))

    def read(self, address: int, timeout_s: float) -> int:
        """Read one buffer into memory at `address`. Return the count of samples, or SoapySDR's negative status."""
        self._address.value = address
        buffers, timeout = byref(self._address), c_long(int(timeout_s * 1e6))
        read = self._library.dll.SoapySDRDevice_readStream
        return int(read(*self._handles, buffers, c_size_t(self.mtu), *self._flags_and_time, timeout))

    def read_direct(self, address: int, timeout_s: float) -> int:
        """Read as `read` does, for CS8 only, but give the ring's slot back before copying it.

        SoapyHackRF misplaces a buffer that arrives while a slot is held, so hold it for microseconds only.
        """
        dll, timeout = self._library.dll, c_long(int(timeout_s * 1e6))
        found = (byref(self._slot), byref(self._address))
        count = int(dll.SoapySDRDevice_acquireReadBuffer(*self._handles, *found, *self._flags_and_time, timeout))
        if count > 0:
            dll.SoapySDRDevice_releaseReadBuffer(*self._handles, self._slot)
            ctypes.memmove(address, self._address, 2 * count)
        return count

    def copy_next_slot(self, address: int) -> None:
        """Copy the ring's slot after the one that `read_direct` last gave."""
        slots = self._library.checked("getNumDirectAccessBuffers", c_size_t, *self._handles)
        slot = c_size_t((self._slot.value + 1) % slots)
        self._library.checked("getDirectAccessBufferAddrs", c_int, *self._handles, slot, byref(self._address))
        ctypes.memmove(address, self._address, 2 * self.mtu)

    def close(self) -> None:
        # An RTL-SDR that is stopped before its first buffer hangs.
        scratch = ctypes.create_string_buffer(8 * self.mtu)
        self.read(ctypes.addressof(scratch), _LAST_READ_S)
        # SoapyHackRF crashes when an active stream is closed.
        self._library.checked("deactivateStream", c_int, *self._handles, 0, c_longlong(0))
        self._library.checked("closeStream", c_int, *self._handles)
