"""An undecimated wavelet transform in octaves, done by FFT, and ways to measure power in it."""

from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.ndimage import percentile_filter, uniform_filter1d

from ...checks import Array


@lru_cache(maxsize=4)
def _bank(size: int, fs: float) -> tuple[Array, Array, Array]:
    f = np.maximum(fft.rfftfreq(size, 1 / fs), 1e-9)
    octaves = np.arange(int(np.log2(min(fs, 400))) + 1)
    offset = np.log2(2 * f).clip(0, octaves[-1]) - octaves[:, None]
    return f, 0.5 * 2.0**octaves, np.cos(np.pi / 2 * offset.clip(-1, 1))


class Bands:
    """Zero-phase filters for signals of one length, which are mirrored at each end.

    The bands are centred on 0.5, 1, 2, … Hz. Their squared gains add up to 1, so `join` undoes
    `split` exactly. They are fixed in Hz, so the method behaves alike at every sampling rate.
    """

    def __init__(self, length: int, fs: float) -> None:
        self.fs, margin = fs, round(4 * fs)
        self._size = fft.next_fast_len(length + 2 * margin, real=True)
        self._mirror = np.pad(np.arange(length), (margin, self._size - length - margin), "reflect")
        self._inside = slice(margin, margin + length)
        self.f, self.centres, self._gains = _bank(self._size, fs)

    def _forth(self, x: Array) -> Array:
        return fft.rfft(x[..., self._mirror])

    def _back(self, spectrum: Array) -> Array:
        return fft.irfft(spectrum, self._size)[..., self._inside]

    def below(self, cutoff: float) -> Array:
        """Return the gain of a low-pass: a Butterworth of order 6, run both ways."""
        return 1 / (1 + (self.f / cutoff) ** 12)

    def filter(self, x: Array, gain: Array) -> Array:
        """Apply a `gain` at each frequency of `f`."""
        return self._back(self._forth(x) * gain)

    def split(self, x: Array, gain: Array | float = 1.0) -> Array:
        """Return a row for each band, after any `gain`."""
        return self._back(self._forth(x) * gain * self._gains)

    def join(self, rows: Array) -> Array:
        """Put bands together again."""
        return self._back(np.sum(self._forth(rows) * self._gains, axis=0))

    def power(self, rows: Array) -> Array:
        """Return each band's square, smoothed over half a cycle."""
        return np.array(
            [smooth(r**2, self.fs / 2 / f) for r, f in zip(rows, self.centres, strict=True)]
        )

    def level(self, powers: Array, seconds: float, percentile: float = 50) -> Array:
        """Return each band's running percentile of power, over `seconds` or at least 4 cycles."""
        levels, k = np.empty_like(powers), np.arange(powers.shape[1])
        for j, f in enumerate(self.centres):
            step = min(round(self.fs * max(seconds, 4 / f) / 12), len(k))
            cells = powers[j, : len(k) // step * step].reshape(-1, step).mean(axis=1)
            typical = uniform_filter1d(percentile_filter(cells, percentile, 13), 3)
            levels[j] = np.interp(k, (np.arange(len(cells)) + 0.5) * step, typical)
        return np.maximum(levels, TINY)


TINY = 1e-12
"""A power that counts as nothing, in a signal scaled to unit power."""


def smooth(x: Array, width: float) -> Array:
    """Average a power twice over `width` samples."""
    size = max(1, int(width)) | 1
    return np.maximum(uniform_filter1d(uniform_filter1d(x, size), size), 0)
