"""Try a student's function, and say something useful if it is wrong."""

from collections.abc import Callable
from copy import deepcopy
from typing import Any

import numpy as np

from .. import checks
from .exercises import EXERCISES, Exercise

RIGHT, BLANK = "Correct.", "Not answered yet."


def _same(ours: Any, theirs: Any) -> bool:
    return np.shape(ours) == np.shape(theirs) and np.allclose(ours, theirs, 1e-4, 1e-9)


def _judge(function: Callable[..., Any], exercise: Exercise) -> str:
    call = f"{function.__name__}({', '.join(map(repr, exercise.arguments))})"
    given = deepcopy([np.array(a) if isinstance(a, list) else a for a in exercise.arguments])
    try:
        answer = function(*given)
        if answer is ...:
            return BLANK
        if answer is None:
            return "Not yet: the function returned nothing. End it with `return`."
        answer = np.asarray(answer, float)
    except Exception as error:
        return f"Not yet: {call}, with its lists as arrays, raised {type(error).__name__}: {error}"
    if _same(answer, exercise.right):
        return RIGHT
    hint = next((h for wrong, h in exercise.mistakes if _same(answer, wrong)), exercise.hint)
    if answer.shape != np.shape(exercise.right):
        hint = f"Its shape should be {np.shape(exercise.right)}, and is {answer.shape}. {hint}"
    return f"Not yet: {call} gave {answer.round(6).tolist()}.\nHint: {hint}"


def feedback(function: Callable[..., Any]) -> str:
    """Return what `check` prints."""
    name = checks.choice(getattr(function, "__name__", function), "exercise", EXERCISES)
    return _judge(function, EXERCISES[name])


def check(function: Callable[..., Any]) -> None:
    """Say whether an exercise's function is right, with a hint if it is not."""
    print(feedback(function))
