"""The manual's examples run, and ``scripts/docs --refresh`` stores what they print and draw.

Compiling is nearly all of their time, so the quick pages share problems and seeds with one another
and with the notebooks.
"""

import re
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import jaxmoo as jm
from scripts.manual import examples
from scripts.manual.examples import ROOT

pytestmark = pytest.mark.xdist_group("manual")

PAGES = examples.pages()
# Each of these compiles a large program, such as the default's, for a problem of its own.
SLOW = {
    *("from-optuna", "from-pymoo", "gradients", "lab", "many-seeds", "named-problems", "network"),
    *("simulator", "study", "tutorial", "upgrading", "workers", "your-own-problem"),
    *("checkpoints", "optuna", "xopt"),
}

PAGE = """\
```toml
# size.toml
size = 2
```
```python
import pathlib
import matplotlib.pyplot as plt
print(pathlib.Path("size.toml").read_text().split()[-1])
plt.subplots(figsize=(2, 1), dpi=50)[0].savefig("drawn.png")
```

```text
stale
```
![A picture](drawn.png)
```sh
jaxmoo list noises
```

```text
```
"""


def test_refreshing_stores_the_output_and_the_pictures(tmp_path, no_figures):
    page = tmp_path / "page.md"
    page.write_text(PAGE)
    examples.refresh(page)
    printed, listed = re.findall(r"(?ms)^```text\n(.*?)^```", page.read_text(encoding="utf-8"))
    assert printed == "2\n"
    assert "gaussian" in listed
    assert plt.imread(tmp_path / "drawn.png").shape[:2] == (50, 100)
    assert {path.name for path in tmp_path.iterdir()} == {"page.md", "drawn.png"}


def test_an_error_has_the_line_number_in_the_page(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("Text\n```python\na = 0\n```\n```toml\nb = 2\n```\n```python\n1 / a\n```\n")
    with pytest.raises(ZeroDivisionError) as raised:
        list(examples.run(page, {}))
    assert raised.traceback[-1].lineno + 1 == 9


def test_a_failed_command_is_an_error(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("```sh\njaxmoo list nothing\n```\n")
    with pytest.raises(RuntimeError, match="status 2"):
        list(examples.run(page, {}))


def test_every_folder_has_examples_and_they_draw_all_pictures_but_one():
    folders = {page.parent.relative_to(ROOT).as_posix() for page in PAGES}
    assert folders >= {".", "docs", "docs/algorithms", "docs/guides"}
    drawn = {picture for page in PAGES for picture in examples.pictures(page)}
    assert {p.name for p in drawn ^ set(ROOT.glob("docs/**/*.png"))} == {"regret.png"}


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
    [pytest.param(page, marks=[pytest.mark.slow] * (page.stem in SLOW)) for page in PAGES],
    ids=lambda page: page.relative_to(ROOT).as_posix(),
)
def test_examples(page, tmp_path, monkeypatch, no_figures):
    monkeypatch.chdir(tmp_path)
    names = {"__name__": __name__}
    ran = list(examples.run(page, names))
    assert list(faults(names, "".join(printed for _, printed in ran))) == []
    assert all(printed for block, printed in ran if block["output"])
    assert all(Path(picture.name).exists() for picture in examples.pictures(page))
