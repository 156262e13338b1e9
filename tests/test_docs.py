"""The manual's examples run, each page's in one namespace.

Compiling is nearly all of their time. An example that uses the README's problem and its eight
seeds shares its programs with the other pages and the notebooks.
"""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import jaxmoo as jm

ROOT = Path(__file__).parents[1]

pytestmark = pytest.mark.xdist_group("manual")


def examples(page):
    """The page with all but its Python blanked, so that a traceback has the page's line numbers."""
    parts = re.split(r"(?ms)(?<=^```python\n)(.*?)(?=^```)", page.read_text(encoding="utf-8"))
    return "".join(part if i % 2 else "\n" * part.count("\n") for i, part in enumerate(parts))


PAGES = [p for p in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))] if examples(p).strip()]
# Each of these compiles a large program, such as the default's, for a problem of its own.
SLOW = ("experiments.md", "gradients.md", "named-problems.md", "workers.md", "your-own-problem.md")


def test_examples_are_found_with_their_line_numbers(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Text\n```python\na = 1\n```\n```toml\nb = 2\n```\n```python\nc = 3\n```\n")
    assert examples(page) == "\n\na = 1\n\n\n\n\n\nc = 3\n\n"
    assert {ROOT, ROOT / "docs", ROOT / "docs/algorithms"} <= {page.parent for page in PAGES}


def faults(names, printed):
    """What would disappoint a reader, although the example raised nothing."""
    for name, value in names.items():
        for held in value.values() if isinstance(value, dict) else [value]:
            runs = held if isinstance(held, jm.Results) else [held]
            if any(isinstance(run, jm.Result) and run.status != "ok" for run in runs):
                yield f"{name} has no front"
            if isinstance(held, jm.study.Outcome) and held.failed:
                yield f"{name} has failed cells"
    if re.search(r"\bnan\b", printed):
        yield "it prints nan"
    if not all(any(ax.has_data() for ax in plt.figure(n).axes) for n in plt.get_fignums()):
        yield "a figure is empty"


@pytest.fixture
def no_figures():
    plt.switch_backend("agg")
    plt.close("all")
    yield
    plt.close("all")


def test_a_disappointing_example_is_caught(no_figures):
    plt.subplots()
    names = {
        "runs": {"a": jm.load(ROOT / "tests/fixtures/results-1-mixed.npz")},
        "outcome": jm.study.load(ROOT / "tests/fixtures/study-1"),
    }
    assert list(faults(names, "[0.1 nan]")) == [
        "runs has no front",
        "outcome has failed cells",
        "it prints nan",
        "a figure is empty",
    ]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize(
    "page",
    [pytest.param(page, marks=[pytest.mark.slow] * (page.name in SLOW)) for page in PAGES],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_examples(page, tmp_path, monkeypatch, capsys, no_figures):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    exec(compile(examples(page), page, "exec"), names)
    assert list(faults(names, capsys.readouterr().out)) == []
