"""Run notebooks through papermill, and keep what they make."""

import hashlib
import itertools
import json
import logging
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient.exceptions import DeadKernelError

from .. import checks
from ..files import write_atomically
from . import report
from .run import SIMULATED


class _ThisPython(AsyncKernelManager):
    """Starts the interpreter that ecgdn is in, whatever other kernel is called python3."""

    def __init__(self, **options: Any) -> None:
        super().__init__(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]), **options)


def _describe(notebook: Any, error: Exception) -> str:
    """Name the cell in which a run stopped, by its count, its section and its first line."""
    what = f"{getattr(error, 'ename', type(error).__name__)}: {getattr(error, 'evalue', error)}"
    section, count = "", 0
    for cell in notebook.cells:
        count += cell.cell_type == "code"
        if cell.cell_type == "markdown" and cell.source.startswith("#"):
            section = cell.source.splitlines()[0].lstrip("# ")
        if cell.metadata.get("papermill", {}).get("status") in ("failed", "running"):
            line = cell.source.partition("\n")[0]
            return f'cell In [{count}] of "{section}", which begins `{line}`. {what}'
    return f"its first cell. {what}"


def execute(
    path: Path, parameters: Mapping[str, Any], progress: bool = True, cwd: Path | None = None
) -> tuple[Any, str]:
    """Run a notebook; return it with its outputs, and where it failed ("" if it did not)."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    with tempfile.TemporaryDirectory() as scratch:
        draft = shutil.copyfile(path, Path(scratch) / "draft.ipynb")
        failure: Exception | None = None
        try:
            papermill.execute_notebook(
                draft,
                draft,
                dict(parameters),
                kernel_name="python3",
                kernel_manager_class=_ThisPython,
                progress_bar={"desc": path.stem} if progress else False,
                cwd=cwd,
                extra_arguments=[
                    "--IPKernelApp.log_level=CRITICAL",
                    "--HistoryManager.enabled=False",
                ],
            )
        except (papermill.PapermillExecutionError, DeadKernelError) as error:
            failure = error
        notebook = nbformat.read(draft, 4)
    for scratch_path in ("input_path", "output_path"):
        notebook.metadata.papermill.pop(scratch_path, None)
    notebook.metadata.pop("widgets", None)  # a widget dies with its kernel; its picture stays
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            output.get("data", {}).pop("application/vnd.jupyter.widget-view+json", None)
    return notebook, _describe(notebook, failure) if failure else ""


def _digest(notebook: Any) -> str:
    return hashlib.sha256(json.dumps([cell.source for cell in notebook.cells]).encode()).hexdigest()


def _keep_if_edited(path: Path) -> None:
    """Move a notebook aside unless its cells are as an earlier run wrote them."""
    if not path.exists():
        return
    try:
        old = nbformat.read(path, 4)
        if old.metadata.get("ecgdn", {}).get("digest") == _digest(old):
            return
    except (ValueError, nbformat.ValidationError):
        pass
    names = (path.with_suffix(f".edited-{n}.ipynb") for n in itertools.count(1))
    kept = path.rename(next(name for name in names if not name.exists()))
    print(f"{path.name} had been edited, so it is kept as {kept}.")


def _run(path: Path, folder: Path, parameters: Mapping[str, Any]) -> str:
    notebook, failure = execute(path, {**parameters, "output_dir": str(folder)})
    if failure:
        if (folder / "metrics.csv").exists():  # an earlier run's must not pass for this one's
            (folder / "metrics.csv").replace(folder / "metrics.previous.csv")
        write_atomically(folder / "run.json", json.dumps({"failure": failure}))
    elif report.summary(folder).get("data") == "simulated":
        notebook.cells.insert(0, nbformat.v4.new_markdown_cell(f"> **{SIMULATED}**"))
    notebook.metadata["ecgdn"] = {"digest": _digest(notebook)}
    _keep_if_edited(folder / path.name)
    write_atomically(folder / path.name, nbformat.writes(notebook))
    report.write_notebook(notebook, folder / f"{path.stem}.html")
    return failure


def reproduce(paths: list[Path], out: Path, parameters: Mapping[str, Any]) -> dict[str, str]:
    """Run notebooks into `out` and write the report; return where each failed one stopped.

    Each parameter goes to the notebooks that have it.
    """
    logging.getLogger("papermill").setLevel(logging.CRITICAL)
    known = {path: set(papermill.inspect_notebook(str(path))) for path in paths}
    names = sorted(set().union(*known.values()) - {"output_dir"})
    given = {checks.choice(name, "parameter", names): value for name, value in parameters.items()}
    report.refuse_foreign_index(out)
    for path in paths:
        if (out / path.stem / path.name).resolve() == path.resolve():
            raise ValueError(f"The run would overwrite its input, {path}. Choose another --out.")
    out.mkdir(parents=True, exist_ok=True)
    failures = {}
    for path in paths:
        own = {name: value for name, value in given.items() if name in known[path]}
        if failure := _run(path, out / path.stem, own):
            failures[path.stem] = failure
        report.write_index(out)
    return failures
