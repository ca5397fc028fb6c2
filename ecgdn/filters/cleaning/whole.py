"""Clean a recording of any length: around its gaps, a minute at a time."""

import warnings
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ... import checks
from ...checks import Array
from ...errors import FallbackWarning
from ...gaps import Mask, rails, runs

_STRETCH, _OVERLAP, _LONG_GAP = 60.0, 8.0, 2.0  # s


class Parts(NamedTuple):
    """A signal taken apart. The four arrays add up to it, in its units, and are NaN in its gaps.

    Attributes
    ----------
    cleaned, hum, baseline, other : ndarray
        The ECG; the mains; the offset and wander; and muscle noise, motion and the rest.
    mains : float or None
        50 or 60 Hz, if a line was found there. A very faint one is left in.
    notes : tuple of str
        Where the signal was at a rail, and where cleaning fell back to plain filtering.
    """

    cleaned: Array
    hum: Array
    baseline: Array
    other: Array
    mains: float | None
    notes: tuple[str, ...]


def _stretches(known: Mask, fs: float) -> Iterator[tuple[slice, int, int]]:
    """Yield each stretch, with the samples over which it fades in and out."""
    pieces, overlap = runs(known), round(_OVERLAP * fs)
    breaks = np.flatnonzero(pieces[1:, 0] - pieces[:-1, 1] >= _LONG_GAP * fs) + 1
    for group in np.split(pieces, breaks) if len(pieces) else []:
        first, stop = group[0, 0], group[-1, 1]
        count = max(1, round((stop - first) / (_STRETCH * fs)))
        starts = first + (stop - overlap - first) * np.arange(count + 1) // count
        for i in range(count):
            cut = slice(starts[i], starts[i + 1] + overlap)
            yield cut, overlap * (i > 0), overlap * (i < count - 1)


def _run(
    signal: ArrayLike, fs: float, progress: bool, keep: int
) -> tuple[Array, float | None, list[str]]:
    """Return the first `keep` arrays of each `Stretch`, joined; the mains frequency; and notes."""
    from tqdm import tqdm

    from . import stretch  # brings in SciPy, which is slow to import

    x = checks.samples(signal, "signal")
    fs = checks.number(fs, "fs (the sampling rate in Hz)", 90, 20_000)
    known = np.isfinite(x)
    stuck = rails(x, fs)
    known &= ~stuck
    if not known.any():
        raise ValueError("signal has no sample that is a finite number. Check the lead or column.")

    out, found, plain = (
        np.zeros((keep, len(x))),
        defaultdict[float, float](float),
        dict[str, list[slice]](),
    )
    todo = list(_stretches(known, fs))
    for cut, rise, fall in tqdm(todo, "Cleaning", unit="min", delay=2, disable=not progress):
        result = stretch.clean(np.where(known[cut], x[cut], np.nan), fs)
        fade = np.ones(cut.stop - cut.start)
        fade[:rise] = np.sin(np.linspace(0, np.pi / 2, rise)) ** 2
        fade[len(fade) - fall :] = np.cos(np.linspace(0, np.pi / 2, fall)) ** 2
        out[:, cut] += fade * np.array(result[:keep])
        if result.mains:
            found[result.mains] += float(np.sum(result.hum**2))
        if result.fallback:
            plain.setdefault(result.fallback, []).append(cut)
    out[:, ~known] = np.nan

    notes = [
        f"Fell back to plain filtering (baseline, mains and a 40 Hz low-pass) from "
        f"{cuts[0].start / fs:.1f} to {cuts[0].stop / fs:.1f} s"
        f"{f' and in {len(cuts) - 1} more stretches' * (len(cuts) > 1)}, because {why}."
        for why, cuts in plain.items()
    ]
    if stuck.any():
        notes.append(
            f"{stuck.sum() / fs:.1f} s are stuck at the amplifier's rail, and left as gaps."
        )
    for note in notes:
        warnings.warn(note, FallbackWarning, stacklevel=3)
    return out, max(found, key=lambda key: found[key], default=None), notes


def clean(signal: ArrayLike, fs: float, *, progress: bool = True) -> Array:
    """Remove baseline wander, mains hum, muscle noise and electrode motion, with no reference.

    It adapts to the noise that it finds, and adds no delay. It is not a medical device.

    Parameters
    ----------
    signal : array_like
        One lead, in any units and of either polarity. NaN marks a gap.
    fs : float
        The sampling rate, in Hz. It is made for 100 to 4,000.
    progress : bool
        Show a progress bar if the work takes over two seconds.

    Returns
    -------
    ndarray
        The cleaned ECG, in the signal's units; NaN in its gaps, and where it is stuck at a rail.

    Warns
    -----
    FallbackWarning
        Where it finds no beats or under 3 s of signal, and only filters; or finds a rail.
    """
    return _run(signal, fs, progress, 1)[0][0]


def separate(signal: ArrayLike, fs: float, *, progress: bool = True) -> Parts:
    """Do as `clean`, and also return what was removed and what was found."""
    (cleaned, hum, baseline), mains, notes = _run(signal, fs, progress, 3)
    other = checks.samples(signal, "signal") - cleaned - hum - baseline
    return Parts(cleaned, hum, baseline, other, mains, tuple(notes))
