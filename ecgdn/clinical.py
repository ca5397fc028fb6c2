"""What cleaning does to the things that a reader of an ECG looks at.

Each function takes the truth, the estimate, the samples of annotated marks, and the rate in Hz. It
gives NaN where there is no mark to measure at.
"""

import numpy as np
from numpy.typing import NDArray

from .checks import Array

Index = NDArray[np.int64]


def _around(x: Array, beats: Index, fs: float, first: float, stop: float) -> Array:
    """Return a row for each beat that is not at an end, from `first` to `stop` s after it."""
    inside = beats[(beats >= 0.2 * fs) & (beats < len(x) - 0.3 * fs)]
    return x[inside[:, None] + np.arange(round(first * fs), round(stop * fs))]


def qrs_height(truth: Array, estimate: Array, beats: Index, fs: float) -> float:
    """Return the median height of a QRS, peak to peak within ±50 ms, in % of the truth's."""
    true, ours = (np.ptp(_around(x, beats, fs, -0.05, 0.05), axis=1) for x in (truth, estimate))
    return 100 * float(np.median(ours / true)) if len(true) else np.nan


def st_error(truth: Array, estimate: Array, beats: Index, fs: float) -> float:
    """Return the mean size of the error in a beat's ST level, in µV for signals in mV.

    The level is the mean from 100 to 120 ms after the beat, less that from 80 to 60 ms before it.
    """
    st, pr = (_around(estimate - truth, beats, fs, t, t + 0.02) for t in (0.1, -0.08))
    return 1000 * float(np.abs(st.mean(axis=1) - pr.mean(axis=1)).mean()) if len(st) else np.nan


def beat_error(truth: Array, estimate: Array, beats: Index, fs: float) -> float:
    """Return the RMS error from 100 ms before each beat to 200 ms after, in µV for mV."""
    rows = _around(estimate - truth, beats, fs, -0.1, 0.2)
    return 1000 * float(np.sqrt(np.mean(rows**2))) if len(rows) else np.nan


def boundaries(samples: Index, symbols: NDArray[np.str_], wave: str) -> list[slice]:
    """Return each ``"p"`` or ``"t"`` wave that the QT database's marks enclose.

    Most T waves have no marked onset. They are taken from the end of the QRS.
    """
    peaks = np.flatnonzero(symbols[1:-1] == wave) + 1
    enclosed = [i for i in peaks if symbols[i - 1] in "()" and symbols[i + 1] == ")"]
    return [slice(samples[i - 1], samples[i + 1] + 1) for i in enclosed]


def wave_error(truth: Array, estimate: Array, waves: list[slice]) -> float:
    """Return the RMS error within `waves`, each less its own mean, in µV for signals in mV."""
    variances = [np.var(estimate[wave] - truth[wave]) for wave in waves]
    return 1000 * float(np.sqrt(np.mean(variances))) if waves else np.nan


def detection(estimate: Array, beats: Index, fs: float) -> float:
    """Return the F1 score, in %, of wfdb's XQRS detector: 2·hits / (detections + beats).

    A hit is within 150 ms of an annotated beat, as in ANSI/AAMI EC57. `estimate` is in mV.
    """
    from wfdb import processing  # slow to import

    found = processing.xqrs_detect(estimate, fs, verbose=False)
    if not (len(found) and len(beats)):
        return 0.0 if len(beats) else np.nan
    hits = processing.compare_annotations(beats, found, round(0.15 * fs)).tp
    return 200 * hits / (len(found) + len(beats))
