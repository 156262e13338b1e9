"""Timing jaxmoo and a peer alike: warmed up, on all cores, the best of a few repeats."""

import math
import multiprocessing
import os
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple
from unittest import mock

import moocore
import numpy as np

import jaxmoo as jm
from jaxmoo.core.devices import n_cores
from scripts.benchmarks._parts._process import ON_CPU


class Timing(NamedTuple):
    runs_a_second: float
    results: Any
    compile_seconds: float = 0.0


def ours(problem: Any, algorithm: Any, *, budget: int, seeds: int, repeats: int = 3) -> Timing:
    """Through the public call. Compilation is what the first call takes beyond the later ones."""

    def call() -> Any:
        return jm.minimize_many(problem, algorithm, budget=budget, seeds=seeds, progress=False)

    first, _ = best(call, 1)
    seconds, results = best(call, repeats)
    return Timing(seeds / seconds, results, first - seconds)


def peer(
    run: Callable[[int], Any],
    *,
    seeds: int,
    repeats: int = 3,
    warm_up: Callable[[int], Any] | None = None,
) -> Timing:
    """``run(seed)`` in a process for each core, each after an untimed ``warm_up`` or ``run``."""
    one_thread = mock.patch.dict(os.environ, ON_CPU, OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1")
    workers, context = n_cores(), multiprocessing.get_context("spawn")
    start = (warm_up or run, context.Barrier(workers))
    with one_thread, ProcessPoolExecutor(workers, context, _warm, start) as pool:
        list(pool.map(abs, range(workers)))  # starts them all
        chunk = max(seeds // (8 * workers), 1)
        seconds, results = best(lambda: list(pool.map(run, range(seeds), chunksize=chunk)), repeats)
    return Timing(seeds / seconds, results)


def whole_rounds(seeds: int) -> int:
    """At least so many, and the same number for each of a peer's workers."""
    return math.ceil(seeds / n_cores()) * n_cores()


def median_igd(sets: Iterable[Any], problem: jm.Problem) -> float:
    """Over runs, each cut to its non-dominated points."""
    fronts = (moocore.filter_dominated(np.array(points)) for points in sets)
    return float(np.median([jm.metrics.igd(front, problem.pareto_front()) for front in fronts]))


def _warm(run: Callable[[int], Any], all_warm: Any) -> None:
    run(0)
    all_warm.wait()


def best(call: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    times = []
    for _ in range(repeats):
        began = time.perf_counter()
        value = call()
        times.append(time.perf_counter() - began)
    return min(times), value
