"""Outcomes made by hand, with no optimisation behind them."""

import numpy as np

from jaxmoo.study.outcome import Cell, Metric, Outcome
from tests.plot.made import result, sphere

IGD, VOLUME = Metric("igd"), Metric("hv", True)


def cell(algorithm, scores, problem="p", noise="none", budget=100, metric=IGD, **fields):
    """A cell with these final scores, or one that failed if they are ``None``."""
    found = (
        {"error": "Broken"}
        if scores is None
        else {"scores": {metric.label: np.array(scores, float)}}
    )
    seeds = tuple(range(len(scores if scores is not None else [0])))
    return Cell(
        problem=problem,
        noise=noise,
        algorithm=algorithm,
        budget=budget,
        seeds=seeds,
        **found | fields,
    )


def outcome(*cells, metrics=(IGD,), title="Made", **fields):
    return Outcome(title=title, metrics=metrics, cells=cells, **fields)


def full_cell(algorithm, level, *, n_obj=2, n_seeds=8, n_points=10, n_designs=10, seed=0, **fields):
    """A cell with two metrics, curves and fronts, which are the worse the higher ``level`` is."""
    rng, budget = np.random.default_rng(seed), fields.get("budget", 100)
    share = np.arange(1, n_points + 1) / n_points
    igd = level * rng.lognormal(0, 0.2, (n_seeds, 1)) * share ** -rng.uniform(0.3, 1)
    curves = {"igd": igd, "hv": np.exp(-igd)}

    def fronts():
        points = [sphere(rng, n_designs, n_obj) * (1 + distance) for distance in igd[:, -1]]
        return [result(f - 0.01, true_f=f) for f in points]

    made = {
        "scores": {name: curve[:, -1] for name, curve in curves.items()},
        "curves": curves,
        "grid": (share * budget).astype(int),
        "fronts": fronts,
        "reference": sphere(rng, 300, n_obj),
        "objectives": tuple(f"f{i + 1}" for i in range(n_obj)),
        "maximize": (False,) * n_obj,
    }
    names = {"problem": "p", "noise": "none", "budget": budget, "algorithm": algorithm}
    return Cell(seeds=tuple(range(n_seeds)), **names | made | fields)
