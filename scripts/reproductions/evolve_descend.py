"""The evidence for evolve-descend: the files of its studies, small budgets, and an ablation."""

import importlib.util
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

import jaxmoo as jm
from jaxmoo.metrics.stats import friedman
from jaxmoo.study import Outcome
from scripts.menu import table
from scripts.reproductions import _auto_peers as peers
from scripts.reproductions._auto_ablation import WITHOUT, Ablated
from scripts.reproductions._study import STUDIES, Runner, derive, labels

SEEDS = range(1000, 1020)
NOISES = ("gaussian:0.01", "gaussian:0.1", "gaussian:1")
# At 1,000 evaluations: the problem, its variables, the noise's deviation, and Optuna's seeds.
# Optuna takes about 6 s a run for each variable.
SMALL = (
    ("zdt1", 5, 0.0, 3),
    ("zdt1", 10, 0.1, 3),
    ("uf1", 5, 0.1, 3),
    ("re21", None, 0.1, 3),
    ("zdt1", 30, 0.0, 0),
    ("zdt1", 30, 0.1, 0),
    ("uf2", 30, 0.1, 0),
    ("dtlz2", 12, 0.1, 0),
    ("wfg4", 24, 0.1, 0),
)


def main(quick: bool, out: Path) -> None:
    runner = Runner(quick, False, out)
    parts = [short, long, unseen] + [without_a_front, small_budgets, ablation] * (not quick)
    for part in parts:
        print(f"\n{part.__doc__}\n")
        part(runner)


def short(runner: Runner) -> None:
    """30,000 evaluations: beside RTEA, among the five papers, and without noise."""
    study = (
        STUDIES / "evolve-descend/short.toml"
        if runner.quick
        else derive("evolve-descend/short", {})
    )
    outcome = runner.study(study, "evolve-descend", quick=True)
    _beside_rtea(outcome)
    names = [name for name in labels(outcome, "algorithm") if name != "nsga2"]
    problems = labels(outcome, "problem")
    scores = [[_median(outcome, p, n, name) for name in names] for p in problems for n in NOISES]
    ranking = friedman(scores)
    print(f"\nFriedman ranks, p = {ranking.pvalue:.1g}:\n")
    table(names, [list(map(float, ranking.ranks))])
    print("\nWithout noise, IGD₂ over NSGA-II's:\n")
    ratios = [_ratio(outcome, problem, "gaussian:0", peer="nsga2") for problem in problems]
    table([*problems, "Geometric mean"], [[*ratios, _geometric_mean(ratios)]])


def long(runner: Runner) -> None:
    """300,000 evaluations, beside RTEA."""
    _beside_rtea(runner.study(STUDIES / "evolve-descend/long.toml", "evolve-descend", runner.quick))


def unseen(runner: Runner) -> None:
    """Problems and noises that took no part in tuning."""
    outcome = runner.study(STUDIES / "evolve-descend/unseen.toml", "evolve-descend", runner.quick)
    cases = [
        (cell.problem, cell.noise) for cell in outcome.cells if cell.algorithm == "evolve-descend"
    ]
    ratios = [[_ratio(outcome, *case, metric) for metric in ("igd2", "nm")] for case in cases]
    rows: list[list[Any]] = [[*case, *pair] for case, pair in zip(cases, ratios, strict=True)]
    rows.append(["Geometric mean", "", *map(_geometric_mean, np.transpose(ratios))])
    table(["Problem", "Noise", "IGD₂ over RTEA's", "NM over RTEA's"], rows)


def without_a_front(runner: Runner) -> None:
    """Where no front is known: IGD₂ over RTEA's, against the best designs of all runs."""

    def row(name: str) -> list[Any]:
        problem = jm.problems.get(name)
        if problem.has_truth:  # noise of 5% of each objective's range on a noise-free run's front
            extent = np.ptp(jm.minimize(problem, "nsga2", budget=10_000).f, axis=0)
            problem = problem.with_noise(jm.noise.Gaussian(0.05 * extent))
        fronts = [
            [
                run.true_f if problem.has_truth else run.rescore(problem, n_samples=300).f
                for run in jm.minimize_many(problem, algorithm, budget=30_000, seeds=SEEDS[:8])
            ]
            for algorithm in ("evolve-descend", "rtea")
        ]
        pooled = np.vstack([front for runs in fronts for front in runs])
        best = pooled[np.asarray(jm.pareto.nondominated(pooled))]
        ours, theirs = (_median_igd(runs, best) for runs in fronts)
        return [name, ours / theirs]

    table(["Problem", "Ratio"], map(row, ("re33", "re34", "inventory")))


