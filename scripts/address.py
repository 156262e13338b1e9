"""The project's public address, and the links and badges that are made from it.

The one setting is ``address`` under ``[tool.jaxmoo]`` in ``pyproject.toml``. While it is empty,
there are no links or badges. ``python -m scripts.address`` writes the badges into ``README.md``,
between two ``<!-- badges -->`` lines, and each notebook's badge and source into its first cells.
"""

import json
import re
import tomllib
from pathlib import Path

ROOT = Path(__file__).parents[1]
BRANCH = "main"
GITHUB = "https://github.com/"


def address() -> str:
    """The URL of the public repository, without a final slash or ``.git``."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
    url = project["tool"]["jaxmoo"]["address"]
    if url and not re.fullmatch(r"https://[\w.:-]+(/[\w.~-]+)+/?", url):
        raise ValueError(
            f"address in pyproject.toml is {url!r}. Give the URL of the repository's page, as "
            'https://HOST/OWNER/NAME, or "" if there is none.'
        )
    return url.removesuffix("/").removesuffix(".git")


def install_source() -> str:
    """What to give to ``pip install``."""
    return address() and f"git+{address()}"


def file_url(path: str) -> str:
    """The page of a file, given by its path in the repository."""
    return address() and f"{address()}/blob/{BRANCH}/{path}"


def colab_badge(path: str) -> str:
    """A Markdown badge that opens a notebook in Colab, which reads only from GitHub."""
    if not address().startswith(GITHUB):
        return ""
    colab = "https://colab.research.google.com"
    target = f"{colab}/github/{file_url(path).removeprefix(GITHUB)}"
    return f"[![Open in Colab]({colab}/assets/colab-badge.svg)]({target})"


def badges() -> str:
    """The README's badges in Markdown: the state of the checks, and the first notebook."""
    if not address().startswith(GITHUB):
        return ""
    names = sorted(path.name for path in ROOT.glob(".github/workflows/*.yml"))
    urls = [f"{address()}/actions/workflows/{name}" for name in names]
    first = min(ROOT.glob("notebooks/*.ipynb")).name
    checks = [f"[![Checks]({url}/badge.svg)]({url})" for url in urls]
    return " ".join([*checks, colab_badge(f"notebooks/{first}")])


def with_block(text: str, name: str, content: str) -> str:
    """Replace what stands between two ``<!-- name -->`` lines of a Markdown text."""
    mark = f"<!-- {name} -->"
    block = ("\n\n" if content else "\n").join(filter(None, [mark, content, mark]))
    return re.sub(f"{mark}.*?{mark}", lambda _: block, text, flags=re.DOTALL)


def install_note(path: str) -> str:
    """The text above a notebook's install cell."""
    note = "If jaxmoo is missing, the next cell installs it. Your JAX and NumPy stay as they are."
    if not address():
        return (
            f"{note} jaxmoo has no public address yet, so in Colab first upload `jaxmoo.zip` to "
            "the *Files* pane. `git archive -o jaxmoo.zip HEAD` makes that file in a checkout."
        )
    return f"{colab_badge(path)}\n\n{note}".strip()


def update_notebook(path: Path) -> None:
    """Make a notebook's install cell and its note agree with the address. Outputs are kept."""
    notebook = json.loads(path.read_text(encoding="utf-8"))
    for cell in notebook["cells"]:
        text = with_block(
            "".join(cell["source"]), "install", install_note(f"notebooks/{path.name}")
        )
        text = re.sub(r'(?m)^SOURCE = ".*?"', f'SOURCE = "{install_source()}"', text)
        cell["source"] = text.splitlines(keepends=True)
    path.write_text(json.dumps(notebook, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def main() -> None:
    readme = ROOT / "README.md"
    text = readme.read_text(encoding="utf-8")
    readme.write_text(with_block(text, "badges", badges()), encoding="utf-8")
    for path in ROOT.glob("notebooks/*.ipynb"):
        update_notebook(path)


if __name__ == "__main__":
    main()
