import collections
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from jaxmoo.conversion import names, numbers

WANTED = ["cost", "wait", "risk"]
ROWS = {
    "dict": dict,
    "series": pd.Series,
    "named tuple": lambda row: collections.namedtuple("Row", row)(**row),
    "record": lambda row: pd.DataFrame([row]).to_records(index=False)[0],
}
TABLES = {
    "frame": pd.DataFrame,
    "columns": lambda rows: pd.DataFrame(rows).to_dict("list"),
    "structured": lambda rows: pd.DataFrame(rows).to_records(index=False),
    **{f"list of {k}": lambda rows, row=row: list(map(row, rows)) for k, row in ROWS.items()},
}


@pytest.mark.parametrize("form", TABLES.values(), ids=TABLES)
@given(order=st.permutations([*WANTED, "other"]))
def test_every_form_is_read_by_name_and_a_partial_match_is_refused(form, order):
    rows = [{name: len(name) * i + ord(name[0]) for name in order} for i in range(3)]
    read = names.in_order("f", form(rows), WANTED)
    assert read == [[row[name] for name in WANTED] for row in rows]
    with pytest.raises(ValueError, match="'delay' is missing"):
        names.in_order("f", form(rows), ["cost", "delay"])


@pytest.mark.parametrize(
    ("headings", "wanted", "expected"),
    [
        ([" Wait", "COST"], ["cost", "wait"], [1, 0]),
        (["t", "T"], ["T", "t"], [1, 0]),
        (["Cost", "cost"], ["cost"], [1]),
        (["a", "b"], ["cost", "wait"], None),
        ([1, 0], ["cost", "wait"], None),
        (["x1", "x0"], ["x1", "x2"], [1, 0]),
        (["x0", "x2", "x1"], ["x1", "x2"], [2, 1]),
    ],
)
def test_headings_are_matched_whatever_their_case(headings, wanted, expected):
    assert names.positions("The table", headings, wanted) == expected


@pytest.mark.parametrize(
    ("headings", "wanted", "message"),
    [
        (["cost", "delay"], ["cost", "wait"], r"has \['cost'\] but lacks \['wait'\]"),
        (["T", "u"], ["T", "t"], r"lacks \['t'\]"),
        (["cost", "cost"], ["cost"], "comes 2 times"),
        (["AB"], ["Ab", "aB"], "exactly"),
    ],
)
def test_doubtful_headings_are_refused(headings, wanted, message):
    with pytest.raises(ValueError, match=message):
        names.positions("The table", headings, wanted)


def test_a_table_with_the_names_as_rows_is_refused():
    with pytest.raises(ValueError, match="Transpose"):
        names.in_order("f", pd.DataFrame(np.eye(3), WANTED), WANTED)


@pytest.mark.parametrize(
    "value",
    [
        [0.5, 1j],
        np.array([0.5 + 0j, 2 + 1e-30j], np.complex64),
        [Fraction(1, 2), 1j],
        [Decimal("0.5"), None],
        [0.5, pd.NA],
        pd.Series([0.5, None], dtype="Float64"),
        np.ma.array([0.5, 7], mask=[False, True]),
        [0.5, np.ma.masked],
    ],
)
def test_what_is_not_a_real_number_becomes_nan(value):
    np.testing.assert_array_equal(numbers.real(value), [0.5, np.nan])


def test_dates_are_refused_and_a_huge_whole_number_is_infinite():
    with pytest.raises(TypeError):
        numbers.real(np.array([1, 2], "m8[s]"))
    assert numbers.real([10**400, 1]).tolist() == [np.inf, 1]
