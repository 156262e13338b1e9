"""The manual's examples run, each page's in one namespace.

Compiling is nearly all of their time. An example that uses the README's problem and its eight
seeds shares its programs with the other pages and the notebooks.
"""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.xdist_group("manual")


def examples(page):
    """The page with all but its Python blanked, so that a traceback has the page's line numbers."""
    parts = re.split(r"(?ms)(?<=^```python\n)(.*?)(?=^```)", page.read_text(encoding="utf-8"))
    return "".join(part if i % 2 else "\n" * part.count("\n") for i, part in enumerate(parts))


PAGES = [p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if examples(p).strip()]


def test_examples_are_found_with_their_line_numbers(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Text\n```python\na = 1\n```\n```toml\nb = 2\n```\n```python\nc = 3\n```\n")
    assert examples(page) == "\n\na = 1\n\n\n\n\n\nc = 3\n\n"
    assert {ROOT, ROOT / "docs", ROOT / "docs/algorithms"} <= {page.parent for page in PAGES}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    names = {"__name__": __name__}
    exec(compile(examples(page), page, "exec"), names)
    plt.close("all")
    assert any(not name.startswith("__") for name in names)
