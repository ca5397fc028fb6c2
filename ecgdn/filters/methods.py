"""The one table of methods. Notebooks, the command line and the tests all read it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

from .. import checks
from .gradient import Error, Gradient, Step
from .least_squares import Rgs, Rls

_SETTING_CHECKS: dict[str, Callable[[Any, str], Any]] = {
    "step": checks.positive,
    "eps": checks.positive,
    "delta": checks.positive,
    "balance": partial(checks.number, low=0, high=1),
    "mix": partial(checks.number, low=0, high=1),
    "forgetting": partial(checks.number, low=0, high=1, ends="(]"),
}


@dataclass(frozen=True)
class Method:
    """A row of the table.

    Attributes
    ----------
    name : str
        As its paper spells it.
    family : str
        The method of which this is a variant. A family shares a colour in plots.
    build : callable
        Takes the settings and returns the `Rule`.
    defaults : mapping
        Every setting that the method has, with its default.
    """

    name: str
    family: str
    build: Callable[..., Any]
    defaults: Mapping[str, Any]

    def settings(self, given: Mapping[str, Any]) -> dict[str, Any]:
        """Check the given settings, and fill in the defaults."""
        for key in given:
            if key not in self.defaults:
                known = ", ".join(self.defaults) or "none"
                raise ValueError(f"{self.name} has no setting {key!r}. Its settings: {known}.")
        merged = {**self.defaults, **given}
        return {
            key: _SETTING_CHECKS[key](value, key) if key in _SETTING_CHECKS else value
            for key, value in merged.items()
        }


def _gradient(pattern: str, rule: Step, error: Error, **defaults: float) -> list[Method]:
    """List a rule and its sign forms: regressor (SR), error (SE) and both (SS)."""
    forms = {"": (error, False), "SR": (error, True)}
    if error == Error.LINEAR:  # the sign of any other shape is the same sign again
        forms |= {"SE": (Error.SIGN, False), "SS": (Error.SIGN, True)}
    return [
        Method(pattern.format(mark), pattern.format(""), partial(Gradient, rule, *form), defaults)
        for mark, form in forms.items()
    ]


_LEAST_SQUARES = {"forgetting": 0.9995, "delta": 1.0}

METHODS: dict[str, Method] = {
    method.name.lower(): method
    for method in [
        *_gradient("{}LMS", Step.FIXED, Error.LINEAR, step=0.01),
        *_gradient("N{}LMS", Step.DATA, Error.LINEAR, step=0.1, eps=0.01),
        *_gradient("EN{}LMS", Step.ERROR, Error.LINEAR, step=0.004, eps=0.01),
        *_gradient("DENVSS-{}LMS", Step.BOTH, Error.LINEAR, step=0.01, eps=0.01, balance=0.5),
        *_gradient("{}VSSLMS", Step.DECAYING, Error.LINEAR, step=0.995),
        *_gradient("{}LMMN", Step.FIXED, Error.MIXED, step=0.002, mix=0.5),
        *_gradient("{}LMF", Step.FIXED, Error.CUBE, step=0.002),
        *_gradient("N{}LMF", Step.DATA, Error.CUBE, step=0.02, eps=0.01),
        *_gradient("EN{}LMF", Step.ERROR, Error.CUBE, step=0.005, eps=0.01),
        Method("RGS", "RGS", Rgs, _LEAST_SQUARES),
        Method("RLS", "RLS", Rls, _LEAST_SQUARES),
    ]
}
"""Every method, by its name in lower case."""


def find(name: str) -> Method:
    """Look a method up by its name, in any letter case."""
    return METHODS[checks.choice(name, "method", METHODS)]
