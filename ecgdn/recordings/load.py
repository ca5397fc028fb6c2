"""`load`: one lead of a record, over a chosen stretch of time."""

import os
from pathlib import Path

from .. import checks
from ..errors import UnreachableError
from . import matlab, physionet, wfdb_files
from .recording import Channel, Recording

_MILLIVOLTS = {"V": 1e3, "mV": 1.0, "uV": 1e-3, "µV": 1e-3, "μV": 1e-3, "nV": 1e-6}


class _NotInFileError(ValueError):
    """The file lacks the lead or the stretch of time that was asked for."""


def _pick(channels: list[Channel], lead: int | str | None, name: str) -> Channel:
    if lead is None:
        return channels[0]
    for channel in channels:
        if isinstance(lead, str) and channel.name.lower() == lead.strip().lower():
            return channel
    if str(lead).isdecimal() and int(lead) < len(channels):
        return channels[int(lead)]
    known = ", ".join(f"{i} ({channel.name})" for i, channel in enumerate(channels))
    raise _NotInFileError(f"Unknown lead {lead!r}: {name} has {known}. Give a number or a name.")


def _span(length: int, fs: float, start: float, seconds: float | None, name: str) -> range:
    first = round(checks.number(start, "start", 0) * fs)
    stop = length if seconds is None else first + round(checks.positive(seconds, "seconds") * fs)
    if first >= length or stop > length:
        asked = f"start={start:g}" + ("" if seconds is None else f" with seconds={seconds:g}")
        raise _NotInFileError(
            f"{asked} is past the end of {name}, which lasts {length / fs:g} s. "
            "Lower start or seconds."
        )
    if stop == first:
        raise ValueError(f"seconds={seconds:g} is less than one sample at {fs:g} Hz. Raise it.")
    return range(first, stop)


def _open(path: Path) -> list[Channel]:
    if path.suffix == ".mat":
        return matlab.export_channels(path)
    base = path.with_suffix("") if path.suffix in (".hea", ".dat") else path
    if not wfdb_files.beside(base, "hea").exists():
        raise FileNotFoundError(
            f"There is no record at {path}. Give the path of a WFDB record, or a name such as "
            f"'mitdb/105' from {', '.join(physionet.DATABASES)}."
        )
    wfdb_files.verify_checksums(base)
    return wfdb_files.channels(base)


def load(
    source: str | os.PathLike[str],
    seconds: float | None = None,
    *,
    start: float = 0.0,
    lead: int | str | None = None,
    fs: float | None = None,
    units: str | None = None,
) -> Recording:
    """Read one lead of a recording, in mV wherever the units are known.

    Parameters
    ----------
    source : str or path
        A PhysioNet record such as ``"mitdb/105"``, from ``mitdb``, ``nstdb``, ``qtdb`` or
        ``nsrdb``; or the path of a file. A PhysioNet record is looked for in ``ECGDN_DATA``, then
        in the cache, and is then downloaded.
    seconds : float, optional
        How much to read; by default, up to the end.
    start : float
        Where to begin, in seconds.
    lead : int or str, optional
        A lead's number, from 0, or its name. By default the first.
    fs : float, optional
        The rate at which the file was sampled, in Hz, in place of what it states.
    units : {"V", "mV", "uV", "nV"}, optional
        The units of the file's values, in place of what it states.
    """
    name = os.fspath(source)

    def take(channels: list[Channel], name: str, *notes: str) -> Recording:
        channel = _pick(channels, lead, name)
        rate = checks.positive(channel.fs if fs is None else fs, "fs")
        stated = channel.units if units is None else checks.choice(units, "units", _MILLIVOLTS)
        span, marks = _span(channel.length, rate, start, seconds, name), channel.annotations
        return Recording(
            channel.read(span.start, span.stop) * _MILLIVOLTS.get(stated or "", 1.0),
            rate,
            "mV" if stated in _MILLIVOLTS else "unknown",
            name,
            channel.name,
            span.start / rate,
            None if marks is None else marks.between(span.start, span.stop),
            notes=(*notes, *channel.notes),
        )

    if not (isinstance(source, str) and physionet.is_record(name)):
        path = Path(name).expanduser()
        return take(_open(path), path.name)
    path = physionet.locate(name)
    if path.suffix == ".mat":
        try:
            return take(_open(path), name, f"Read from the MATLAB export {path.name}.")
        except _NotInFileError as lacking:  # an export is an excerpt; the whole record may do
            try:
                path = physionet.cached(name)
            except UnreachableError:
                raise ValueError(
                    f"{lacking} Only its excerpt {path.name} is here; the whole record needs a "
                    "download."
                ) from None
    return take(wfdb_files.channels(path), name)
