"""The public names and signatures stay as they are, and their docstrings describe them."""

import inspect
import re

import pytest

from scripts.api import pins, states, surface


@pytest.mark.parametrize("made", [pins, states], ids=lambda made: made.PATH.name)
def test_is_current(made):
    stored = made.PATH.read_text(encoding="utf-8")
    assert made.text().splitlines() == stored.splitlines(), (
        "If this breaks no user's program or checkpoint, run `python -m scripts.api`."
    )


def test_every_public_name_has_a_docstring():
    items = [*(item for _, items in surface.modules() for item in items), *surface.handed()]
    bare = [(item.name, one.name) for item in items for one in (item, *item.members) if not one.doc]
    assert len(items) > 100
    assert bare == []


def undocumented(item):
    """The arguments that ``Args:`` leaves out, and "Returns" if that section is missing."""
    section = re.search(r"(?m)^Args:\n((?:    .*\n?)+)", item.doc)
    entries = re.findall(r"(?m)^    (\S[^:]*):", section[1] if section else "")
    described = re.findall(r"\w+", " ".join(entries))
    signature = inspect.signature(item.value)
    missing = [name for name in signature.parameters if name not in ("self", *described)]
    returns = signature.return_annotation not in (None, "None")
    return missing + ["Returns"] * (returns and not re.search(r"(?m)^Returns:\n    \S", item.doc))


def test_an_argument_or_result_without_a_description_is_found():
    def add(a, b, *, scale, **options) -> int:
        """Add, and multiply by scale.

        Args:
            a, b: Numbers, of any
                scale: large or small.
            **options: Ignored.
        """

    assert undocumented(surface.Item("add", add, [])) == ["scale", "Returns"]


def test_every_public_function_describes_its_arguments_and_result():
    homes = [(module.__name__, items) for module, items in surface.modules()]
    functions = {
        f"{home}.{item.name}" + f".{one.name}" * (one is not item): one
        for home, items in [*homes, ("handed", surface.handed())]
        for item in items
        for one in (item, *item.members)
        if one.parameters and not inspect.isclass(one.value)
    }
    assert {"jaxmoo.minimize", "jaxmoo.Result.pick"} <= functions.keys()
    assert {name: gaps for name, one in functions.items() if (gaps := undocumented(one))} == {}
