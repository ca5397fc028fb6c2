"""Apply a method from the table, by its name."""

from typing import Any, Literal, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from .methods import find
from .stream import AdaptiveFilter, Trace


def adaptive_filter(
    method: str = "nlms", taps: int = 16, *, on_divergence: str = "raise", **settings: Any
) -> AdaptiveFilter:
    """Make a canceller for a stream; feed it with `AdaptiveFilter.process`.

    The arguments are those of `cancel`.
    """
    entry = find(method)
    if not entry.streams:
        raise ValueError(f"{entry.name} is not a streaming canceller. Run it with ecgdn.denoise.")
    return AdaptiveFilter(entry.name, entry.build(**entry.settings(settings)), taps, on_divergence)


@overload
def cancel(
    primary: ArrayLike, reference: ArrayLike, method: str = ..., taps: int = ..., *,
    trace: Literal[False] = ..., **settings: Any,
) -> Array: ...  # fmt: skip
@overload
def cancel(
    primary: ArrayLike, reference: ArrayLike, method: str = ..., taps: int = ..., *,
    trace: Literal[True], **settings: Any,
) -> Trace: ...  # fmt: skip
def cancel(
    primary: ArrayLike,
    reference: ArrayLike,
    method: str = "nlms",
    taps: int = 16,
    *,
    trace: bool = False,
    **settings: Any,
) -> Array | Trace:
    """Remove from `primary` whatever `reference` predicts: e = d − wᵀx (Widrow et al. 1975).

    Parameters
    ----------
    primary : array_like
        The noisy ECG d, usually in mV.
    reference : array_like
        A recording x of the noise alone, of the same length; or several, as columns.
    method : str
        A name from `METHODS`, in any letter case.
    taps : int
        The number of weights for each reference. They and the delay line start at zero.
    trace : bool
        Return a `Trace`, which adds the noise estimate and the history of the weights.
    **settings
        The method's own, such as ``step`` or ``forgetting``. With ``on_divergence="return"``,
        a filter that diverges gives its output up to there, then NaN.

    Returns
    -------
    ndarray or Trace
        The a priori error, which is the cleaned ECG, in the primary's units and of its length.

    Raises
    ------
    DivergenceError
        When the output passes 10,000 times the largest input so far.
    """
    canceller = adaptive_filter(method, taps, **settings)
    return (canceller.trace if trace else canceller.process)(primary, reference)


def denoise(
    signal: ArrayLike, fs: float, method: str, reference: ArrayLike | None = None, **settings: Any
) -> Array:
    """Run any method in `METHODS`, with or without a reference.

    Parameters
    ----------
    signal : array_like
        The noisy ECG, usually in mV.
    fs : float
        The sampling rate, in Hz.
    method : str
        Its name, in any letter case.
    reference : array_like, optional
        A recording of the noise alone, for the methods that need one.
    **settings
        The method's own.

    Returns
    -------
    ndarray
        The cleaned ECG, in the signal's units and of its length.
    """
    entry, fs = find(method), checks.positive(fs, "fs")
    if entry.needs_reference != (reference is not None):
        remedy = (
            "needs a reference: pass one" if reference is None else "takes no reference: omit it"
        )
        raise ValueError(f"{entry.name} {remedy}, or choose another method.")
    if reference is not None and entry.streams:
        return adaptive_filter(method, **settings).process(signal, reference)
    inputs = [np.array(checks.signal(signal)), *[reference] * entry.needs_reference]
    return entry.build(*inputs, fs, **entry.settings(settings))
