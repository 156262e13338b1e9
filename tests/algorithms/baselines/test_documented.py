import dataclasses
import inspect
import re

import pytest

from jaxmoo import algorithms

FOLDERS = ("auto", "baselines", "evolve_descend", "passive")
PLACES = tuple(f"jaxmoo.algorithms.{folder}" for folder in FOLDERS)
CLASSES = [c for _, c in inspect.getmembers(algorithms, inspect.isclass)]


@pytest.mark.parametrize("cls", [c for c in CLASSES if c.__module__.startswith(PLACES)])
def test_the_docstring_describes_exactly_the_settings(cls):
    entries = re.findall(r"(?m)^    (\w[\w, ]*):", inspect.getdoc(cls).partition("\nArgs:")[2])
    assert sorted(", ".join(entries).split(", ")) == sorted(f.name for f in dataclasses.fields(cls))
