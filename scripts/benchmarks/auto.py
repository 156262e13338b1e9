"""The speed of the default: its evaluations a second, and its time to a given quality."""

import numpy as np

import jaxmoo as jm
from scripts.benchmarks._parts import _timing
from scripts.menu import table

ROTATED = ("spheres", "sphere-ellipsoid", "ellipsoids", "concave-ellipsoids")


def main(quick: bool) -> None:
    budget, seeds = (2_000, 2) if quick else (300_000, 16)
    problem = jm.problems.get("uf1").with_noise(jm.noise.Gaussian(0.1))
    print(f"UF1 with noise of deviation 0.1, {budget:,} evaluations and {seeds} seeds.\n")
    timed = {
        name: _timing.ours(problem, name, budget=budget, seeds=seeds, repeats=1)
        for name in ("rtea", "auto")
    }
    rows = (
        [
            name,
            one.runs_a_second * budget,
            one.runs_a_second / timed["rtea"].runs_a_second,
            float(np.median(one.results.score("igd2"))),
            one.compile_seconds,
        ]
        for name, one in timed.items()
    )
    table(["Algorithm", "Evaluations a second", "Over RTEA's", "IGD₂", "Compiling, s"], rows)
    if not quick:
        print("\n64 seeds, to the median IGD⁺ that evolve-descend has after 30,000 evaluations.\n")
        table(
            ["Problem", "That IGD⁺", "Budget of auto", "Its IGD⁺", "Time over the peer's"],
            map(_race, ROTATED),
        )


def _race(name: str) -> list[object]:
    problem = jm.problems.get(name).with_noise(jm.noise.Gaussian(0.05))
    theirs = _timing.ours(problem, "evolve-descend", budget=30_000, seeds=64, repeats=1)
    goal = float(np.median(theirs.results.score("igd_plus")))
    sized = jm.algorithms.get("auto").prepare(problem.space, 2_000)  # so that it compiles once
    for budget in (1_000, 1_400, 2_000, 2_800, 4_000, 5_600, 8_000, 11_000, 16_000, 30_000):
        runs = jm.minimize_many(problem, sized, budget=budget, seeds=64, progress=False)
        if (reached := float(np.median(runs.score("igd_plus")))) <= goal:
            break
    ours = _timing.ours(problem, sized, budget=budget, seeds=64, repeats=1)
    return [name, goal, f"{budget:,}", reached, theirs.runs_a_second / ours.runs_a_second]
