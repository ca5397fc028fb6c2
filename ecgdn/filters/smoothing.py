"""Fixed filters, all without delay. Frequencies are in Hz.

scipy.signal is imported where it is used, because it takes longer than the rest of the package.
"""

import numpy as np

from .. import checks
from ..checks import Array


def savitzky_golay(signal: Array, fs: float, order: int = 8, frame: int = 31) -> Array:
    """Fit a polynomial to the `frame` around each sample (Savitzky and Golay 1964)."""
    if frame % 2 == 0 or order >= frame:
        raise ValueError(f"frame must be odd and above order, but is {frame} with order {order}.")
    frame = min(frame, len(signal) - 1 + len(signal) % 2)
    if frame <= order + 1:
        return signal.copy()  # the polynomial passes through every sample
    basis = np.linalg.qr(np.polynomial.legendre.legvander(np.linspace(-1, 1, frame), order))[0]
    fit, half = basis @ basis.T, frame // 2  # row i of fit evaluates the polynomial at sample i
    middle = np.correlate(signal, fit[half])
    return np.r_[fit[:half] @ signal[:frame], middle, fit[half + 1 :] @ signal[-frame:]]


def low_pass(signal: Array, fs: float, cutoff: float = 36.0, length: int = 33) -> Array:
    """Apply a Hamming-window FIR low-pass of odd `length`, with its delay removed."""
    if length % 2 == 0:
        raise ValueError(f"length must be odd, so that the delay is whole samples, not {length}.")
    band = 2 * checks.number(cutoff, "cutoff", 0, fs / 2, "()") / fs
    taps = np.sinc(band * (np.arange(length) - length // 2)) * np.hamming(length)
    return np.convolve(np.pad(signal, length // 2, "reflect"), taps / taps.sum(), "valid")


def _both_ways(sections: Array, signal: Array, reach: float) -> Array:
    """Filter forwards and backwards, with `reach` samples mirrored at each end."""
    from scipy.signal import sosfiltfilt

    return sosfiltfilt(sections, signal, padtype="even", padlen=min(round(reach), len(signal) - 1))


def high_pass(signal: Array, fs: float, cutoff: float = 0.5, order: int = 4) -> Array:
    """Apply a Butterworth high-pass forwards and backwards."""
    from scipy.signal import butter

    cutoff = checks.number(cutoff, "cutoff", 0, fs / 2, "()")
    sections = butter(checks.whole(order, "order", 1), cutoff, "highpass", fs=fs, output="sos")
    return _both_ways(sections, signal, 3 * fs / cutoff)


def band_pass(signal: Array, fs: float, low: float = 0.5, high: float = 40.0) -> Array:
    """Apply a Butterworth band-pass of order 4 forwards and backwards."""
    from scipy.signal import butter

    band = [low, checks.number(high, "high", low, fs / 2, "()")]
    return _both_ways(butter(4, band, "bandpass", fs=fs, output="sos"), signal, 3 * fs / low)


def notch(signal: Array, fs: float, mains: float, cutoff: float = 0.5, q: float = 30.0) -> Array:
    """Apply `high_pass`, then a second-order notch, mains / q Hz wide, forwards and backwards."""
    from scipy.signal import iirnotch

    section = np.concatenate(iirnotch(checks.number(mains, "mains", 0, fs / 2, "()"), q, fs))
    return _both_ways(section[None], high_pass(signal, fs, cutoff), 0)


def dc_notch(signal: Array, fs: float, cutoff: float = 0.5) -> Array:
    """Apply (1 − z⁻¹) / (1 − r·z⁻¹), of unit gain and `cutoff` wide, forwards and backwards."""
    return high_pass(signal, fs, cutoff, order=1)
