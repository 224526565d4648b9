"""The weights in frequency that turn the scattered wave into a delay and into a loss of amplitude.

Fields have frames at 1, 2, ... times the interval. The two rows of weights are for the product of their
spectra, as `fields.transform` makes them.
"""

import math

import numpy as np

from seiswrap.kernels.checks import Complexes, Floats, require
from seiswrap.noise import delays
from seiswrap.noise.bands import Band
from seiswrap.noise.scattering.fields import one_sided, transform_length
from seiswrap.noise.wave.sources import History

_REACH = 1.6  # times a band's upper corner. There the squared response of an octave's filter is 5e-4.
_WATER_LEVEL = 0.01  # of the source's largest spectral amplitude
_FINE = 16  # samples of the source in a frame


def frequencies_needed(band: Band, frames: int, interval: float) -> int:
    length = transform_length(frames)
    return min(math.ceil(_REACH * band.corners[1] * length * interval), length // 2) + 1


class Correlation:
    """For the lag at which two band-passed and tapered displacements correlate best, as `delays` has it.

    With w the taper and u the filtered synthetic, a small addition du to the observed wave delays it by
    -integral((w u)' w du) / integral((w u)'^2). The scattered wave holds the source twice, so once is undone.
    """

    def __init__(self, frames: int, interval: float, history: History) -> None:
        self._frames, self._interval, self._length = frames, interval, transform_length(frames)
        self._omega = 2 * np.pi * np.fft.rfftfreq(self._length, interval)
        fine = np.arange(self._length * _FINE) * interval / _FINE
        pulse = np.asarray(history(fine), float)
        source = np.fft.rfft(pulse)[: len(self._omega)] * interval / _FINE
        require(source.any(), "the source's history is zero")
        self.source = np.abs(source) / np.abs(source).max()  #: relative, at each frequency
        # The first product of two frames is two intervals late.
        self._undone = np.divide(
            np.exp(-2j * self._omega * interval),
            source,
            np.zeros_like(source),
            where=self.source >= _WATER_LEVEL,
        )
        self._responses: dict[Band, Floats] = {}

    def _response(self, band: Band) -> Floats:
        if band not in self._responses:
            require(
                2 * self._interval < band.shortest, f"the frames are too far apart for {band.shortest:g} s"
            )
            response = delays.response(self._omega / (2 * np.pi), band, self._interval)
            require(
                self.source[response > 0.5].min(initial=1) > _WATER_LEVEL,
                f"the source has next to no energy at {band.shortest:g} to {band.longest:g} s",
            )
            self._responses[band] = response
        return self._responses[band]

    def weights(self, velocity: Floats, band: Band, start: float, end: float) -> Complexes:
        """`velocity` is the synthetic's, at 0, 1, 2, ... times the interval; the window is in seconds."""
        length, response = self._length, self._response(band)
        times = np.arange(length) * self._interval
        window = delays.taper(times, start, end, band) * (np.arange(length) <= self._frames)
        integral = -1j * (response / np.where(self._omega, self._omega, np.inf))
        wave = window * np.fft.irfft(np.fft.rfft(velocity[: self._frames + 1], length) * integral, length)
        both = np.array([np.fft.irfft(1j * self._omega * np.fft.rfft(wave), length), wave])
        energies = np.square(both).sum(axis=1, keepdims=True)
        require(energies.all(), f"the synthetic is zero from {start:g} to {end:g} s")
        spectra = np.fft.rfft(both * window / energies) * response * self._undone.conj()
        count = frequencies_needed(band, self._frames, self._interval)
        return one_sided(spectra[:, :count], length, self._interval)
