"""Runs the examples in the manual's pages, for the tests and for the pages' output and pictures.

A page's fenced blocks run in order, in one folder and one namespace:

- ``python`` is executed. A ``text`` block directly after it shows what it prints.
- ``sh`` has ``jaxmoo`` commands, a line each. It may be followed by its output likewise.
- A block of any kind whose first line is a comment with a file's name is saved as that file.
"""

import contextlib
import io
import re
import shlex
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from PIL import Image

from jaxmoo import cli

ROOT = Path(__file__).parents[2]

_BLOCK = re.compile(
    r"^```(?P<kind>\w*)\n(?P<body>(?:# (?P<file>\w+\.\w+)\n)?.*?)^```\n"
    r"(?:\n```text\n(?P<output>.*?)^```\n)?",
    re.MULTILINE | re.DOTALL,
)


def pages() -> list[Path]:
    """Those that have something to run."""
    every = [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    return [page for page in every if any(map(_runs, _blocks(page)))]


def run(page: Path, names: dict[str, Any]) -> Iterator[tuple[re.Match[str], str]]:
    """Run the blocks in the working directory, and yield each with what it printed."""
    for block in _blocks(page):
        if block["file"]:
            Path(block["file"]).write_text(block["body"], encoding="utf-8")
        elif _runs(block):
            with contextlib.redirect_stdout(io.StringIO()) as printed:
                _execute(block, page, names)
            yield block, printed.getvalue()


def pictures(page: Path) -> list[Path]:
    """Those that the page shows and its examples save, under the same name."""
    text = page.read_text(encoding="utf-8")
    shown = re.findall(r"!\[[^]]*\]\(([^)]+\.png)\)", text)
    return [page.parent / path for path in shown if f'savefig("{Path(path).name}"' in text]


def refresh(page: Path) -> None:
    """Run a page in an empty folder, and store the output and the pictures that it shows."""
    if not pictures(page) and not any(_runs(b) and b["output"] is not None for b in _blocks(page)):
        return
    print("Running", page)
    plt.switch_backend("agg")
    text = page.read_text(encoding="utf-8")
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for block, printed in reversed(list(run(page, {"__name__": __name__}))):
            if block["output"] is not None:
                lines = "".join(f"{line.rstrip()}\n" for line in printed.splitlines())
                text = text[: block.start("output")] + lines + text[block.end("output") :]
        for picture in pictures(page):
            shrink(Path(picture.name), picture)
    plt.close("all")
    page.write_text(text, encoding="utf-8", newline="\n")


def shrink(drawn: Path, kept: Path) -> None:
    """Store a chart with a palette, which makes its file about a third of the size."""
    with Image.open(drawn) as image:
        image.convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(kept, optimize=True)


def _blocks(page: Path) -> list[re.Match[str]]:
    return list(_BLOCK.finditer(page.read_text(encoding="utf-8")))


def _runs(block: re.Match[str]) -> bool:
    return block["kind"] == "python" or (
        block["kind"] == "sh" and block["body"].startswith("jaxmoo ")
    )


def _execute(block: re.Match[str], page: Path, names: dict[str, Any]) -> None:
    if block["kind"] == "python":
        above = "\n" * block.string.count("\n", 0, block.start("body"))  # for a traceback's lines
        exec(compile(above + block["body"], page, "exec"), names)
        return
    for line in block["body"].splitlines():
        if status := cli.main(shlex.split(line, comments=True)[1:]):
            raise RuntimeError(f"{page}: `{line}` ended with status {status}.")
