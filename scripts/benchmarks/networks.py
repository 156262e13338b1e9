"""Fronts of policies and models, beside tuned runs of OpenAI-ES and Adam on weighted sums."""

import itertools
from collections.abc import Callable, Iterator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jaxmoo as jm
from scripts.benchmarks._parts import _network_peers as peers
from scripts.benchmarks._parts._process import alone
from scripts.benchmarks._parts._timing import best
from scripts.menu import table

TUNING_SEEDS = (100, 101)  # of the peers. jaxmoo's defaults were never tuned on the cart and pole
ES_SETTINGS = list(itertools.product((0.05, 0.1), (0.03, 0.1, 0.2)))  # sigma, learning rate
ADAM_RATES = [(0.01,), (0.03,), (0.1,)]
REFERENCE = {"pendulum": (0.5, 0.5), "cartpole": (0.7, 0.5), "two-tasks": 1.1, "concave": 1.0}


def main(quick: bool) -> None:
    budget, seeds = (2_000, range(2)) if quick else (20_000, range(9))
    widths = (8,) if quick else (8, 32)
    rows = (control(name, n, budget, seeds) for name in ("pendulum", "cartpole") for n in widths)
    table(["Task", "Weights", "jaxmoo", "OpenAI-ES", "Ratio", "Its σ and rate"], rows)
    print()
    header = ["Task", "Weights", "Method", "jaxmoo", "Adam", "Ratio", "Adam, twice the steps"]
    problems = (jm.problems.get("two-tasks"), concave())
    table(header, (row for one in problems for row in learning(one, budget // 2, seeds)))
    print()
    rows = (row for n in widths for row in overhead(n, budget, len(seeds)))
    table(["Weights", "Seeds", "Seconds a seed", "Its episodes in one vmap", "Ratio"], rows)
    print()
    hidden = (8, 30) if quick else (98, 314)
    sizes = (alone(scaling, cheap, n) for cheap in (False, True) for n in hidden)
    table(["Function", "Weights", "Seconds a run", "Peak GB"], ((*row, gb) for row, gb in sizes))


def control(name: str, n_hidden: int, budget: int, seeds: range) -> tuple[Any, ...]:
    problem = jm.problems.get(name, n_hidden=n_hidden)
    score = scorer(problem)
    ours = np.median([score(r.x) for r in jm.minimize_many(problem, budget=budget, seeds=seeds)])
    theirs, setting = tuned(peers.openai_es, problem, budget, ES_SETTINGS, seeds, score)
    return name, problem.n_var, ours, theirs, ours / theirs, setting


def learning(problem: jm.Problem, budget: int, seeds: range) -> Iterator[tuple[Any, ...]]:
    """An evaluation of ``descend`` has a gradient for each objective, and Adam's has one in all."""
    score = scorer(problem)
    theirs, setting = tuned(peers.adam, problem, budget, ADAM_RATES, seeds, score)
    longer, _ = tuned(peers.adam, problem, 2 * budget, [setting], seeds[:3], score)
    for method in ("tchebycheff", "weighted-sum", "mgda"):
        some = seeds if method == "tchebycheff" else seeds[:3]
        fronts = [jm.descend(problem, budget=budget, seed=seed, method=method) for seed in some]
        ours = np.median([score(front.x) for front in fronts])
        yield problem.name, problem.n_var, method, ours, theirs, ours / theirs, longer


def tuned(
    run: Any, problem: jm.Problem, budget: int, settings: list[Any], seeds: range, score: Any
) -> tuple[float, Any]:
    """A peer's median score with its best setting, which is chosen on other seeds."""

    def median(setting: Any, seeds: Any) -> float:
        return np.median([score(run(problem, jax.random.key(s), budget, *setting)) for s in seeds])

    setting = max(settings, key=lambda one: median(one, TUNING_SEEDS) if settings[1:] else 0)
    return median(setting, seeds), setting


def scorer(problem: jm.Problem) -> Callable[[Any], float]:
    """Hypervolume as a share of the true front's, or of the box on 512 fresh episodes."""
    reference = np.broadcast_to(REFERENCE[problem.name], 2)
    if problem.has_truth:
        most = jm.metrics.hypervolume(problem.pareto_front(), reference)
        return lambda x: jm.metrics.hypervolume(np.array(problem.true_f(x)), reference) / most
    keys = jax.random.split(jax.random.key(2**30), 512)
    costs = jax.jit(lambda x: jax.vmap(problem.sample, (0, None))(keys, x)[0].mean(0))
    return lambda x: (
        jm.metrics.hypervolume(np.array([*map(costs, x)]), reference) / reference.prod()
    )


def concave(n_weights: int = 500) -> jm.Problem:
    """Fonseca and Fleming's problem, with noise on the weights as a minibatch would give."""
    poles = np.array([[1.0], [-1.0]]) / n_weights**0.5

    def truth(w: jax.Array) -> jax.Array:
        return 1 - jnp.exp(-((w[None] - poles) ** 2).sum(1))

    def sample(key: jax.Array, w: jax.Array) -> jax.Array:
        return truth(w + 0.1 * init(key))

    def init(key: jax.Array) -> jax.Array:
        return jax.random.normal(key, (n_weights,)) / n_weights**0.5

    def front(n: int) -> np.ndarray:
        return 1 - np.exp(-((np.linspace(-1, 1, n)[:, None] - [1, -1]) ** 2))

    return jm.Problem.from_params(sample, init, name="concave", true_fn=truth, front=front)


def overhead(n_hidden: int, budget: int, n_seeds: int) -> Iterator[tuple[Any, ...]]:
    """Wall time after compiling, the best of two. Each episode has its own weights."""
    problem = jm.problems.get("pendulum", n_hidden=n_hidden)
    keys = jax.random.split(jax.random.key(0), budget)
    x = jax.random.normal(keys[0], (budget, problem.n_var)) * problem.initializer.scale[None]
    episodes = jax.jit(jax.vmap(problem.sample))
    for n in (1, n_seeds):
        ours = best(lambda n=n: jm.minimize_many(problem, budget=budget, seeds=n), 3)[0] / n
        bare = best(lambda: jax.block_until_ready(episodes(keys, x)), 3)[0]
        yield problem.n_var, n, ours, bare, ours / bare


def scaling(cheap: bool, n_hidden: int) -> tuple[str, int, float]:
    """Seconds for 3,200 evaluations of a network, or of a function that costs almost nothing."""

    def distances(key: jax.Array, w: jax.Array) -> jax.Array:
        return jnp.stack([jnp.mean((w - 1) ** 2), jnp.mean((w + 1) ** 2)]) + jax.random.normal(key)

    problem = jm.problems.get("two-tasks", n_hidden=n_hidden)
    if cheap:
        shape = (round(problem.n_var, 1 - len(str(problem.n_var))),)
        problem = jm.Problem.from_params(distances, lambda key: jax.random.normal(key, shape))
    return problem.name, problem.n_var, best(lambda: jm.minimize(problem, budget=3_200), 4)[0]
