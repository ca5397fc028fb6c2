"""How close an estimate r is to the truth s. Every function takes the truth first.

An estimate that holds NaN, as a diverged filter's does, scores NaN.
"""

import numpy as np
from numpy.typing import ArrayLike

from . import checks
from .checks import Array


def _pair(truth: ArrayLike, estimate: ArrayLike) -> tuple[Array, Array]:
    s, r = checks.signal(truth, "truth"), checks.samples(estimate, "estimate")
    checks.same_length(truth=s, estimate=r)
    return s, r


def _ratio(above: float, below: float) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(np.divide(above, below))


def decibels(power: float, reference_power: float) -> float:
    """Return 10·log10 of a ratio of powers, in dB; infinite where one of them is zero."""
    with np.errstate(divide="ignore"):
        return float(10 * np.log10(_ratio(power, reference_power)))


def mse(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Return the mean squared error, mean (s − r)², in the signal's units squared."""
    s, r = _pair(truth, estimate)
    return float(np.mean((s - r) ** 2))


def snr(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Return the signal-to-noise ratio 10·log10(Σs² / Σ(s − r)²), in dB. No mean is removed."""
    s, r = _pair(truth, estimate)
    return decibels(np.sum(s**2), np.sum((s - r) ** 2))


def prd(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Return the percentage RMS difference 100·√(Σ(s − r)² / Σs²) (Hatun 2024, Table 1)."""
    s, r = _pair(truth, estimate)
    return 100 * _ratio(np.sum((s - r) ** 2), np.sum(s**2)) ** 0.5


def correlation(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Return Pearson's correlation coefficient, or NaN where either signal is flat."""
    s, r = (x - x.mean() for x in _pair(truth, estimate))
    return _ratio(np.sum(s * r), np.sqrt(np.sum(s**2) * np.sum(r**2)))


def learning_curve(truth: ArrayLike, estimate: ArrayLike, window: int) -> Array:
    """Return (s − r)² averaged over the last `window` samples, in dB relative to 1 unit²."""
    s, r = _pair(truth, estimate)
    window = checks.whole(window, "window", 1)
    totals = np.convolve((s - r) ** 2, np.ones(window))[: len(s)]
    with np.errstate(divide="ignore"):
        return 10 * np.log10(totals / np.minimum(np.arange(1, len(s) + 1), window))


def max_error(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Return max |s − r|, in the signal's units (AlMahamdy and Riley 2014, eq. 12)."""
    s, r = _pair(truth, estimate)
    return float(np.max(np.abs(s - r)))


def mean_difference(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Return |mean (s − r)|, the size of the bias, in the signal's units."""
    s, r = _pair(truth, estimate)
    return float(abs(np.mean(s - r)))


def nrmse(truth: ArrayLike, estimate: ArrayLike) -> float:
    """Return the RMS error as a fraction of the truth's range, √MSE / (max s − min s)."""
    s, r = _pair(truth, estimate)
    return _ratio(mse(s, r) ** 0.5, np.ptp(s))
