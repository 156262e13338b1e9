"""Runs the notebooks and stores their outputs, in a form that suits a repository."""

import argparse
import base64
import io
import os
import sys
import tempfile
from pathlib import Path
from typing import Any

import nbformat
from nbclient import NotebookClient
from PIL import Image

from jaxmoo.run.progress import NOTICE
from scripts.address import ROOT

COLOURS = 128  # in a picture's palette, which makes it about a third as large


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/notebooks", description=__doc__)
    parser.add_argument("notebooks", nargs="*", type=Path, help="their paths; by default all")
    paths = parser.parse_args().notebooks or sorted(ROOT.glob("notebooks/*.ipynb"))
    for path in paths:
        if not path.is_file():
            parser.error(f"{path} is not a file; give a path such as notebooks/1-*.ipynb")
    os.environ |= {"JAXMOO_SMALL": "0", "JAX_PLATFORMS": "cpu", "TQDM_DISABLE": "1"}
    os.environ["TF_CPP_MIN_LOG_LEVEL"] = "3"  # on a busy machine, XLA remarks on slow compiling
    for path in paths:
        refresh(path)
        print(f"Refreshed {path.name}: {path.stat().st_size // 1000} kB", flush=True)


def refresh(path: Path) -> None:
    """Run a notebook in a new kernel. If a cell fails or warns, the file is left as it was."""
    notebook = nbformat.read(path, as_version=4)
    metadata = dict(notebook.metadata)
    with tempfile.TemporaryDirectory() as folder:
        options = {"timeout": None, "record_timing": False, "coalesce_streams": True}
        NotebookClient(notebook, **options).execute(cwd=folder)
    notebook.metadata = metadata
    for cell in notebook.cells:
        if "timing" in cell.metadata.get("tags", ()):
            cell.outputs = []
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not _is_progress(output)]
        for output in cell.get("outputs", ()):
            if picture := output.get("data", {}).pop("image/png", None):
                output.data["image/png"] = _smaller(picture)
            else:
                _check(output, path, [ROOT, sys.prefix, Path.home(), folder])
    nbformat.write(notebook, path)


def _is_progress(output: Any) -> bool:
    return output.get("name") == "stderr" and not output.text.replace(NOTICE, "").strip()


def _smaller(picture: str) -> str:
    image, file = Image.open(io.BytesIO(base64.b64decode(picture))).convert("RGB"), io.BytesIO()
    image.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(file, "png", optimize=True)
    return base64.b64encode(file.getvalue()).decode()


def _check(output: Any, path: Path, local: list[Any]) -> None:
    if output.get("name") == "stderr":
        sys.exit(f"{path.name} was not stored, since it warns:\n{output.text}")
    for folder in local:
        if f"{folder}{os.sep}" in str(output):
            sys.exit(f"{path.name} was not stored, since it prints a path in {folder}.")


if __name__ == "__main__":
    main()
