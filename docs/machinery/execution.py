"""Run a notebook and then its folded solutions, or take the result from the cache."""

import hashlib
import os
import re
import tempfile
import textwrap
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from mkdocs.exceptions import PluginError
from mkdocs.plugins import get_plugin_logger
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

MOST_SECONDS = 300  # a notebook should need under a minute; the rest is room for a busy machine
SOLUTION = re.compile(r"<summary>[^\n]*?Solution.*?</summary>(.*?)</details>", re.DOTALL)
PYTHON = re.compile(r"^ *```python\n(.*?)^ *```", re.DOTALL | re.MULTILINE)
COLOUR = re.compile(r"\x1b\[[0-9;]*m")

log = get_plugin_logger("notebooks")


def executed(path: Path, root: Path) -> NotebookNode:
    """The notebook with its outputs. It runs again only when it or the package has changed."""
    folder = root / ".cache" / "notebooks" / path.stem
    cached = folder / f"{fingerprint(path, root)}.ipynb"
    if cached.exists():
        notebook: NotebookNode = nbformat.read(cached, as_version=4)
        log.info(f"{path.name} took {notebook.metadata.seconds:.0f} s when it last ran")
        return notebook

    notebook = run(path, root)
    log.info(f"{path.name} took {notebook.metadata.seconds:.0f} s")
    folder.mkdir(parents=True, exist_ok=True)
    for stale in folder.iterdir():
        stale.unlink()
    nbformat.write(notebook, folder / "unfinished")
    (folder / "unfinished").replace(cached)
    return notebook


def fingerprint(path: Path, root: Path) -> str:
    """A hash of the notebook, of this file, and of the package's source and data."""
    package = [p for p in (root / "reference_ocf").rglob("*") if "__pycache__" not in p.parts]
    digest = hashlib.sha256()
    for file in [path, Path(__file__), *sorted(filter(Path.is_file, package))]:
        digest.update(file.name.encode() + file.read_bytes())
    return digest.hexdigest()[:16]


def run(path: Path, root: Path) -> NotebookNode:
    """Run the cells, then the solutions, in one kernel in an empty folder."""
    notebook: NotebookNode = nbformat.read(path, as_version=4)
    n_cells = len(notebook.cells)
    notebook.cells += [nbformat.v4.new_code_cell(code) for code in solutions(notebook)]

    start = time.monotonic()
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(
            notebook,
            # With no folder of kernels to search, the one left is this interpreter's.
            km=AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[])),
            timeout_func=lambda cell: max(1, round(start + MOST_SECONDS - time.monotonic())),
            force_raise_errors=True,
            coalesce_streams=True,
            shutdown_kernel="immediate",
            extra_arguments=["--InlineBackend.figure_formats=retina", "--log-level=ERROR"],
        )
        environment = os.environ | {
            "PYTHONPATH": str(root),
            "MPLBACKEND": "module://matplotlib_inline.backend_inline",
        }
        try:
            client.execute(cwd=folder, env=environment, cleanup_kc=True)
        except CellTimeoutError as error:
            raise PluginError(
                f"{path.name} takes over {MOST_SECONDS} s. Make it do less."
            ) from error
        except (CellExecutionError, DeadKernelError) as error:
            raise PluginError(f"{path.name} failed. {COLOUR.sub('', str(error))}") from error

    del notebook.cells[n_cells:]
    notebook.metadata.seconds = time.monotonic() - start
    return notebook


def solutions(notebook: NotebookNode) -> list[str]:
    """The Python blocks inside `<details><summary>Solution</summary>`, in order."""
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    blocks = [code for folded in SOLUTION.findall(text) for code in PYTHON.findall(folded)]
    return [textwrap.dedent(code) for code in blocks]
