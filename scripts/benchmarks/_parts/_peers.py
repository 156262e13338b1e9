"""The peers' NSGA-II with jaxmoo's default settings. Each returns its last population's values.

SBX at rate 0.9, mutation at rate 1 / n_var, both indices 20. A peer runs its own built-in problem
where it has one. This module imports no library until a peer is called.
"""

import functools
import importlib
from typing import Any, NamedTuple

PACKAGES = {"vamos": "vamos-optimization"}  # where pip's name is another


class Job(NamedTuple):
    problem: str = "zdt1"
    pop_size: int = 100
    budget: int = 25_000

    @property
    def n_var(self) -> int:
        return 12 if self.problem == "dtlz2" else 30

    @property
    def generations(self) -> int:
        """After the first population."""
        return self.budget // self.pop_size - 1


def genoxide(job: Job, seed: int) -> Any:
    import genoxide

    problems = genoxide.problems
    problem = {"zdt1": problems.Zdt1(job.n_var), "dtlz2": problems.Dtlz2(3, job.n_var)}[job.problem]
    algorithm = genoxide.Nsga2(
        problem.genome,
        objectives=problem.objectives,
        population_size=job.pop_size,
        crossover=genoxide.SimulatedBinaryCrossover(eta=20),
        mutation=genoxide.PolynomialMutation(eta=20, rate=1 / job.n_var),
        crossover_rate=0.9,
        eliminate_duplicates=False,
        seed=seed,
    )
    return algorithm.run(problem, evaluations=job.budget).front_objectives


def genoxide_within(job: Job, budget: int, seed: int) -> Any:
    return genoxide(job._replace(budget=budget), seed)


def pygmo(job: Job, seed: int) -> Any:
    import pygmo

    problem = {
        "zdt1": lambda: pygmo.zdt(1, job.n_var),
        "dtlz2": lambda: pygmo.dtlz(2, job.n_var, 3),
        "uf1": lambda: pygmo.cec2009(1, False, job.n_var),
    }[job.problem]()
    nsga2 = pygmo.nsga2(job.generations, cr=0.9, eta_c=20, m=1 / job.n_var, eta_m=20, seed=seed)
    return pygmo.algorithm(nsga2).evolve(pygmo.population(problem, job.pop_size, seed=seed)).get_f()


def pygmo_uf1(budget: int, seed: int) -> Any:
    return pygmo(Job("uf1", budget=budget), seed)


def plreda(sigma: float, budget: int, seed: int) -> Any:
    """Not NSGA-II: the tests' PLREDA in vectorised NumPy, on noisy ZDT1."""
    from tests.algorithms.papers import plreda_reference

    return plreda_reference.on_zdt1(budget, sigma, seed)


def pymoo(job: Job, seed: int) -> Any:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    variation = {"crossover": SBX(prob=0.9, eta=20), "mutation": PM(prob=1.0, eta=20)}
    algorithm = NSGA2(job.pop_size, eliminate_duplicates=False, **variation)
    problem = get_problem(job.problem, n_var=job.n_var)
    return minimize(problem, algorithm, ("n_eval", job.budget), seed=seed).F


def vamos(job: Job, seed: int) -> Any:
    """With its Numba kernels if Numba is installed."""
    from vamos import optimize
    from vamos.algorithms import NSGAIIConfig

    settings = NSGAIIConfig.builder().pop_size(job.pop_size).crossover("sbx", prob=0.9, eta=20.0)
    settings = settings.mutation("pm", prob="1/n", eta=20.0).build()
    sizes = {"n_var": job.n_var, "n_obj": 3 if job.problem == "dtlz2" else 2}
    options = {"algorithm": "nsgaii", "algorithm_config": settings, "engine": "auto"}
    return optimize(job.problem, max_evaluations=job.budget, seed=seed, **sizes, **options).F


def evox(job: Job, seed: int, package: str = "evox") -> Any:
    """On the CPU, with its step compiled once a process. It has no ZDT1 of its own."""
    import torch

    workflow, step = _evox_workflow(job, package)
    torch.manual_seed(seed)
    workflow.algorithm.pop = torch.rand(job.pop_size, job.n_var)
    workflow.init_step()
    for _ in range(job.generations):
        step()
    return workflow.algorithm.fit.numpy().copy()


def evomo(job: Job, seed: int) -> Any:
    """Its own NSGA-II, in EvoX's workflow."""
    return evox(job, seed, "evomo")


def release(name: str) -> str | None:
    """A peer's name and version, or ``None`` if it is not installed."""
    from importlib import metadata

    try:
        found = f"{name} {metadata.version(PACKAGES.get(name, name))}"
    except metadata.PackageNotFoundError:
        return None
    return f"{found} with {numba}" if name == "vamos" and (numba := release("numba")) else found


@functools.cache
def _evox_workflow(job: Job, package: str) -> tuple[Any, Any]:
    import torch
    from evox import core, workflows
    from evox.operators.crossover import simulated_binary

    class ZDT1(core.Problem):
        def evaluate(self, x: Any) -> Any:
            g = 1 + 9 * x[:, 1:].mean(1)
            return torch.stack([x[:, 0], g - torch.sqrt(x[:, 0] * g)], 1)

    problem = {"zdt1": ZDT1}[job.problem]()
    bounds = torch.zeros(job.n_var), torch.ones(job.n_var)
    crossover = functools.partial(simulated_binary, pro_c=0.9)
    nsga2 = importlib.import_module(f"{package}.algorithms").NSGA2
    algorithm = nsga2(job.pop_size, 2, *bounds, crossover_op=crossover)
    workflow = workflows.StdWorkflow(algorithm, problem)
    return workflow, core.compile(workflow.step)
