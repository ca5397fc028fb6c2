"""The notebooks as files: list them, and copy them out for editing."""

import re
from collections.abc import Iterable
from pathlib import Path

from ..files import NOTEBOOKS, PACKAGE, write_atomically

SOURCE_LINK = re.compile(r"\]\(((?:\.\./)*)\.\./ecgdn/([\w/]+\.py)\)")
"""A Markdown link from a notebook to a file of the package."""


def numbered(wanted: Iterable[str] = (), folder: Path = NOTEBOOKS) -> list[Path]:
    """Return the numbered notebooks, or those `wanted`, each given as 4, 04 or its whole name."""
    found = sorted(path for path in folder.glob("[0-9][0-9]_*.ipynb") if "." not in path.stem)
    if not found:
        raise FileNotFoundError(f"{folder} holds no numbered notebook. `ecgdn copy` makes them.")
    chosen = []
    for name in wanted:
        matches = [path for path in found if name.zfill(2) in (path.stem[:2], path.stem, path.name)]
        if not matches:
            known = ", ".join(path.stem for path in found)
            raise ValueError(f"There is no notebook {name!r}. Give the number of one of: {known}.")
        chosen += matches
    return list(dict.fromkeys(chosen)) or found


def copy(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy the workbook into `folder`; return the files written, and those left as they were.

    The source files that the notebooks link to go into ``source/``, for reading.
    """
    files = {}
    for path in numbered():
        text = path.read_text(encoding="utf-8")
        files[folder / path.relative_to(NOTEBOOKS)] = SOURCE_LINK.sub(r"](\1source/\2)", text)
        for _, name in SOURCE_LINK.findall(text):
            files[folder / "source" / name] = (PACKAGE / name).read_text(encoding="utf-8")
    kept = [path for path in files if path.exists() or path.is_symlink()]
    written = [path for path in files if path not in kept]
    for path in written:
        write_atomically(path, files[path])
    return written, kept
