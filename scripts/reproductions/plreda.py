"""studies/plreda.toml beside Tables 4 and 5: mean IGD, and the paper's in brackets."""

from collections.abc import Iterator
from pathlib import Path

from scipy.stats import rankdata

from jaxmoo.study import Outcome
from scripts.menu import table
from scripts.reproductions._plreda_paper import ALGORITHMS, AT_20, LEVELS, OWN, PARTS
from scripts.reproductions._study import Runner, labels, means

VARIANTS = (*PARTS, "REDA, no RBM", "PLREDA, no RBM")


def main(quick: bool, full: bool, out: Path) -> None:
    outcome = Runner(quick, full, out).run("plreda")
    print("PLREDA; bold is above the paper's mean plus its deviation:\n")
    table(["Problem", *labels(outcome, "noise")], _levels(outcome))
    print("\nAt 20%:\n")
    table(["Problem", *ALGORITHMS], _rivals(outcome))
    print("\nMean ranks over the paper's problems:\n")
    table(["Noise", *ALGORITHMS], _ranks(outcome))
    print("\nOn ZDT1:\n")
    variants = [name for name in VARIANTS if name in labels(outcome, "algorithm")]
    table(["Noise", *variants], _parts(outcome, variants))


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


def _means(outcome: Outcome, noise: str) -> dict[str, list[float]]:
    """For each of the paper's problems, the mean IGD of each of its algorithms."""
    problems = (problem for problem in labels(outcome, "problem") if problem in AT_20)
    found = {problem: means(outcome, "IGD", problem=problem, noise=noise) for problem in problems}
    return {problem: [each[name] for name in ALGORITHMS] for problem, each in found.items()}


def _rivals(outcome: Outcome) -> Iterator[list[str]]:
    for problem, ours in _means(outcome, "20%").items():
        yield [problem, *(f"{a:.3g} ({b:.3g})" for a, b in zip(ours, AT_20[problem], strict=True))]


def _ranks(outcome: Outcome) -> Iterator[list[str]]:
    found = {noise: _means(outcome, noise) for noise in labels(outcome, "noise")}
    found["20%, the paper"] = {problem: list(AT_20[problem]) for problem in found["20%"]}
    for name, rows in found.items():
        yield [name, *(f"{rank:.1f}" for rank in rankdata([*rows.values()], axis=1).mean(0))]


def _parts(outcome: Outcome, variants: list[str]) -> Iterator[list[str]]:
    for i, noise in enumerate(("0%", "20%")):
        found = means(outcome, "IGD", problem="zdt1", noise=noise)
        published = {name: f" ({pair[i]:.3g})" for name, pair in PARTS.items()}
        yield [noise, *(f"{found[name]:.3g}{published.get(name, '')}" for name in variants)]
