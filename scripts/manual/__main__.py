"""Builds the manual into out/manual/site, and fails on any warning."""

import argparse
import gc
import shutil
import sys
from pathlib import Path

from sphinx.cmd.build import build_main

from scripts.manual import examples, navigation, reference
from scripts.manual.examples import ROOT

OUT = ROOT / "out/manual"
# They keep their places, so a link that works in the repository works on the site.
FILES = ("README.md", "CONTRIBUTING.md", "CITATION.cff", "LICENSE")
FOLDERS = ("docs", "notebooks")


def main() -> int:
    parser = argparse.ArgumentParser(prog="scripts/docs", description=__doc__)
    parser.add_argument(
        "--refresh",
        nargs="*",
        metavar="PAGE",
        type=Path,
        help="first run the examples of these pages, or of all, for their output and pictures",
    )
    pages = parser.parse_args().refresh
    if pages is not None:
        for page in pages or examples.pages():
            examples.refresh(page.resolve())

    gc.set_threshold(100_000)  # Sphinx makes many objects, and little garbage
    shutil.rmtree(OUT, ignore_errors=True)
    source, site = OUT / "source", OUT / "site"
    _gather(source)
    flags = ["--quiet", "--fail-on-warning", "--doctree-dir", OUT / "doctrees"]
    status = build_main([*map(str, [*flags, "--conf-dir", Path(__file__).parent, source, site])])
    if status == 0:
        shutil.copy(site / "README.html", site / "index.html")
        print("Wrote", site / "index.html")
    return status


def _gather(source: Path) -> None:
    """Copy the pages, and add what only the site has: the reference and the navigation."""
    for folder in FOLDERS:
        shutil.copytree(ROOT / folder, source / folder, ignore=shutil.ignore_patterns(".*"))
    for file in FILES:
        shutil.copy(ROOT / file, source / file)
    reference.write(source / "docs")
    navigation.write(source)


if __name__ == "__main__":
    sys.exit(main())
