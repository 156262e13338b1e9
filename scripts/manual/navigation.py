"""The site's sidebar, which is made from the README's table of pages."""

import re
from collections.abc import Iterable
from pathlib import Path


def write(source: Path) -> None:
    """Give each row of the table a section. A page that no row links to fails the build."""
    readme = source / "README.md"
    table = readme.read_text(encoding="utf-8").partition("\n## Manual\n")[2].partition("\n## ")[0]
    for caption, cell in re.findall(r"(?m)^\| (.+?) \| (.*\]\(.*) \|$", table):
        links = re.findall(r"\[(.+?)\]\((.+?)\)", cell)
        entries = (f"{text[0].upper()}{text[1:]} <{page}>" for text, page in links)
        append(readme, toctree(entries, f":caption: {caption}"))
    append(source / "docs/algorithms.md", toctree(["algorithms/*"], ":glob:"))


def toctree(entries: Iterable[str], *options: str) -> str:
    return "\n".join(["```{toctree}", ":hidden:", *options, "", *entries, "```"])


def append(page: Path, text: str) -> None:
    with page.open("a", encoding="utf-8") as file:
        file.write(f"\n{text}\n")
