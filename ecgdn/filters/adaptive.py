"""The adaptive noise canceller: any rule from the table, with a delay line and a state."""

from typing import Any, Literal, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from .. import checks
from ..checks import Array
from ..errors import DivergenceError
from .methods import find
from .rule import Rule, Shape

MAX_TAPS = 4096
_BLOCK = 8192  # samples handed to a rule at a time, so that its working set stays in cache
_NO_LOG = np.empty(0)


class Trace(NamedTuple):
    """Everything that a canceller computed.

    Attributes
    ----------
    cleaned : ndarray
        The a priori error e = d − y, in the primary's units.
    noise : ndarray
        The noise estimate y = wᵀx, in the primary's units.
    weights : ndarray, shape (samples, taps)
        Row k holds the weights that gave y[k]; the first column weighs the newest sample.
    """

    cleaned: Array
    noise: Array
    weights: Array


class AdaptiveFilter:
    """A noise canceller that keeps its state between calls. `adaptive_filter` makes one.

    Attributes
    ----------
    count : int
        The samples seen so far.
    diverged_at : int or None
        With ``on_divergence="return"``, the sample from which the output is NaN.
    """

    def __init__(
        self, method: str = "nlms", taps: int = 16, *, on_divergence: str = "raise", **settings: Any
    ) -> None:
        entry = find(method)
        self.method = entry.name
        self.settings = entry.settings(settings)
        self.taps = checks.whole(taps, "taps", 1, MAX_TAPS)
        self.on_divergence = checks.choice(on_divergence, "on_divergence", ["raise", "return"])
        self._rule: Rule = entry.build(**self.settings)
        self._shape = Shape(self.taps)
        self.reset()

    def __repr__(self) -> str:
        settings = "".join(f", {key}={value!r}" for key, value in self.settings.items())
        return f"adaptive_filter({self.method!r}, taps={self.taps}{settings})"

    def reset(self) -> None:
        """Go back to the start: zero weights and an empty delay line."""
        shape = self._shape
        peak = np.finfo(float).tiny
        self._state = np.concatenate([np.zeros(shape.size), self._rule.memory(shape), [peak]])
        self._line = np.zeros(shape.size - shape.references)
        self.count = 0
        self.diverged_at: int | None = None

    @property
    def weights(self) -> Array:
        """A copy of the weights; the first weighs the newest reference sample."""
        return self._state[: self._shape.size].copy()

    def prime(self, reference: ArrayLike) -> None:
        """Feed reference samples into the delay line, and count them, without adapting."""
        x = checks.signal(reference, "reference")
        self._line = np.concatenate([x[::-1], self._line])[: len(self._line)]
        self.count += len(x)

    def process(self, primary: ArrayLike, reference: ArrayLike) -> Array:
        """Clean the next chunk, and return the a priori error e = d − wᵀx in the primary's units.

        Any chunking gives the same output. After an error the filter is as it was before the call.
        """
        return self._run(*self._inputs(primary, reference), _NO_LOG)

    def trace(self, primary: ArrayLike, reference: ArrayLike) -> Trace:
        """Do as `process`, and also return the noise estimate and the history of the weights."""
        d, x = self._inputs(primary, reference)
        weights = np.full((len(d), self._shape.size), np.nan)
        cleaned = self._run(d, x, weights.reshape(-1))
        return Trace(cleaned, d - cleaned, weights)

    def _inputs(self, primary: ArrayLike, reference: ArrayLike) -> tuple[Array, Array]:
        d, x = checks.samples(primary, "primary"), checks.samples(reference, "reference")
        checks.same_length(primary=d, reference=x)
        return d, x

    def _run(self, d: Array, x: Array, log: Array) -> Array:
        out = np.empty(len(d))
        before = self._state.copy(), self._line
        try:
            good = self._advance(d, x, out, log) if self.diverged_at is None else 0
            if good < len(d):
                self._stopped(d, x, good)
                out[good:] = np.nan
                self._state[:], self._line = before
        except BaseException:  # an interrupt too must not leave half a chunk behind
            self._state[:], self._line = before
            raise
        self.count += len(d)
        return out

    def _advance(self, d: Array, x: Array, out: Array, log: Array) -> int:
        size = self._shape.size
        for start in range(0, len(d), _BLOCK):
            stop = start + _BLOCK
            block = d[start:stop].copy()  # contiguous and writable: one compiled form serves all
            line = np.concatenate([x[start:stop][::-1], self._line])
            good = self._rule.run(
                block, line, out[start:stop], self._state, log[start * size : stop * size],
                self._shape, self.count + start,
            )  # fmt: skip
            if good < len(block):
                return start + good
            self._line = line[: len(self._line)]
        return len(d)

    def _stopped(self, d: Array, x: Array, good: int) -> None:
        """Find out why a rule stopped. NaN stops one too, which spares a pass over good input."""
        checks.finite(d, "primary")
        checks.finite(x, "reference")
        sample = self.count + good
        if self.on_divergence == "raise":
            raise DivergenceError(
                f"{self.method} diverged at sample {sample}. {self._rule.remedy} "
                "To see the output up to there, pass on_divergence='return'.",
                sample,
            )
        if self.diverged_at is None:
            self.diverged_at = sample


def adaptive_filter(method: str = "nlms", taps: int = 16, **settings: Any) -> AdaptiveFilter:
    """Make a canceller for a stream; feed it with `AdaptiveFilter.process`.

    The arguments are those of `cancel`.
    """
    return AdaptiveFilter(method, taps, **settings)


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
        A recording x of the noise alone, of the same length.
    method : str
        A name from `METHODS`, in any letter case.
    taps : int
        The number of weights. They and the delay line start at zero.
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
    canceller = AdaptiveFilter(method, taps, **settings)
    return (canceller.trace if trace else canceller.process)(primary, reference)
