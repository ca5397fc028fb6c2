"""PhysioNet's MATLAB export: integers in a ``.mat``, and their meaning in an ``.info``."""

import re
from functools import partial
from pathlib import Path

import numpy as np

from ..checks import Array
from ..errors import DamagedFileError
from .recording import Channel

_MISSING = -32768  # the export's mark for a sample that was not recorded


def _physical(raw: Array, gain: float, base: float, first: int, stop: int) -> Array:
    cut = raw[first:stop].astype(np.float64)
    return np.where(cut == _MISSING, np.nan, (cut - base) / (gain or 200))  # gain 0 means 200


def export_channels(path: Path) -> list[Channel]:
    """List the leads of an export, given its ``.mat`` file."""
    from scipy.io import loadmat  # slow to import

    info = path.with_suffix(".info").read_text(encoding="utf-8", errors="replace")
    try:
        values = loadmat(path)["val"]
        (fs,) = re.findall(r"Sampling frequency:\s*([\d.]+)", info)
        rows = re.findall(r"^\d+\t(.*?)\t(\S+)\t(\S+)\t(\S+)", info, re.MULTILINE)
        return [
            Channel(name, len(raw), partial(_physical, raw, float(gain), float(base)), float(fs), u)
            for raw, (name, gain, base, u) in zip(values, rows, strict=True)
        ]
    except Exception as error:  # SciPy has no one error for a broken file
        raise DamagedFileError(
            f"{path} or its .info is damaged ({error}). Get a fresh copy of both."
        ) from None
