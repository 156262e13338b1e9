"""The notebooks run, are stored with their outputs, and install jaxmoo without touching JAX."""

import importlib
import itertools
import json
import re
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import jax
import jaxlib
import matplotlib.pyplot as plt
import numpy as np
import pytest

from scripts import address

FOLDER = Path(__file__).parents[1] / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))

pytestmark = pytest.mark.xdist_group("manual")  # they share programs with the manual's examples
each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def cells(path, kind):
    every = json.loads(path.read_text(encoding="utf-8"))["cells"]
    return [cell for cell in every if cell["cell_type"] == kind]


def sources(path, kind="code"):
    return ["".join(cell["source"]) for cell in cells(path, kind)]


def runs():
    """A small run of notebook 1, 2 or 6 is quick, since it reuses the manual's programs."""
    for path, size in itertools.product(NOTEBOOKS, ("small", "full")):
        slow = size == "full" or path.name[0] not in "126"
        yield pytest.param(path, size, marks=[pytest.mark.slow] * slow, id=f"{size}-{path.stem}")


@pytest.mark.parametrize(("path", "size"), list(runs()))
def test_runs_and_shows_every_figure(path, size, tmp_path, monkeypatch):
    shown = []

    def show():
        shown.append(any(ax.has_data() for ax in plt.gcf().axes))
        plt.close()

    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("JAXMOO_SMALL", "1" if size == "small" else "0")
    plt.switch_backend("agg")
    plt.close("all")
    monkeypatch.setattr(plt, "show", show)
    names = {"__name__": __name__}
    for i, source in enumerate(sources(path), 1):
        exec(compile(source, f"{path.name}, code cell {i}", "exec"), names)
    assert names["SMALL"] == (size == "small")
    assert shown and all(shown) and not plt.get_fignums()


@each_notebook
def test_is_listed_and_linked(path):
    assert sources(path)[0] == sources(NOTEBOOKS[0])[0]
    assert f"({path.name})" in (FOLDER / "README.md").read_text(encoding="utf-8")
    links = re.findall(r"\]\(([^)#:]+)[)#]", "\n".join(sources(path, "markdown")))
    assert [link for link in links if not (FOLDER / link).exists()] == []


@each_notebook
def test_is_stored_with_its_outputs_and_is_small(path):
    code = cells(path, "code")
    assert [cell["execution_count"] for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        kinds = [kind for output in cell["outputs"] for kind in output.get("data", ())]
        if "timing" in cell["metadata"].get("tags", ()):
            assert not cell["outputs"]
        elif re.search(r"(?m)^(plt\.show|side_by_side)\(", "".join(cell["source"])):
            assert "image/png" in kinds
    assert path.stat().st_size < 200_000


@pytest.fixture
def project(tmp_path, monkeypatch):
    """A function that applies an address to a copy of the project's files."""
    shutil.copytree(FOLDER, tmp_path / "notebooks")
    shutil.copytree(address.ROOT / ".github", tmp_path / ".github")
    shutil.copy(address.ROOT / "README.md", tmp_path)
    monkeypatch.setattr(address, "ROOT", tmp_path)

    def apply(url):
        (tmp_path / "pyproject.toml").write_text(f'[tool.jaxmoo]\naddress = "{url}"')
        address.main()
        files = [tmp_path / "README.md", *sorted(tmp_path.glob("notebooks/*.ipynb"))]
        return [file.read_text(encoding="utf-8") for file in files]

    return apply


def test_one_address_makes_every_badge_and_install_cell(project):
    readme, *notebooks = project("https://github.com/OWNER/NAME.git")
    assert "https://github.com/OWNER/NAME/actions/workflows/" in readme
    for path, text in zip(NOTEBOOKS, notebooks, strict=True):
        assert f"/github/OWNER/NAME/blob/main/notebooks/{path.name})" in text
        assert "git+https://github.com/OWNER/NAME\\" in text and "*Files* pane" not in text
    assert "Open in Colab" not in "".join(project("https://example.org/OWNER/NAME"))
    with pytest.raises(ValueError, match="https://HOST/OWNER/NAME"):
        project("git@example.org:OWNER/NAME")


def test_the_stored_files_agree_with_the_address(project):
    settings = tomllib.loads((FOLDER.parent / "pyproject.toml").read_text(encoding="utf-8"))
    stored = [
        file.read_text(encoding="utf-8") for file in [FOLDER.parent / "README.md", *NOTEBOOKS]
    ]
    is_current = project(settings["tool"]["jaxmoo"]["address"]) == stored
    assert is_current, "Run python -m scripts.address."


def install(monkeypatch, *, missing=True, source="", error=""):
    """Run the first cell against a stand-in for pip, and return the commands that it got."""
    commands = []

    def pip(command, **options):
        commands.append(command)
        return subprocess.CompletedProcess(command, int(bool(error)), "", error)

    with monkeypatch.context() as patch:
        patch.setattr(subprocess, "run", pip)
        patch.setitem(sys.modules, "jaxmoo", importlib.import_module("jaxmoo"))
        if missing:
            patch.setitem(sys.modules, "jaxmoo.core", None)
        exec(re.sub(r"(?m)^SOURCE = .*", "", sources(NOTEBOOKS[0])[0]), {"SOURCE": source})
    return commands


def test_installs_only_if_missing_and_pins_jax_and_numpy(monkeypatch):
    assert install(monkeypatch, missing=False) == []
    pins = [f"{module.__name__}=={module.__version__}" for module in (jax, jaxlib, np)]
    [command] = install(monkeypatch, source="git+URL")
    assert command == [sys.executable, "-m", "pip", "install", "git+URL", *pins]


def test_without_an_address_it_installs_a_checkout_or_an_upload(monkeypatch, tmp_path):
    monkeypatch.chdir(FOLDER)
    assert install(monkeypatch)[0][4] == str(FOLDER.parent.resolve())
    monkeypatch.chdir(tmp_path)
    with pytest.raises(RuntimeError, match="git archive"):
        install(monkeypatch)
    (upload := tmp_path / "jaxmoo.zip").touch()
    assert install(monkeypatch)[0][4] == str(upload.resolve())


@pytest.mark.parametrize(
    ("error", "advice"),
    [("ResolutionImpossible", "restart the kernel"), ("is not installable", "Set SOURCE")],
)
def test_a_failed_install_says_what_to_do(monkeypatch, error, advice):
    with pytest.raises(RuntimeError, match=advice):
        install(monkeypatch, source="git+URL", error=error)


def test_the_advice_names_the_packages_own_requirement():
    project = (FOLDER.parent / "pyproject.toml").read_text(encoding="utf-8")
    assert re.findall(r'"jax>=.*?"', project)[0] in sources(NOTEBOOKS[0])[0]
