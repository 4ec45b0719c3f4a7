"""A signal on its way to the ADC. Doppler shifts and fading do not repeat with it, so they are applied as it plays."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from monitor.sources.simulator.line_spectrum import LineSpectrum, Samples
from monitor.sources.simulator.receiver import add_iq_image, receive
from monitor.sources.simulator.scene import ReceiverModel, SimulatedFading


class PropagatedSignal:
    """A signal at the ADC: g(t) sum_d x_d(t) exp(j 2 pi d t), and then the radio's IQ image of that.

    x_d is the repeat of the parts that have the Doppler shift d, and g is the fading. A piece is at most `longest`
    samples long.
    """

    def __init__(
        self, receiver: ReceiverModel, parts: Sequence[LineSpectrum], fading: SimulatedFading | None, longest: int
    ) -> None:
        self._receiver, self._fading = receiver, fading
        shifts_hz = sorted({part.doppler_hz for part in parts})
        # The image of a shifted path is shifted the other way, so it cannot be a part of the repeat.
        self._shifted = any(shifts_hz)
        self._repeats = {}
        for hz in shifts_hz:
            repeat = receive(receiver, [part for part in parts if part.doppler_hz == hz], image=not self._shifted)
            self._period = repeat.size
            self._repeats[hz] = np.resize(repeat, repeat.size + longest)
        times_s = np.arange(longest) / receiver.rate_hz
        rates_hz = [hz for hz in (*shifts_hz, fading.rate_hz if fading else 0) if hz]
        self._phasors = {hz: np.exp(2j * np.pi * hz * times_s).astype(np.complex64) for hz in rates_hz}

    def piece(self, first: int, count: int) -> Samples:
        """Return `count` samples from sample `first` on. The caller must not change them."""
        paths = [self._path(hz, first, count) for hz in self._repeats]
        samples = sum(paths[1:], paths[0])
        if self._shifted:
            add_iq_image(self._receiver, samples)
        return samples * self._fade(self._fading, first, count) if self._fading else samples

    def _path(self, doppler_hz: float, first: int, count: int) -> Samples:
        samples = self._repeats[doppler_hz][first % self._period :][:count]
        return samples * self._phasor(doppler_hz, first, count) if doppler_hz else samples

    def _fade(self, fading: SimulatedFading, first: int, count: int) -> NDArray[np.float32]:
        """Return the amplitude gain g, which in dB is -depth (1 - cos(2 pi rate t)) / 2."""
        nepers = fading.depth_db * math.log(10) / 20
        cosine = self._phasor(fading.rate_hz, first, count).real
        return np.asarray(np.exp((cosine - 1) * np.float32(nepers / 2)))

    def _phasor(self, hz: float, first: int, count: int) -> Samples:
        """Return exp(j 2 pi hz t) for these samples."""
        turns = first * hz / self._receiver.rate_hz % 1
        return np.asarray(self._phasors[hz][:count] * np.complex64(np.exp(2j * np.pi * turns)))