def small_budgets(runner: Runner) -> None:
    """1,000 evaluations: median IGD₂, beside pymoo's NSGA-II and Optuna's default sampler."""

    def row(name: str, n_var: int | None, level: float, n_seeds: int) -> list[Any]:
        problem = jm.problems.get(name, **({"n_var": n_var} if n_var else {}))
        problem = problem.shifted(7) if name.startswith(("zdt", "dtlz")) else problem
        front = problem.pareto_front()
        sigma = level * (abs(front).max(0) if name.startswith("re") else np.ones(problem.n_obj))
        noisy = problem.with_noise(jm.noise.Gaussian(sigma))
        found = [
            [run.x for run in jm.minimize_many(noisy, "evolve-descend", budget=1_000, seeds=SEEDS)]
        ]
        for peer, seeds in ((peers.pymoo, SEEDS), (peers.optuna, SEEDS[:n_seeds])):
            present = importlib.util.find_spec(peer.__name__)
            found.append([peer(problem, sigma, 1_000, seed) for seed in seeds if present])
        fronts = [[peers.true_f(problem, x) for x in runs] for runs in found]
        scores = [_median_igd(runs, front) if runs else "" for runs in fronts]
        return [name, problem.n_var, level, *scores]

    table(
        ["Problem", "Variables", "σ", "evolve-descend", "pymoo", "Optuna"],
        (row(*case) for case in SMALL),
    )


def ablation(runner: Runner) -> None:
    """Without each part, over the whole algorithm: 30,000 evaluations, σ = 0.1, 8 seeds."""
    entries = derive("evolve-descend/short", {})["quick"]["problems"]

    def medians(changes: dict[str, Any]) -> np.ndarray:
        problems = (entry["name"].with_noise(jm.noise.Gaussian(0.1)) for entry in entries)
        options: dict[str, Any] = {"budget": 30_000, "seeds": SEEDS[:8]}
        runs = [jm.minimize_many(problem, Ablated.of(changes), **options) for problem in problems]
        return np.array([[np.median(r.score(metric)) for r in runs] for metric in ("igd2", "nm")])

    def rows() -> Iterator[list[Any]]:
        whole = medians({})
        for part, changes in WITHOUT.items():
            igd, nm = medians(changes) / whole
            worst = f"{entries[igd.argmax()]['label']}, {igd.max():.2g}"
            yield [part, _geometric_mean(igd), worst, _geometric_mean(nm)]

    table(["Without", "IGD₂", "Worst", "NM"], rows())


def _beside_rtea(outcome: Outcome) -> None:
    problems = labels(outcome, "problem")
    igd, nm = (
        np.array([[_ratio(outcome, p, noise, metric) for noise in NOISES] for p in problems])
        for metric in ("igd2", "nm")
    )
    rows = [
        [problem, *(f"{r:.2f}" for r in row)] for problem, row in zip(problems, igd, strict=True)
    ]
    for name, ratios in (("Geometric mean", igd), ("NM, geometric mean", nm)):
        rows.append([name, *(f"{_geometric_mean(column):.2f}" for column in ratios.T)])
    table(["IGD₂ over RTEA's", *NOISES], rows)
    print(f"\nIn all: IGD₂ {_geometric_mean(igd):.3f}, NM {_geometric_mean(nm):.3f}.")
    print(
        f"NM is above RTEA's in {(nm > 1).sum()} of {nm.size} cells, at most {nm.max():.2f} times."
    )


def _median(
    outcome: Outcome, problem: str, noise: str, algorithm: str, metric: str = "igd2"
) -> float:
    cell = outcome.cell(problem=problem, noise=noise, algorithm=algorithm)
    return float(np.median(cell.scores[metric]))


def _ratio(
    outcome: Outcome, problem: str, noise: str, metric: str = "igd2", peer: str = "rtea"
) -> float:
    ours, theirs = (
        _median(outcome, problem, noise, name, metric) for name in ("evolve-descend", peer)
    )
    return ours / theirs


def _median_igd(fronts: Sequence[np.ndarray], reference: np.ndarray) -> float:
    return float(np.median([jm.metrics.igd(f, reference, p=2, normalize=True) for f in fronts]))


def _geometric_mean(ratios: Any) -> float:
    return float(np.exp(np.log(ratios).mean()))
