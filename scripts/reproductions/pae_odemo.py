"""studies/pae-odemo.toml beside Tables 2 to 6: mean γ and Δ, on plain and shifted problems."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxmoo.study import Outcome
from jaxmoo.study.report.optional import coverage
from scripts.menu import table
from scripts.reproductions._study import Runner, labels, means

OWN = "paε-ODEMO"
RIVALS = ("NSGA-II", "ε-MOEA", "DEMO", "paε-MyDE", "SPEA2")
READINGS = ("as printed", "from the base")
PAPER = {  # γ and Δ
    "zdt1": (0.000207, 0.2357),
    "zdt2": (0.000198, 0.24844),
    "zdt3": (0.000255, 0.5325),
    "zdt4": (0.000198, 0.1886),
    "zdt6": (0.00117, 0.19909),
    "dtlz1": (0.00514, 0.35746),
    "dtlz3": (0.00931, 0.46763),
    "dtlz4": (0.02137, 0.47791),
    "dtlz6": (0.00403, 0.34507),
    "dtlz7": (0.01434, 0.43771),
}
VARIANTS = {  # with the paper's γ and Δ
    ("zdt1", "batch=1"): PAPER["zdt1"],
    ("zdt1", "paε-DEMO"): (0.0034, 0.3796),
    ("zdt4", "paε-DEMO"): (11.892, 0.9136),
    ("zdt1", "paε-MyDE"): (0.00052, 0.3920),
    ("zdt1", "paε-OMyDE"): (0.00031, 0.2791),
}


def main(quick: bool, full: bool, out: Path) -> None:
    outcome = Runner(quick, full, out).run("pae-odemo")
    header = ["Paper's γ", "γ", "Rank", "Paper's Δ", "Δ", "Rank", "Shifted: γ", "Rank"]
    table(["Problem", *header], _problems(outcome))
    print("\nC(paε-ODEMO, rival) / C(rival, paε-ODEMO):\n")
    table(["Problem", *RIVALS], _coverages(outcome))
    if not quick:
        print()
        table(["Problem", *(f"{m}, {name}" for name in READINGS for m in "γΔ")], _readings(outcome))
    print()
    table(["Problem", "Variant", "Paper's γ", "γ", "Paper's Δ", "Δ"], _variants(outcome))


def _problems(outcome: Outcome) -> Iterator[list[object]]:
    problems = labels(outcome, "problem")
    for name in (name for name in PAPER if name in problems):
        (gamma, delta), shifted = PAPER[name], f"shifted {name}"
        plain = [gamma, *_placed(outcome, name, "γ"), delta, *_placed(outcome, name, "Δ")]
        yield [name, *plain, *(_placed(outcome, shifted, "γ") if shifted in problems else ("", ""))]


def _placed(outcome: Outcome, problem: str, metric: str) -> tuple[float, int]:
    """paε-ODEMO's mean, and its rank among the six."""
    found = means(outcome, metric, problem=problem)
    return found[OWN], 1 + sum(found[rival] < found[OWN] for rival in RIVALS)


def _coverages(outcome: Outcome) -> Iterator[list[object]]:
    for name in (name for name in PAPER if name in labels(outcome, "problem")):
        shares, _ = coverage({a: outcome.cell(problem=name, algorithm=a) for a in (OWN, *RIVALS)})
        yield [name, *(f"{shares[OWN, a]:.2f} / {shares[a, OWN]:.2f}" for a in RIVALS)]


def _readings(outcome: Outcome) -> Iterator[list[object]]:
    for name in PAPER:
        yield [name, *(means(outcome, m, problem=name)[a] for a in READINGS for m in "γΔ")]


def _variants(outcome: Outcome) -> Iterator[list[object]]:
    cells = {(cell.problem, cell.algorithm): cell for cell in outcome.cells}
    for key, (gamma, delta) in VARIANTS.items():
        if key in cells:
            ours = [float(np.nanmean(cells[key].scores[metric])) for metric in ("γ", "Δ")]
            yield [*key, gamma, ours[0], delta, ours[1]]
