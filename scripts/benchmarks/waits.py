"""What a GPU would wait for: ZDT1, noise of deviation 0.1, 10,000 evaluations, 4 seeds.

The counts come from running each form of the program on whatever device is here. Nothing is timed.
"""

import jax

import jaxmoo as jm
from jaxmoo.core.form import traced_for
from jaxmoo.run import compiled, plan
from jaxmoo.run.step import Job
from scripts.benchmarks._counting import Counter, Counts
from scripts.menu import table

ALGORITHMS = ("auto", "nsga2", "rtea", "denmo", "pae-odemo", "nsga2-alpha", "plreda")
_BUDGET, _SEEDS = 10_000, 4


def main(quick: bool) -> None:
    header = ["Algorithm", "Steps", "Waits", "A step", "With history", "Sequential operations"]
    rows = map(_row, ["nsga2"] if quick else ALGORITHMS)
    table([*header, "The CPU form's waits a step", "Its operations"], rows)


def count(name: str, platform: str) -> tuple[Counts, Counts]:
    """The counts of a run in the form for ``platform``, without and with ``history=True``."""
    problem = jm.problems.get("zdt1").with_noise(jm.noise.Gaussian(0.1))
    job = Job.of(problem, jm.algorithms.get(name).prepare(problem.space, _BUDGET), _BUDGET)
    with traced_for(platform):
        counter, grid = Counter(job, _SEEDS), list(plan.history_grid(True, _BUDGET))
        most = compiled.most_steps(logged=False)
        return counter.run([], most), counter.run(grid, most)


def _row(name: str) -> tuple[object, ...]:
    (plain, history), (cpu, _) = count(name, "gpu"), count(name, "cpu")
    jax.clear_caches()
    a_step = [run.waits / run.steps for run in (plain, history, cpu)]
    totals = [f"{n:,}" for n in (plain.steps, plain.waits, plain.operations, cpu.operations)]
    return name, *totals[:2], *a_step[:2], totals[2], a_step[2], totals[3]
