"""Ten times the seeds, budget, variables or samples, on ZDT1 with noise of deviation 0.1."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

import jaxmoo as jm
from scripts.benchmarks._parts import _process, _timing
from scripts.menu import table


class Job(NamedTuple):
    algorithm: str
    seeds: int
    budget: (
        int  # for each sample of a design, so that more samples leave the generations as they are
    )
    variables: int = 30
    samples: int = 1

    def run(self) -> jm.Results:
        problem = jm.problems.get("zdt1", n_var=self.variables).with_noise(jm.noise.Gaussian(0.1))
        options = {"n_samples": self.samples} if self.samples > 1 else {}
        algorithm, budget = jm.algorithms.get(self.algorithm, **options), self.budget * self.samples
        return jm.minimize_many(problem, algorithm, budget=budget, seeds=self.seeds, progress=False)


def main(quick: bool) -> None:
    nsga2, rtea = Job("nsga2", 32, 10_000), Job("rtea", 64, 2_000)
    if quick:
        nsga2, rtea = Job("nsga2", 4, 200), Job("rtea", 4, 200)
    sampled = nsga2._replace(samples=10, budget=max(nsga2.budget // 5, 100))
    pairs = [(job, size) for job in (nsga2, rtea) for size in ("seeds", "budget", "variables")]
    pairs.insert(3, (sampled, "samples"))
    header = ["Algorithm", "Ten times the", "Seconds", "Then", "Ratio", "Median IGD", "Then"]
    table(header, _times(pairs[:2] if quick else pairs))
    print()
    many = 64 if quick else 2_048
    header = ["Algorithm", "Seeds", "Budget", "Peak memory of the process, GB", "Median IGD"]
    table(header, (row for job in (nsga2, rtea) for row in _memory(job, many)))


def _times(pairs: list[tuple[Job, str]]) -> Iterator[tuple[object, ...]]:
    for job, size in pairs:
        before = getattr(job, size)
        jobs = job, job._replace(**{size: 10 * before})
        (short, igd), (long, then) = map(_time, jobs)
        yield job.algorithm, f"{size}, from {before:,}", short, long, long / short, igd, then


def _time(job: Job) -> tuple[float, float]:
    job._replace(budget=200).run()  # compiles
    seconds, results = _timing.best(job.run, 2)
    return seconds, _igd(results)


def _memory(job: Job, many: int) -> Iterator[tuple[object, ...]]:
    jobs = [
        job,
        job._replace(budget=10 * job.budget),
        job._replace(seeds=many, budget=job.budget // 2),
    ]
    for one, (igd, peak) in zip(jobs, _process.alone(_peaks, jobs)[0], strict=True):
        yield one.algorithm, f"{one.seeds:,}", f"{one.budget:,}", peak, igd


def _peaks(jobs: list[Job]) -> list[tuple[float, float]]:
    return [(_igd(job.run()), _process.peak_gb()) for job in jobs]


def _igd(results: jm.Results) -> float:
    return float(np.median([result.score("igd") for result in results[:32]]))
