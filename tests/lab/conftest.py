import csv
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

import jaxmoo as jm
from jaxmoo.cli import main

TOML = """\
algorithm = "evolve-descend"

[variables]
dose = {type = "float", lower = 1e-4, upper = 0.1, log = true}
heat = {type = "float", lower = 20, upper = 80}
passes = {type = "int", lower = 1, upper = 8}
solvent = {type = "choice", values = ["water", "=1+1", "é, or; so", true, -0.5, "007"]}

[objectives]
yield = "max"
"unit cost" = "min"

[constraints]
purity = {lower = 0.9}
"""
SPEC = {
    "variables": {
        "dose": jm.Float(1e-4, 0.1, log=True),
        "heat": jm.Float(20, 80),
        "passes": jm.Int(1, 8),
        "solvent": jm.Choice(["water", "=1+1", "é, or; so", True, -0.5, "007"]),
    },
    "objectives": {"yield": "max", "unit cost": "min"},
    "constraints": {"purity": (0.9, None)},
}


class Lab:
    """A campaign in the current folder, driven through the command line."""

    def __init__(self, capsys):
        self._capsys = capsys
        Path("lab.toml").write_text(TOML, encoding="utf-8")

    def run(self, command, *words, status=0):
        found = main([command, "lab.toml", *words])
        out, err = self._capsys.readouterr()
        assert found == status, err
        return err if status else out

    def ask(self, n):
        self.run("ask", "-n", str(n), "--out", "plan.csv", "--overwrite")
        return self.read("plan.csv")

    def read(self, path):
        with Path(path).open(newline="", encoding="utf-8") as file:
            return list(csv.DictReader(file))

    def write(self, rows, delimiter=",", encoding="utf-8"):
        with Path("sheet.csv").open("w", newline="", encoding=encoding) as file:
            names = list(dict.fromkeys(name for row in rows for name in row))
            writer = csv.DictWriter(file, names, delimiter=delimiter)
            writer.writeheader()
            writer.writerows(rows)

    def tell(self, rows, *words, status=0):
        """Tell the rows, or a file's text. A sheet that is refused must leave the store alone."""
        if isinstance(rows, str):
            Path("sheet.csv").write_text(rows, encoding="utf-8")
        else:
            self.write(rows)
        before = self.stored()
        said = self.run("tell", "sheet.csv", *words, status=status)
        assert not status or (self.stored() == before and said.count("\n") == 1)
        return said

    def stored(self):
        if not Path("lab.db").exists():
            return None
        with closing(sqlite3.connect("lab.db")) as connection:
            return connection.execute("SELECT * FROM trials ORDER BY id").fetchall()

    def python(self):
        return jm.Optimizer(**SPEC, storage="lab.db")

    def frame(self):
        return self.python().to_frame()


@pytest.fixture
def lab(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return Lab(capsys)


def pytest_itemcollected(item):
    item.add_marker(pytest.mark.xdist_group("lab"))
