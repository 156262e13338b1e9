"""α-dominance on ZDT1 with normal noise of variance 1: population 100, 30 samples a design."""

import functools
import time
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np

import jaxmoo as jm
from jaxmoo.algorithms.alpha_dominance.relation import AlphaDominance
from jaxmoo.algorithms.common.relation import Evidence
from jaxmoo.core import Observations, SampleStats, Space
from jaxmoo.core.devices import n_cores
from scripts.benchmarks._parts import _process, _timing
from scripts.menu import table
from tests.algorithms.papers import alpha_reference

CONFIDENCE = 0.985  # typical of a run


def main(quick: bool) -> None:
    budget, seeds, many = (6_000, 2, 2) if quick else (25_000, 32, 128)
    _, peak_gb = _process.alone(_many_seeds, budget, many)
    header = ["Work", "Peer", "jaxmoo, a second", "Peer, a second", "Speed-up", "Check"]
    table(header, [_whole_runs(budget, seeds, 1 if quick else 2), _rankings(1 if quick else 4)])
    print(f"\nPeak resident memory of a process that runs {many} seeds: {peak_gb:.2f} GB")


def job() -> tuple[jm.Problem, jm.algorithms.NSGA2]:
    problem = jm.problems.get("zdt1").with_noise(jm.noise.Gaussian(1.0))
    return problem, jm.algorithms.NSGA2(n_samples=30, relation=AlphaDominance())


def _many_seeds(budget: int, seeds: int) -> None:
    jm.minimize_many(*job(), budget=budget, seeds=seeds, progress=False)


def _whole_runs(budget: int, seeds: int, repeats: int) -> tuple[object, ...]:
    problem, algorithm = job()
    ours = _timing.ours(problem, algorithm, budget=budget, seeds=seeds, repeats=repeats)
    peer = _timing.peer(functools.partial(numpy_run, budget), seeds=seeds, repeats=repeats)
    igd = np.median([jm.metrics.igd(f, problem.pareto_front()) for f in peer.results])
    check = f"median IGD {np.median(ours.results.score('igd')):.2f} and {igd:.2f}"
    rates = ours.runs_a_second, peer.runs_a_second
    work = f"Runs of {budget:,} evaluations (compilation: {ours.compile_seconds:.0f} s)"
    return work, "Vectorised NumPy", *rates, rates[0] / rates[1], check


def _rankings(each_core: int) -> tuple[object, ...]:
    seeds = each_core * n_cores()
    peer = _timing.peer(scikit_learn_ranking, seeds=seeds, repeats=1)
    rank = jax.jit(ranking, compiler_options=jm.compiler_options())
    ours = [np.asarray(rank(population(seed))) for seed in range(seeds)]
    with ThreadPoolExecutor(n_cores()) as pool:
        began = time.perf_counter()
        done = list(pool.map(lambda s: np.asarray(rank(population(s % seeds))), range(20 * seeds)))
        rates = len(done) / (time.perf_counter() - began), peer.runs_a_second
    check = f"{np.mean(np.equal(ours, peer.results)):.1%} of ranks equal"
    return "Rankings of 200 designs", "Loop over scikit-learn", *rates, rates[0] / rates[1], check


def numpy_run(budget: int, seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    return _zdt1(alpha_reference.run(functools.partial(_noisy_zdt1, rng), 30, budget, rng))


def population(seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    x = rng.random((200, 30), np.float32)
    return _zdt1(x)[:, None] + rng.standard_normal((200, 30, 2), np.float32)


def ranking(f: jax.Array) -> jax.Array:
    relation, (n, size, n_obj) = AlphaDominance(), f.shape
    samples = Observations.of(f, f[..., :0], jnp.ones((n, size), bool))
    evidence = Evidence(SampleStats.empty(n, Space(1, n_obj)).add(samples), relation.keep(samples))
    return relation.rank(evidence, CONFIDENCE, mask=jnp.ones(n, bool), enough=n)


def scikit_learn_ranking(seed: int) -> np.ndarray:
    return alpha_reference.rank_on_scikit_learn(population(seed), CONFIDENCE)


def _zdt1(x: np.ndarray) -> np.ndarray:
    g = 1 + 9 * x[:, 1:].mean(1)
    return np.column_stack([x[:, 0], g - np.sqrt(x[:, 0] * g)])


def _noisy_zdt1(rng: np.random.Generator, x: np.ndarray) -> np.ndarray:
    return _zdt1(x) + rng.standard_normal((len(x), 2), np.float32)
