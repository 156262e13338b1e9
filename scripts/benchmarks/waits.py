"""What a GPU would wait for: ZDT1, noise of deviation 0.1, 10,000 evaluations, 4 seeds.

The counts come from running the accelerator form on whatever device is here. Nothing is timed.
"""

import jax

import jaxmoo as jm
from jaxmoo.core.form import traced_for
from jaxmoo.run import compiled, plan
from jaxmoo.run.step import Job
from scripts.benchmarks._parts._counting import Counter, Counts
from scripts.menu import table

ALGORITHMS = ("auto", "nsga2", "rtea", "denmo", "pae-odemo", "nsga2-alpha", "plreda")
_BUDGET, _SEEDS = 10_000, 4


def main(quick: bool) -> None:
    header = ["Algorithm", "Steps", "Waits", "Waits a step", "With `history=True`"]
    table([*header, "Sequential operations"], map(_row, ["nsga2"] if quick else ALGORITHMS))


def count(name: str) -> tuple[Counts, Counts]:
    """The counts of a run, without and with ``history=True``."""
    problem = jm.problems.get("zdt1").with_noise(jm.noise.Gaussian(0.1))
    job = Job.of(problem, jm.algorithms.get(name).prepare(problem.space, _BUDGET), _BUDGET)
    grid, most = list(plan.history_grid(True, _BUDGET)), compiled.most_steps(logged=False)
    with traced_for("gpu"):
        counter = Counter(job, _SEEDS)
        return counter.run([], most), counter.run(grid, most)


def _row(name: str) -> tuple[object, ...]:
    plain, history = count(name)
    jax.clear_caches()
    a_step = (f"{run.waits / run.steps:.2f}" for run in (plain, history))
    return name, f"{plain.steps:,}", f"{plain.waits:,}", *a_step, f"{plain.operations:,}"
