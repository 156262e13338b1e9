"""Every algorithm at its defaults: ZDT1, noise of deviation 0.1, 10,000 evaluations, 16 seeds."""

import functools
import warnings
from typing import Any

import jax
import numpy as np

import jaxmoo as jm
from jaxmoo.core.devices import default_devices
from jaxmoo.core.streams import seed_words
from jaxmoo.run import build, placement, programs
from jaxmoo.run.step import Job
from scripts.benchmarks._parts import _timing
from scripts.menu import table

_SMALLER = {
    "bayesian": (5, 100),
    "parego": (4, 100),
}  # variables and budget: it fits a model for each evaluation


def main(quick: bool) -> None:
    names, seeds = (["nsga2", "rtea"], 4) if quick else (jm.algorithms.names(), 16)
    header = ["Algorithm", "Compilation, s", "Evaluations a second", "Sequential steps"]
    table([*header, "Memory a seed, MB", "Median IGD"], (row(name, seeds) for name in names))


def row(name: str, seeds: int) -> tuple[object, ...]:
    algorithm, (n_var, budget) = jm.algorithms.get(name), _SMALLER.get(name, (30, 10_000))
    problem = jm.problems.get("zdt1", n_var=n_var).with_noise(jm.noise.Gaussian(0.1))
    call = functools.partial(
        jm.minimize_many, problem, algorithm, budget=budget, seeds=seeds, progress=False
    )
    jax.clear_caches()  # so that no algorithm finds its parts traced by another
    with warnings.catch_warnings(action="ignore"):
        compilation, _ = _timing.best(functools.partial(call, max_time=1e-6), 1)
    seconds, results = _timing.best(call, 1)
    if seconds < 0.5:
        seconds = min(seconds, _timing.best(call, 2)[0])
    job = Job.of(problem, algorithm.prepare(problem.space, budget), budget)
    steps, n_bytes = _steps_and_bytes(job, seeds)
    label = f"{name} ({n_var} variables, budget {budget})" if name in _SMALLER else name
    speed, igd = float(results.n_evals.sum() / seconds), np.median(results.score("igd"))
    return label, compilation, speed, f"{steps:,}", n_bytes / 1e6, igd


def _steps_and_bytes(job: Job, seeds: int) -> tuple[int, float]:
    """From the programs that the call compiled. No transfer is allowed inside a chunk."""
    devices = default_devices()
    placed, built = build.build(job, seeds, devices, None, placement.memory_limit(devices, None))
    shared: Any = jax.device_put((job, job.budget, np.int32(programs.CHUNK)), built.shared)
    words = jax.device_put(seed_words(range(placed.batch_size)), built.by_seed)
    run = built.start(shared[0], words)
    while jax.device_get(run.n_evals).min() < job.budget:
        with jax.transfer_guard("disallow_explicit"):
            run = built.advance(shared[0], run, *shared[1:])
    a_seed = built.bytes_a_device * len(placed.devices) / placed.batch_size
    return int(jax.device_get(run.n_steps).max()), a_seed
