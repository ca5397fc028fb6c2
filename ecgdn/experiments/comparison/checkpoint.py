"""A file of finished runs, one JSON line each, from which an interrupted sweep resumes."""

import hashlib
import json
import os
from functools import partial
from pathlib import Path
from types import CodeType, FunctionType
from typing import Any

import numpy as np

from ...files import write_atomically

_HEADER = '{"ecgdn sweep": 1}'


def _names(code: CodeType) -> list[str]:
    inner = [name for c in code.co_consts if isinstance(c, CodeType) for name in _names(c)]
    return [*code.co_names, *inner]


def _describe(thing: Any, seen: tuple[Any, ...] = ()) -> Any:
    """Reduce anything to what decides its result: a function to its code and the values it uses."""
    if any(thing is other for other in seen):
        return "itself"
    describe = partial(_describe, seen=(*seen, thing))
    if isinstance(thing, partial):
        return describe((thing.func, thing.args, thing.keywords))
    if isinstance(thing, CodeType):
        return [thing.co_code.hex(), thing.co_names, describe(thing.co_consts)]
    if isinstance(thing, FunctionType):
        used = {n: thing.__globals__[n] for n in _names(thing.__code__) if n in thing.__globals__}
        # A function from another module is known by its name.
        used = {
            name: name if callable(v) and getattr(v, "__module__", None) != thing.__module__ else v
            for name, v in used.items()
        }
        bound = [cell.cell_contents for cell in thing.__closure__ or ()]
        return describe((thing.__code__, thing.__defaults__, thing.__kwdefaults__, bound, used))
    if isinstance(thing, dict):
        return [(str(key), describe(thing[key])) for key in sorted(thing, key=str)]
    if isinstance(thing, np.ndarray):
        return hashlib.sha256(thing.tobytes()).hexdigest()
    return [describe(item) for item in thing] if isinstance(thing, list | tuple) else repr(thing)


def fingerprint(*things: Any) -> str:
    """Return a short name for a run, which changes when its method or its case does."""
    return hashlib.sha256(repr(_describe(things)).encode()).hexdigest()[:24]


class Checkpoint:
    """The scores of finished runs, by fingerprint. With no `path` they stay in memory."""

    def __init__(self, path: str | os.PathLike[str] | None) -> None:
        self.path = None if path is None else Path(path).expanduser()
        self.done: dict[str, dict[str, Any]] = {}
        if self.path is None:
            return
        if not self.path.exists() or not self.path.stat().st_size:
            write_atomically(self.path, _HEADER)
        header, *lines = self.path.read_text(encoding="utf-8", errors="replace").split("\n")
        if header.strip() != _HEADER:
            raise ValueError(f"{self.path} is not a sweep's checkpoint. Choose another file.")
        for line in lines:
            try:
                self.done |= json.loads(line)
            except (ValueError, TypeError):
                continue  # a line that was cut short is run again

    def add(self, results: dict[str, dict[str, Any]]) -> None:
        """Keep the scores of some runs."""
        self.done |= results
        if self.path is not None:
            with self.path.open("a", encoding="utf-8") as file:
                file.write("\n" + json.dumps(results))
