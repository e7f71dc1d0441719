"""Running the book's notebooks: side by side, and only those whose outputs could have changed."""

import contextlib
import os
import shutil
import sys
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient

from harvestlib.building import FEWER_SWEEPS, fingerprint
from harvestlib.building.kernels import CAN_FORK, ForkServer, Manager
from harvestlib.building.sharing import SHARED_FOLDER
from harvestlib.errors import ModelError

SHARING = "from harvestlib.building.sharing import share_results; share_results()"
PREPARATION = f"{FEWER_SWEEPS}; {SHARING}"
# Each kernel runs this first, whether it is forked or not. It leaves no name in the notebook.
FIRST_CODE = f"--IPKernelApp.code_to_run=exec({PREPARATION!r}, {{}})"


class Notebook:
    """A notebook of the book at `root`, and its copy with outputs under ``_build/notebooks``.

    The hash of the `installation` reads the whole library, so a build finds it once for all.
    """

    def __init__(self, source: Path, root: Path, installation: str | None = None) -> None:
        self.source, self.root, self.name = source, root, source.relative_to(root).as_posix()
        self.copy = root / "_build" / "notebooks" / self.name
        try:
            self.content = nbformat.read(source, as_version=4)
        except (ValueError, AttributeError, nbformat.ValidationError) as error:
            raise ModelError(f"{source} cannot be read as a notebook: {error}") from None
        self.code = _code_cells(self.content)
        self.installation = installation or fingerprint.of_installation()
        self.inputs = self._inputs(self.installation)
        self._stopped = False
        self._kernel: Any = None  # its process, once it has started

    def _inputs(self, installation: str) -> str:
        """A hash of all that its outputs depend on. Its prose is no part of that."""
        cells = [(cell.source, cell.metadata.get("tags")) for cell in self.code]
        beside = [
            path
            for path in fingerprint.files_beside(self.source, self.root)
            if path.suffix != ".ipynb" or any(path.name in cell.source for cell in self.code)
        ]
        settings = [self.content.metadata.get(name) for name in ("kernelspec", "execution")]
        surroundings = fingerprint.of_files(beside), installation
        return fingerprint.of_values(cells, settings, surroundings)

    def reuse(self) -> bool:
        """Take the outputs of the last run, if it was clean and had the same inputs."""
        try:
            last = nbformat.read(self.copy, as_version=4)
        except (OSError, ValueError):
            return False
        if last.metadata.get("inputs") != self.inputs:
            return False
        for cell, ran in zip(self.code, _code_cells(last), strict=True):
            cell.update(outputs=ran.outputs, execution_count=ran.execution_count)
        for name in {"language_info", "widgets"} & set(last.metadata):
            self.content.metadata[name] = last.metadata[name]
        self._save(reusable=True)
        return True

    def run(
        self, environment: Mapping[str, str], timeout: int | None, server: ForkServer | None = None
    ) -> bool:
        """Run it in a kernel of its own. Says whether it worked, and prints why not."""
        for cell in self.code:
            cell.outputs = []
        own = self.content.metadata.get("execution", {})
        kernel = self.content.metadata.get("kernelspec", {}).get("name", "python3")

        def started(**_: Any) -> None:
            self._kernel = client.km.provisioner.process
            if self._stopped:
                self.stop()

        client: Any = NotebookClient(
            self.content,
            timeout=own.get("timeout", timeout),
            allow_errors=own.get("allow_errors", False),
            record_timing=False,
            extra_arguments=[FIRST_CODE] if kernel == "python3" else [],
            on_notebook_start=started,
        )
        start = time.monotonic()
        try:
            client.km = Manager(kernel, server)
            client.execute(cwd=str(self.source.parent), env=dict(environment))
        except Exception as error:  # a cell's, or the kernel's; the other notebooks still run
            if not self._stopped:
                print(f"{self.name} failed: {error}\n", end="", file=sys.stderr, flush=True)
            self._save(reusable=False)
            return False
        print(f"Ran {self.name} in {time.monotonic() - start:.1f} s\n", end="", flush=True)
        # Sphinx reports what went to stderr. It may have been a passing trouble, so try again.
        quiet = all(x.get("name") != "stderr" for cell in self.code for x in cell.outputs)
        is_current = self._inputs(fingerprint.of_installation()) == self.inputs
        self._save(reusable=quiet and is_current)
        return True

    def stop(self) -> None:
        """End its run, from another thread."""
        self._stopped = True
        if self._kernel:
            self._kernel.kill()

    def _save(self, *, reusable: bool) -> None:
        metadata = self.content.metadata
        metadata["inputs"] = self.inputs if reusable else ""
        metadata["mystnb"] = {**metadata.get("mystnb", {}), "execution_mode": "off"}
        text = nbformat.writes(self.content).encode()
        # Sphinx reads a page again when this file's date changes.
        if not self.copy.exists() or self.copy.read_bytes() != text:
            self.copy.parent.mkdir(parents=True, exist_ok=True)
            self.copy.write_bytes(text)


def bring_up_to_date(
    notebooks: Sequence[Notebook], environment: Mapping[str, str], timeout: int | None
) -> bool:
    """Give each notebook's copy its outputs. Says whether all that had to run did so."""
    due = [notebook for notebook in notebooks if not notebook.reuse()]
    print(f"Notebooks to run: {len(due)} of {len(notebooks)}", flush=True)
    if not due:
        return True
    if not CAN_FORK:
        # On a new machine this lists the fonts, of which a kernel would complain on stderr.
        import matplotlib.font_manager  # noqa: F401

    # Longest first, so that no core is left to finish alone. A fresh clone knows only their code.
    due.sort(key=lambda notebook: sum(len(cell.source) for cell in notebook.code), reverse=True)
    one_core_each = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    settings = {**one_core_each, **environment, SHARED_FOLDER: str(_shared(notebooks))}
    folders = {notebook.source.parent for notebook in due if CAN_FORK}
    with contextlib.ExitStack() as stack, ThreadPoolExecutor(os.cpu_count()) as pool:
        servers = {x: stack.enter_context(ForkServer(x, settings)) for x in folders}
        runs = [pool.submit(x.run, settings, timeout, servers.get(x.source.parent)) for x in due]
        try:
            worked = [run.result() for run in runs]
        except KeyboardInterrupt:  # which does not reach the kernels
            pool.shutdown(wait=False, cancel_futures=True)
            for notebook in due:
                notebook.stop()
            raise
    return all(worked)


def _shared(notebooks: Sequence[Notebook]) -> Path:
    """The folder for shared results. They last while the installation stays the same, and so does
    each cell that speaks of claims, since a reader's may change a paper's findings."""
    cells = [x.source for notebook in notebooks for x in notebook.code if "claims" in x.source]
    mark = fingerprint.of_values(notebooks[0].installation, cells)
    folder = notebooks[0].root / "_build" / "shared" / mark
    if not folder.exists():
        shutil.rmtree(folder.parent, ignore_errors=True)
        folder.mkdir(parents=True)
    return folder


def _code_cells(notebook: Any) -> list[Any]:
    return [cell for cell in notebook.cells if cell.cell_type == "code"]
