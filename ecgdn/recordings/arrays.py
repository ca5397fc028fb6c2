"""MATLAB and NumPy files. Nothing in them is unpickled."""

import re
import zipfile
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..checks import Array
from ..errors import DamagedFileError, UnreadableError
from . import columns, labels, preamble, wfdb_files
from .columns import Column
from .recording import Channel, refuse_too_large, refuse_too_many

_MISSING = -32768  # PhysioNet's mark for a sample that was not recorded


def _leaves(variables: Mapping[str, Any]) -> Iterator[tuple[str, Any]]:
    for name, value in variables.items():
        if isinstance(value, Mapping):
            yield from _leaves(value)
        elif not name.startswith("__"):
            array = np.squeeze(np.asarray(value, object if isinstance(value, list) else None))
            yield from (
                _leaves({n: array[n] for n in array.dtype.names})
                if array.dtype.names
                else [(name, array)]
            )


def _channels(variables: Mapping[str, Any]) -> list[Channel]:
    """Take the longest arrays of numbers as columns, and any variables for the rate and units."""
    found = dict(_leaves(variables))
    single = {name: value.item() for name, value in found.items() if value.size == 1}
    fs = next(
        (v for n, v in single.items() if preamble.RATE.fullmatch(n) and not isinstance(v, str)),
        None,
    )
    unit = next(
        (labels.unit(str(v)) for n, v in single.items() if n.lower() in ("unit", "units")), None
    )
    arrays = {
        n: a for n, a in found.items() if a.dtype.kind in "iuf" and a.ndim in (1, 2) and a.size > 1
    }
    if not arrays:
        raise UnreadableError("It holds no vector or matrix of real numbers. Save the ECG as one.")
    length, named = max(max(a.shape) for a in arrays.values()), []
    for name, array in arrays.items():
        if array.shape == (length,):
            named.append(Column(labels.split(name)[0], array.astype(float), labels.split(name)[1]))
        elif length in array.shape:
            if min(array.shape) > 256:
                raise UnreadableError(
                    f"A matrix of {array.shape} is too wide for leads. Save just the ECG."
                )
            named += [
                Column("", row.astype(float), labels.split(name)[1])
                for row in (array.T if len(array) == length else array)
            ]
    return columns.channels(named, fs, unit)


def numpy_channels(path: Path) -> list[Channel]:
    """List the leads of an ``.npy`` or ``.npz`` file."""
    try:
        if not zipfile.is_zipfile(path):
            variables = {"": np.load(path, "r", allow_pickle=False)}
        else:
            with zipfile.ZipFile(path) as archive, np.load(path, allow_pickle=False) as saved:
                refuse_too_large(sum(item.file_size for item in archive.infolist()), "Unpacked, it")
                variables = dict(saved)
    except ValueError as error:
        if re.search("pickle|Python objects", str(error)):
            raise UnreadableError(
                "It holds pickled objects, which are never loaded. Save plain numbers."
            ) from None
        raise
    return _channels(variables)


def _physical(raw: Array, gain: float, base: float, first: int, stop: int) -> Array:
    cut = raw[first:stop].astype(np.float64)
    return np.where(cut == _MISSING, np.nan, (cut - base) / (gain or 200))  # gain 0 means 200


def _described(path: Path) -> tuple[float, list[Any], Path] | None:
    """Return the rate, and each lead's name, gain, base and units, and the file that says so."""
    if (info := path.with_suffix(".info")).exists():
        text = info.read_text(encoding="utf-8", errors="replace")
        rate = re.search(r"Sampling frequency:\s*([\d.]+)", text)
        rows = re.findall(
            r"(?m)^\d+[ \t]+(.*?)[ \t]+([-\d.e+]+)[ \t]+(-?[\d.]+)[ \t]+(\S+)\s*$", text
        )
        return float(rate[1]) if rate else 0.0, rows, info
    if (header := path.with_suffix(".hea")).exists():
        return *wfdb_files.calibration(path.with_suffix("")), header
    return None


def matlab_channels(path: Path) -> list[Channel]:
    """List the leads of a ``.mat`` file, which PhysioNet's ``.info`` or ``.hea`` may describe."""
    from scipy.io import loadmat, whosmat  # slow to import

    try:
        refuse_too_many(sum(np.prod(shape, dtype=float) for _, shape, _ in whosmat(path)), "It")
    except NotImplementedError:
        raise UnreadableError("It is in MATLAB's 7.3 format. Save it again with -v7.") from None
    variables, described = loadmat(path, simplify_cells=True), _described(path)
    if described is None or "val" not in variables:
        return _channels(variables)
    (fs, rows, where), values = described, np.atleast_2d(variables["val"])
    if not fs or len(rows) != len(values):
        raise DamagedFileError(f"{where} is damaged, or is for another file. Get a fresh copy.")
    return [
        Channel(
            name, len(raw), partial(_physical, raw, float(gain), float(base)), fs, units,
            rate_origin=where.name,
        )
        for raw, (name, gain, base, units) in zip(values, rows, strict=True)
    ]  # fmt: skip
