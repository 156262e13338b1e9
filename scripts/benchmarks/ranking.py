"""`pareto.rank` of uniform random points, and of a chain with a front for each point."""

import math
from collections.abc import Iterator

import jax
import moocore
import numpy as np

import jaxmoo as jm
from scripts.benchmarks._parts import _process, _timing
from scripts.menu import table


def main(quick: bool) -> None:
    n = 2_000 if quick else 20_000
    cases = [("random", size, 2) for size in (n // 10, n, 10 * n)]
    cases += [("chain", n, 2), ("chain", 10 * n, 2), ("random", n, 3), ("chain", n, 3)]
    header = ["Points", "N", "Objectives", "Fronts", "ms", "ns / (N log₂ N)", "moocore's ms"]
    table([*header, "Equal ranks"], _rows([*cases, ("random", n, 10)]))
    _, peak = _process.alone(_everything, n)
    print(
        f"\nA process that calls `rank`, `nondominated` and `crowding` on {n:,} points with "
        f"constraints, for 2, 3 and 10 objectives, peaks at {peak:.2f} GB."
    )


def _rows(cases: list[tuple[str, int, int]]) -> Iterator[tuple[object, ...]]:
    for kind, n, n_obj in cases:
        f = _points(kind, n, n_obj)
        seconds, rank = _timing.best(lambda f=f: jax.device_get(jm.pareto.rank(f)), 3)
        theirs, expected = _timing.best(lambda f=f: moocore.pareto_rank(f), 3)
        each = 1e9 * seconds / (n * math.log2(n)) if n_obj == 2 else ""
        equal = "yes" if np.array_equal(rank, expected) else "NO"
        yield kind, f"{n:,}", n_obj, f"{rank.max() + 1:,}", 1e3 * seconds, each, 1e3 * theirs, equal


def _points(kind: str, n: int, n_obj: int) -> np.ndarray:
    rng = np.random.default_rng(0)
    if kind == "chain":
        return np.repeat(rng.permutation(n)[:, None], n_obj, 1).astype(np.float32)
    return rng.random((n, n_obj), np.float32)


def _everything(n: int) -> None:
    for n_obj in (2, 3, 10):
        f = _points("random", n, n_obj)
        violation = f[:, 0] - 0.9
        distance = jm.pareto.crowding(f, jm.pareto.rank(f, violation))
        jax.block_until_ready((distance, jm.pareto.nondominated(f, violation)))
