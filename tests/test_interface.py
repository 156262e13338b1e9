"""The public names and signatures stay as they are, and the reference page describes them."""

import pytest

from scripts.api import pins, reference, states, surface


@pytest.mark.parametrize("made", [pins, reference, states], ids=lambda made: made.PATH.name)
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
