"""Digests of jaxmoo's own source, so that a study notices an edit in an editable install."""

import functools
import hashlib
import re
import time
from collections.abc import Iterable
from pathlib import Path

import jax

import jaxmoo
from jaxmoo.core import Algorithm

_ROOT = Path(jaxmoo.__file__).parent
# No run depends on these folders, except on the part of `algorithms` that it uses.
_APART = ("algorithms", "cli", "integrations", "lab", "metrics", "plot", "study")
_IMPORT = re.compile(r"^ *from jaxmoo\.(algorithms[\w.]*) import (\([^)]*|.*)", re.MULTILINE)


def digest(algorithm: Algorithm) -> str:
    """Of the code that a run of this algorithm uses. Other algorithms' code is left out."""
    classes: set[type] = set()

    def visit(node: object) -> bool:
        classes.update(type(node).__mro__)
        return False  # not a leaf, so that an algorithm within another is visited too

    jax.tree.leaves(algorithm, visit)
    names = {one.__module__ for one in classes if one.__module__.startswith("jaxmoo.algorithms.")}
    return _run_digest(frozenset(name.removeprefix("jaxmoo.") for name in names))


@functools.cache
def metrics_digest() -> str:
    """Of the code that computes the scores."""
    return _digest((_ROOT / "metrics").glob("*.py"))


@functools.cache
def _run_digest(modules: frozenset[str]) -> str:
    shared = [path for path in _ROOT.glob("*/**/*.py") if _name(path).split("/")[0] not in _APART]
    used, waiting = set(), list(modules)
    while waiting:
        stem = _ROOT.joinpath(*waiting.pop().split("."))
        path = stem / "__init__.py" if stem.is_dir() else stem.with_suffix(".py")
        if path.is_file() and path not in used:
            used.add(path)
            for module, names in _IMPORT.findall(_source(path)):
                waiting += [f"{module}.{name}" for name in re.findall(r"\w+", names)]
                waiting += [module] * (module != "algorithms")  # which imports them all
    return _digest([*shared, *used])


def _digest(paths: Iterable[Path]) -> str:
    sources = "\0".join(_source(path) for path in sorted(paths, key=_name))
    return hashlib.sha256(sources.encode()).hexdigest()[:20]


def _name(path: Path) -> str:
    return path.relative_to(_ROOT).as_posix()


@functools.cache
def _source(path: Path) -> str:
    """A file's text, read once since the code in memory does not change either.

    If the file is newer than the import, the old code may be running. It is then marked, so that a
    fresh process does not take those results for the new code's.
    """
    is_newer = jaxmoo._IMPORTED_AT < path.stat().st_mtime <= time.time()
    return path.read_text("utf-8", "replace") + f"\n{jaxmoo._IMPORTED_AT}" * is_newer
