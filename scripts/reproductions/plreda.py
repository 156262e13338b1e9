"""studies/plreda.toml beside Tables 4 and 5: mean IGD, and the paper's in brackets."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from jaxmoo.metrics.stats import friedman
from jaxmoo.study import Outcome
from scripts.menu import table
from scripts.reproductions._plreda_paper import ALGORITHMS, AT_20, LEVELS, OWN, PARTS
from scripts.reproductions._study import Runner, labels, means

VARIANTS = (*PARTS, "REDA, no RBM", "PLREDA, no RBM")
SIZE = {"seeds": 6, "batch_size": 6}
ALONE = SIZE | {"algorithms": ["PLREDA"]}
RIVALS = SIZE | {"problems": ["zdt1", "zdt2", "zdt3"], "noises": ["20%"], "algorithms": ALGORITHMS}
ABLATION = SIZE | {"problems": ["zdt1"], "noises": ["0%", "20%"], "algorithms": VARIANTS}


def main(quick: bool, full: bool, out: Path) -> None:
    alone, rivals, ablation = Runner(quick, full, out).run("plreda", ALONE, RIVALS, ABLATION)
    print("PLREDA; bold is above the paper's mean plus its deviation:\n")
    table(["Problem", *labels(alone, "noise")], _levels(alone))
    print("\nAt 20%:\n")
    table(["Problem", *ALGORITHMS], _rivals(rivals))
    print("\nOn ZDT1:\n")
    variants = [name for name in VARIANTS if name in labels(ablation, "algorithm")]
    table(["Noise", *variants], _parts(ablation, variants))


def _levels(outcome: Outcome) -> Iterator[list[str]]:
    for problem in labels(outcome, "problem"):
        published = dict(zip(LEVELS, OWN[problem.split()[-1]], strict=True))
        row = [problem]
        for noise in labels(outcome, "noise"):
            ours = means(outcome, "IGD", problem=problem, noise=noise)["PLREDA"]
            mean, deviation = published[noise]
            mark = "**" * (ours > mean + deviation)
            row.append(f"{mark}{ours:.3g}{mark} ({mean:.3g})")
        yield row


def _rivals(outcome: Outcome) -> Iterator[list[str]]:
    problems = [problem for problem in labels(outcome, "problem") if problem in AT_20]
    found = (means(outcome, "IGD", problem=problem, noise="20%") for problem in problems)
    ours = np.array([[each[name] for name in ALGORITHMS] for each in found])
    published = np.array([AT_20[problem] for problem in problems])
    for problem, *sides in zip(problems, ours, published, strict=True):
        yield [problem, *(f"{a:.3g} ({b:.3g})" for a, b in zip(*sides, strict=True))]
    if len(problems) > 1:
        ranks = zip(friedman(ours).ranks, friedman(published).ranks, strict=True)
        yield ["Mean rank", *(f"{a:.1f} ({b:.1f})" for a, b in ranks)]


def _parts(outcome: Outcome, variants: list[str]) -> Iterator[list[str]]:
    for i, noise in enumerate(("0%", "20%")):
        found = means(outcome, "IGD", problem="zdt1", noise=noise)
        published = {name: f" ({pair[i]:.3g})" for name, pair in PARTS.items()}
        yield [noise, *(f"{found[name]:.3g}{published.get(name, '')}" for name in variants)]
