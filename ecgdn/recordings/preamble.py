"""What the lines above a table say about it: the rate, the units and the names of columns."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field

from . import labels

RATE = re.compile(r"sampl\w*[ _]?(?:rate|freq\w*)|abtast\w+|\bfs\b|\bs_?(?:rate|freq)\b", re.I)
_VALUE = re.compile(
    rf"(?:{RATE.pattern})([^\d\n]{{0,16}})(\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)\W*(k?)", re.I
)
_PAIR = re.compile(r"\W*(units?|einheit|lead|labels?|ableitung)[\"' ]*(?:[:=,;\t|]+)(.*)", re.I)
_PERSONAL = re.compile(r"name|patient|subject|birth|\bdob\b|geburt", re.I)


@dataclass
class Header:
    """The rate in Hz, the unit of every lead, and each column's own name and unit, by position."""

    fs: float | None = None
    unit: str | None = None
    names: dict[int, str] = field(default_factory=dict)
    units: dict[int, str | None] = field(default_factory=dict)


def is_setting(line: str) -> bool:
    """Tell whether a line is a key and a value, and so no row of headings."""
    return bool(_VALUE.search(line) or _PAIR.match(line) or _PERSONAL.search(line))


def _opensignals(line: str, header: Header) -> None:
    """Read the JSON comment of OpenSignals, which says which column each sensor fills."""
    try:
        device = next(iter(json.loads(line[line.index("{") :]).values()))
        sensors = dict(zip(device["label"], device["sensor"], strict=False))
        header.fs = float(device["sampling rate"])
        header.names = {
            i: name + " ECG" * (len(sensors) > 1 and "ECG" in str(sensors.get(name)).upper())
            for i, name in enumerate(map(str, device["column"]))
        }
    except (ValueError, KeyError, TypeError, AttributeError, StopIteration):
        pass  # some other JSON


def telling(cell: str) -> bool:
    """Tell whether a cell names a time, a lead or a unit."""
    name, unit = labels.split(cell)
    return bool(unit or labels.TIME.search(name) or labels.LEAD.search(name))


def read(lines: list[str], cut: Callable[[str], list[str]], used: list[int], loose: bool) -> Header:
    """Read the `lines` above data that fills the columns `used`. `cut` splits a line into cells.

    With `loose`, cells are split at spaces, so that any sentence might pass for headings.
    """
    header, rows = Header(), []
    for line in lines:
        if "{" in line:
            _opensignals(line, header)
        elif rate := _VALUE.search(line):
            number = re.sub(r"^(\d{1,2}),(000)$", r"\1\2", rate[2]).replace(",", ".")
            header.fs = float(number) * (1000 if rate[3] or "khz" in rate[1].lower() else 1) or None
        elif (pair := _PAIR.match(line)) and (len(used) == 1 or pair[1].lower()[0] in "ue"):
            value = pair[2].strip(" \t,;|\"'")
            if pair[1].lower()[0] in "ue":
                header.unit = labels.unit(value)
            elif labels.LEAD.search(value):
                header.names = {used[0]: labels.split(value)[0]}
        elif re.search(r"\w", line) and not _PERSONAL.search(line):
            bare = re.sub(r"^\s*(#(?![,;\t])|%|//)\s*", "", line)
            cells = cut(re.sub(r" +([(\[])", r"\1", bare) if loose else bare)
            while len(cells) > used[-1] + 1 and not cells[-1]:
                cells.pop()
            doubtful = loose or bare != line or len(used) == 1
            if len(cells) > used[-1] and (cells[used[-1]] or sum(map(bool, cells)) > 1):
                short = all(len(labels.split(cell)[0].split()) <= 2 for cell in cells)
                one_word = bare == line and not loose and len(" ".join(cells).split()) == 1
                if not doubtful or one_word or (short and any(map(telling, cells))):
                    rows.append(cells)

    if rows and not header.names:
        last = [labels.unit(rows[-1][i]) for i in used]
        if len(rows) > 1 and any(last) and not labels.LEAD.search(rows[-1][used[-1]]):
            header.units = dict(zip(used, last, strict=True))
            rows.pop()
        for i in used:
            name, unit = labels.split(rows[-1][i])
            header.names[i], header.units[i] = name, unit or header.units.get(i)
    return header
