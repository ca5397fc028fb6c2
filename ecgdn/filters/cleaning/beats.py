"""Find the beats, and estimate each from those that resemble it (non-local means)."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d
from scipy.signal import find_peaks

from ...checks import Array
from .bands import TINY, smooth

Index = NDArray[np.intp]
_BEFORE, _AFTER = 0.5, 0.8  # s around its QRS that a beat may account for


def _cut(x: Array, at: Index, before: int, after: int) -> Array:
    """Return a row of `x` around each sample in `at`, with zeros past its ends."""
    padded = np.zeros(len(x) + before + after)
    padded[before : before + len(x)] = x
    return sliding_window_view(padded, before + after)[at]


def _typical_peak(x: Array, fs: float) -> Array:
    return np.median(maximum_filter1d(x, round(1.5 * fs))[..., :: round(fs / 4)], axis=-1)


def detect(rows: Array, powers: Array, noise: Array, fs: float) -> tuple[Index, Array]:
    """Return likely beats, and the strength of each from 0 to 1.

    The arguments hold the bands in which a QRS lies. Each counts by how far its peaks stand above
    its noise. A false beat does little harm, since it resembles no real one; so the bar is low.
    """
    peak = _typical_peak(powers, fs)[:, None] + TINY
    noise = noise + 0.003 * peak.sum()
    trust = peak / (noise * (8 * noise + peak))
    energy = np.sqrt(
        smooth(np.sum(trust * rows**2, axis=0), 0.05 * fs) / np.sum(trust * peak, axis=0)
    )
    usual = _typical_peak(energy, fs) + TINY
    at = find_peaks(energy, height=0.3 * usual, distance=round(0.25 * fs))[0]
    return at, np.minimum(1, energy[at] / (0.6 * usual)) ** 2


def align(x: Array, at: Index, fs: float) -> Index:
    """Shift each beat by up to 50 ms, to match the most typical of the beats that it resembles."""
    half, reach = round(0.08 * fs), round(0.05 * fs)
    shifts = sliding_window_view(_cut(x, at, half + reach, half + reach), 2 * half, axis=1)
    shifts = shifts / (np.linalg.norm(shifts, axis=2, keepdims=True) + TINY)
    match = shifts @ shifts[:, reach].T  # by beat, shift and other beat
    best = match.max(axis=1)
    alike = best > np.minimum(0.75, 0.9 * np.sort(best, axis=1)[:, -2:-1])
    model = np.argmax(alike * np.sum(best.clip(0) ** 8, axis=0), axis=1)
    return (at + match[np.arange(len(at)), :, model].argmax(axis=1) - reach).clip(0, len(x) - 1)


def realign(x: Array, at: Index, kinship: Array, fs: float) -> Index:
    """Shift each beat by up to 12 ms, to match the mean of its kin."""
    half, reach = round(0.12 * fs), round(0.012 * fs)
    shifts = sliding_window_view(_cut(x, at, half + reach, half + reach), 2 * half, axis=1)
    match = np.einsum("ist,it->is", shifts, kinship @ shifts[:, reach])
    return (at + match.argmax(axis=1) - reach).clip(0, len(x) - 1)


def resemblance(x: Array, at: Index, fs: float) -> float:
    """Return the median correlation of a beat with the third most like it."""
    shapes = _cut(x, at, round(0.2 * fs), round(0.3 * fs))
    shapes = shapes / (np.linalg.norm(shapes, axis=1, keepdims=True) + TINY)
    return float(np.median(np.sort(shapes @ shapes.T, axis=1)[:, -4]))


def kinship(rows: Array, noise: Array, at: Index, fs: float) -> Array:
    """Return how much each beat may borrow from each other one, from 0 to about 1.

    Two beats are kin if, band by band, they differ by no more than their `noise` explains. They
    are closer kin if they are near in time, have like intervals before and after, and lie in
    equally regular rhythms, which keeps the P waves of sinus rhythm out of fibrillation.
    """
    before, after = round(0.12 * fs), round(0.2 * fs)
    taper = np.hanning(before + after + 2)[1:-1]
    excess = np.zeros((len(at), len(at)))
    for row, level in zip(rows, noise, strict=True):
        shapes = _cut(row, at, before, after) * np.sqrt(taper / taper.sum())
        products = shapes @ shapes.T
        energy = np.add.outer(products.diagonal(), products.diagonal())
        allowed = np.add.outer(level, level) + 0.01 * energy + 1e-4
        excess += ((energy - 2 * products) / allowed - 1) / len(rows)

    def apart(values: Array) -> Array:
        return np.subtract.outer(values, values)

    rr = np.log(np.pad(np.diff(at), 1, "edge").clip(1))
    irregularity = np.log(0.04 + median_filter(np.abs(np.diff(rr)), 9))
    return (
        np.exp(-3 * excess.clip(0, 50))
        * (0.05 + np.exp(-3 * (apart(rr[:-1]) ** 2 + apart(rr[1:]) ** 2)))
        * (0.2 + np.exp(-np.abs(apart(at / fs)) / 15))
        * np.exp(-((apart(irregularity) / 0.8) ** 4))
    )


def same_episode(rest: Array, at: Index, fs: float) -> Array:
    """Return near 0 for two beats of which only one lies in a run with a shifted ST segment.

    `rest` is the signal less the usual beat. One beat's ST level is lost in the noise, but the
    mean of a few in a row is not.
    """
    t = np.arange(-round(0.2 * fs), round(0.45 * fs)) / fs
    inside, beside = (t > 0.05) & (t < 0.25), (t < -0.04) | (t > 0.35)
    rows = _cut(rest, at, round(0.2 * fs), round(0.45 * fs))
    level = rows[:, inside].mean(axis=1) - rows[:, beside].mean(axis=1)
    scatter = np.median(np.abs(np.diff(level))) / 0.954 + 1e-3  # its standard deviation
    run = uniform_filter1d(median_filter(level, 5), 3) / (scatter / np.sqrt(5))
    shift = run - run.clip(-1.1, 1.1)
    return np.exp(-2 * np.subtract.outer(shift, shift) ** 2)


class Shares:
    """Divides each sample among the beats around it: most to the nearest, and none in a pause."""

    def __init__(self, at: Index, strength: Array, length: int, fs: float) -> None:
        self._at, self._length = at, length
        self._reach = before, after = round(_BEFORE * fs), round(_AFTER * fs)
        t = np.arange(-before, after) / fs
        taper = np.cos(np.pi / 2 * t / np.where(t < 0, _BEFORE, _AFTER)) ** 2
        claim = strength[:, None] * taper * (1 + 10 * np.exp(-((t / 0.06) ** 2)))
        self._share = claim / (self._rows(self._add(claim)) + 0.02)

    def _rows(self, x: Array) -> Array:
        return _cut(x, self._at, *self._reach)

    def _add(self, rows: Array) -> Array:
        places = self._at[:, None] + np.arange(rows.shape[1])
        total = np.bincount(places.ravel(), rows.ravel(), self._length + rows.shape[1])
        return total[self._reach[0] :][: self._length].astype(float)

    def noise_left(self, kinship: Array) -> Array:
        """Return, for each sample, the fraction of the noise's power that `average` leaves."""
        fraction = np.sum(kinship**2, axis=1) / kinship.sum(axis=1) ** 2
        return self._add(self._share * fraction[:, None])

    def average(self, x: Array, trust: Array, kinship: Array) -> Array:
        """Rebuild `x` from each beat's mean over its kin, with each sample weighed by `trust`."""
        weights = self._share * self._rows(trust)
        kinship = kinship / kinship.sum(axis=1, keepdims=True)
        means = kinship @ (weights * self._rows(x)) / (kinship @ weights + 1e-4)
        return self._add(self._share * means)
