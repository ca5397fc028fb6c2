"""Where a signal is missing, or stuck at an amplifier's rail."""

import numpy as np
from numpy.typing import NDArray

from .checks import Array

Mask = NDArray[np.bool_]
_HELD = 0.1  # s: longer than the clipped tip of a QRS


def runs(mask: Mask) -> NDArray[np.intp]:
    """Return a row for each run of True: its first index, and the one after its last."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)


def held(mask: Mask, fs: float) -> Mask:
    """Keep the runs of True that last a tenth of a second or more."""
    spans, kept = runs(mask), np.zeros(len(mask), bool)
    for first, stop in spans[spans[:, 1] - spans[:, 0] >= _HELD * fs]:
        kept[first:stop] = True
    return kept


def rails(x: Array, fs: float) -> Mask:
    """Mark where a signal stays at its highest or its lowest value, far from its usual level."""
    stuck, known = np.zeros(len(x), bool), np.isfinite(x)
    ends = np.min(x, where=known, initial=np.inf), np.max(x, where=known, initial=-np.inf)
    for end in ends:
        there = held(x == end, fs)
        if there.mean() > 0.3 and len(runs(there)) > max(2, len(x) / fs / 3):
            continue  # the flat line to which every beat of a drawn ECG returns
        others = x[known & (x != end)] if there.any() else x[:0]
        if len(others) and abs(end - np.median(others, overwrite_input=True)) > 0.1 * np.ptp(ends):
            stuck |= there
    return stuck
