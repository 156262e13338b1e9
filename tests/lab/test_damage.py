"""Seeded properties of ``jaxmoo tell`` on sheets that have been damaged."""

import csv
import io
import random
from pathlib import Path

import pytest

from jaxmoo.cli import main
from tests.metrics.test_tables import damaged

HEAD = "name,dose,heat,passes,solvent,yield,unit cost,purity\n"
ROWS = ["#1,0.01,30,2,water,0.5,100,0.91\n", '"% off\nagain",0.03,50,4,water,0.7,300,0.95\n']


def test_names_that_look_like_comments_are_read(lab):
    lab.tell(HEAD + "".join(ROWS))
    assert lab.frame()["name"].tolist() == ["#1", "% off\nagain"]


@pytest.mark.parametrize("heading", ["name", ""])
@pytest.mark.parametrize(
    "row", ["Average,0.02,40,3,water,0.6,200,0.93", "Total,0.04,80,6,water,1,4,1"]
)
def test_a_summary_is_no_experiment(lab, heading, row):
    sheet = HEAD.replace("name", heading) + "".join(ROWS) + row
    assert "line 5: by its label and values" in lab.tell(sheet, status=2)


def test_an_operator_may_be_called_max(lab):
    assert "3 added" in lab.tell(HEAD + "".join(ROWS) + "Max,0.02,40,3,water,0.6,200,0.93")


@pytest.mark.parametrize("n", [20, pytest.param(500, marks=pytest.mark.slow)])
def test_damage_gives_the_sheets_values_or_one_message(lab, capsys, n):
    rng, n_told = random.Random(n), 0
    rows = lab.ask(3)
    lab.write(
        [row | {"yield": f"0.7{i}", "unit cost": 410, "purity": 0.9} for i, row in enumerate(rows)]
    )
    sheet, store = Path("sheet.csv").read_bytes(), Path("lab.db").read_bytes()
    before = lab.stored()
    for _ in range(n):
        data = damaged(sheet, rng)
        Path("sheet.csv").write_bytes(data)
        status, message = main(["tell", "lab.toml", "sheet.csv"]), capsys.readouterr().err
        if status:
            assert (status, message.count("\n"), lab.stored()) == (2, 1, before), data
            assert message.startswith("jaxmoo: sheet.csv"), data
            continue
        text = io.StringIO(data.decode(errors="replace"), newline=None)
        cells = {cell.strip() for row in csv.reader(text, skipinitialspace=True) for cell in row}
        numbers = {float(cell.replace(",", ".")) for cell in cells if is_number(cell)}
        told = lab.frame().query("state == 'complete'")
        assert {*told["yield"], *told["unit cost"]} <= numbers, data
        n_told += len(told) > 0
        Path("lab.db").write_bytes(store)
    assert n_told > n / 30


def is_number(text):
    try:
        float(text.replace(",", "."))
    except ValueError:
        return False
    return True
