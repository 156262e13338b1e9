"""The API reference: a page for each public module, which autodoc fills from the docstrings."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from jaxmoo.algorithms.common.genetic import Genetic
from scripts.api import surface
from scripts.api.surface import Item
from scripts.manual import navigation

_HANDED = "Objects that you are handed"
_PUBLIC = {item.value for _, items in surface.modules() for item in items}
_OPTIONS = re.compile(r"(?m)^(?:Args|Attributes):\n((?:    .*\n?)+)")


def write(docs: Path) -> None:
    """Write the modules' pages, and end ``api.md`` with an index of their names."""
    (docs / "api").mkdir()
    pages: list[str] = []
    homes: dict[object, str] = {}
    for module, items in surface.modules():
        name = module.__name__
        entries = [_entry(item, name) for item in items if item.value not in homes]
        if shared := [homes[item.value] for item in items if item.value in homes]:
            entries.insert(0, f"It also has {', '.join(f':obj:`{path}`' for path in shared)}.")
        homes = {item.value: f"{name}.{item.name}" for item in items} | homes
        pages.append(_page(docs, name, name, f".. automodule:: {name}", *entries))
        links = (f"{{py:obj}}`~{homes[item.value]}`" for item in items)
        navigation.append(docs / "api.md", f"## {name}\n\n{', '.join(links)}")
    entries = [_entry(item, item.value.__module__) for item in surface.handed()]
    pages.append(_page(docs, "handed", _HANDED, "Read them, but do not import them.", *entries))
    navigation.append(docs / "api.md", navigation.toctree(pages))


def _page(docs: Path, name: str, title: str, *parts: str) -> str:
    text = "\n\n".join([f"{title}\n{'=' * len(title)}", *parts])
    (docs / f"api/{name}.rst").write_text(text + "\n", encoding="utf-8")
    return f"api/{name}"


def _entry(item: Item, module: str) -> str:
    """Only what ``surface`` calls public is shown, with the signature that it pins."""
    if not inspect.isclass(item.value):
        kind = "function" if callable(item.value) else "data"
        return f".. auto{kind}:: {module}.{item.call}"
    lines = [f".. autoclass:: {module}.{item.call}{'()' * (item.parameters is None)}"]
    lines += [f"   {line}" for line in _attributes(item)]
    for member in item.members:
        kind = "attribute" if member.parameters is None else "method"
        kind = "property" if isinstance(member.value, property) else kind
        lines.append(f"   .. auto{kind}:: {member.call}")
    return "\n\n".join(lines)


def _attributes(item: Item) -> Iterator[str]:
    """Those that the docstring leaves out, each with any comment that follows its declaration."""
    described = re.findall(r"\w+", " ".join(re.findall(r"(?m)^    ([\w, ]+):", item.doc)))
    names = [name for name in item.attributes if name not in described]
    if names:
        source = inspect.getsource(item.value)
        notes = [re.search(rf"(?m)^    {name}: .*  # (.*)", source) for name in names]
        listed = (
            f"``{name}``" + (f" ({note[1]})" if note else "")
            for name, note in zip(names, notes, strict=True)
        )
        yield f":{'Other attributes' if described else 'Attributes'}: {', '.join(listed)}"


def add_inherited_options(
    app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Add the options that an internal base class describes. ``NSGA2`` stands for ``Genetic``."""
    if what != "class":
        return
    doc, inherited = "\n".join(lines), []
    for base in value.__mro__[1:]:
        section = _OPTIONS.search(inspect.cleandoc(base.__doc__ or ""))
        if section and base not in _PUBLIC and base is not Genetic:
            doc = re.sub(rf"\n    .*: As in ``{base.__name__}``\.", "", doc)
            entries = re.split(r"\n(?=    \S)", section[1].strip("\n"))
            inherited += [f"{e}\n" for e in entries if f"{e.partition(':')[0]}:" not in doc]
    if inherited:
        doc = doc if "\nArgs:\n" in doc else f"{doc}\n\nArgs:\n"
        lines[:] = doc.replace("\nArgs:\n", "\nArgs:\n" + "".join(inherited), 1).split("\n")


def keep_as_text(
    app: Any, what: str, name: str, value: Any, options: Any, lines: list[str]
) -> None:
    """Sphinx would take ``|f|`` for a substitution, and a result's first clause for its type."""
    lines[:] = [":Returns:" if line == "Returns:" else line for line in lines]
    literal_or_bar = re.compile(r"^\s*(?:>>>|\.\.\.) .*|``.*?``|(\|)")
    lines[:] = [literal_or_bar.sub(lambda m: r"\|" if m[1] else m[0], line) for line in lines]
