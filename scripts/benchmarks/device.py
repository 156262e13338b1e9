"""jaxmoo on this machine's default device, beside the fastest peers on its CPU.

The jobs are those of `nsga2`, `rtea` and `plreda`. An accelerator gets eight times the seeds. Each
timing is cut off after a few seconds, so that the whole table takes minutes on any device.
"""

import functools
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

import jaxmoo as jm
from jaxmoo.core.precision import enable_x64
from scripts.benchmarks import plreda
from scripts.benchmarks._parts import _peers, _timing
from scripts.benchmarks._parts._peers import Job
from scripts.menu import table

MOST_SECONDS = 10  # of one timing of jaxmoo
_SCORED = 32  # seeds


class Peer(NamedTuple):
    package: str
    run: Callable[[int, int], Any]  # of the budget and the seed
    seeds: int


class Row(NamedTuple):
    label: str
    problem: jm.Problem
    algorithm: Any
    budget: int
    seeds: int  # on a CPU
    peer: Peer
    x64: bool = False


def main(quick: bool) -> None:
    header = ["Job", "Seeds", "Evaluations a second", "Median IGD", "Compilation, s"]
    rows = [row._replace(budget=4_000, seeds=2) if quick else row for row in _rows()]
    table([*header, "Peer", "Its rate", "Its IGD", "Speed-up"], (_cells(r, quick) for r in rows))


def _rows() -> Iterator[Row]:
    get, algorithms, noise = jm.problems.get, jm.algorithms, jm.noise.Gaussian(plreda.SIGMA)
    for label, job, seeds, x64 in [
        ("NSGA-II, ZDT1", Job(), 128, False),
        ("The same in float64", Job(), 128, True),
        ("NSGA-II, 3-objective DTLZ2", Job("dtlz2"), 128, False),
        ("NSGA-II, population 1,000", Job("zdt1", 1_000, 250_000), 8, False),
    ]:
        peer = Peer("genoxide", functools.partial(_peers.genoxide_within, job), seeds // 2)
        problem, nsga2 = get(job.problem, n_var=job.n_var), algorithms.NSGA2(pop_size=job.pop_size)
        yield Row(label, problem, nsga2, job.budget, seeds, peer, x64)
    pygmo, uf1 = Peer("pygmo", _peers.pygmo_uf1, 16), get("uf1").with_noise(noise)
    yield Row("RTEA, noisy UF1", uf1, algorithms.RTEA(), 50_000, 64, pygmo)
    yield Row("RTEA with `batch=32`", uf1, algorithms.RTEA(batch=32), 50_000, 64, pygmo)
    numpy = Peer("numpy", functools.partial(_peers.plreda, plreda.SIGMA), 8)
    zdt1, algorithm = get("zdt1").with_noise(noise), algorithms.PLREDA(sigma=plreda.SIGMA)
    yield Row("PLREDA, noisy ZDT1", zdt1, algorithm, 40_000, 32, numpy)


def _cells(row: Row, quick: bool) -> tuple[object, ...]:
    seeds = row.seeds * (1 if jax.default_backend() == "cpu" else 8)
    options = {"budget": row.budget, "seeds": seeds, "progress": False}
    call = functools.partial(jm.minimize_many, row.problem, row.algorithm, **options)
    with enable_x64(row.x64):
        began = time.perf_counter()
        call(max_time=0)
        compiled = time.perf_counter()
        results = call(max_time=MOST_SECONDS)
        rate = float(results.n_evals.sum() / (time.perf_counter() - compiled))
    igd: object = "cut off"
    if results.n_evals.min() == row.budget:
        igd = float(np.median([result.score("igd") for result in results[:_SCORED]]))
    name, its_rate, its_igd = _peers_cells(row, quick)
    ratio = its_rate and rate / its_rate
    return row.label, seeds, rate, igd, compiled - began, name, its_rate, its_igd, ratio


def _peers_cells(row: Row, quick: bool) -> tuple[Any, ...]:
    package, run, seeds = row.peer
    if (name := _peers.release(package)) is None:
        return f"pip install {package}", "", ""
    timing = _timing.peer(
        functools.partial(run, row.budget),
        seeds=_timing.whole_rounds(1 if quick else seeds),
        repeats=1,
        warm_up=functools.partial(run, 4_000),
    )
    igd = _timing.median_igd(timing.results[:_SCORED], row.problem)
    return name, timing.runs_a_second * row.budget, igd
