"""One problem with every kind of variable, which most tests share so that it compiles once."""

import jax.numpy as jnp
import moocore
import numpy as np

import jaxmoo as jm
from jaxmoo.core import Algorithm, Front, SampleStats, random

SPEC = {
    "variables": {
        "dose": jm.Float(1e-4, 0.1, log=True),
        "heat": jm.Float(20, 80, step=5),
        "passes": jm.Int(1, 8),
        "solvent": jm.Choice(["water", None, 32]),
        "a": jm.Float(0, 1),
        "b": jm.Float(0, 1),
        "c": jm.Float(0, 1),
    },
    "objectives": {"yield": "max", "cost": "min"},
    "constraints": {"purity": (0.9, None)},
    "thresholds": {"cost": 600},
    "linear": [jm.Linear({"a": 1, "b": 1, "c": 1}, lower=1, upper=1)],
}
DESIGN = {"dose": 0.01, "heat": 45, "passes": 2, "solvent": None, "a": 0.5, "b": 0.25, "c": 0.25}
GOOD = {"yield": 0.7, "cost": 410, "purity": 0.93}
ALGORITHMS = {
    "evolve-descend": jm.algorithms.EvolveAndDescend(),
    "rtea": jm.algorithms.RTEA(pop_size=8, capacity=128),
    "nsga2": jm.algorithms.NSGA2(pop_size=8),
}
BOX = {"lower": [0, 0], "upper": [1, 1], "n_obj": 2}


def outputs(params):
    """It works on Python numbers and on traced ones."""
    bonus = {"water": 0.0, None: 0.1, 32: 0.2}[params["solvent"]]
    return {
        "yield": params["heat"] / 200 + 0.3 * params["a"] + params["dose"] + bonus,
        "cost": 8 * params["heat"] + 20 * params["passes"] + 500 * bonus,
        "purity": 1 - 0.15 * params["a"],
        "waste": 2 * params["b"],
    }


def measure(trials):
    return [outputs(params) for params in trials.params]


def make(algorithm="evolve-descend", **options):
    return jm.Optimizer(**SPEC, algorithm=ALGORITHMS[algorithm], **options)


def work(lab, n_rounds, n=5):
    for _ in range(n_rounds):
        trials = lab.ask(n)
        lab.tell(trials, measure(trials))
    return lab


def assert_allowed(designs):
    assert len(designs)
    for params in designs:
        assert list(params) == list(SPEC["variables"])
        assert 1e-4 <= params["dose"] <= 0.1
        assert params["heat"] in range(20, 81, 5)
        assert type(params["passes"]) is int
        assert 1 <= params["passes"] <= 8
        assert repr(params["solvent"]) in ("'water'", "None", "32")
        assert min(params[name] for name in "abc") >= 0
        assert abs(sum(params[name] for name in "abc") - 1) < 1e-9


def assert_is_front(result, rtol=1e-9):
    """For a run without noise: its rows are true values, feasible, wanted and not dominated."""
    assert_allowed(result.params)
    true = np.array([[outputs(p)[name] for name in GOOD] for p in result.params])
    np.testing.assert_allclose(result.f, true[:, :2], rtol)
    np.testing.assert_allclose(result.g[:, 0], 0.9 - true[:, 2], atol=rtol)
    assert (result.g <= 0).all()
    assert (result.f[:, 1] <= 600).all()
    assert moocore.is_nondominated(result.f, maximise=[True, False], keep_weakly=True).all()


def assert_same(one, other):
    for name in ("x", "f", "g", "stderr", "n_samples", "n_evals", "n_failed"):
        np.testing.assert_array_equal(getattr(one, name), getattr(other, name), err_msg=name)


class Guess(Algorithm):
    """Suggests at random and has no front, so it compiles in a moment."""

    def init(self, key, space, budget):
        return jnp.zeros((2, space.n_var)), SampleStats.empty(2, space)

    def ask(self, key, state):
        return jm.core.Batch.of(random.uniform(key, state[0].shape)), state

    def tell(self, key, state, batch, observations):
        return state

    observe = tell

    def suggest(self, key, state, pending):
        return random.uniform(key, state[0].shape[1:])

    def front(self, state):
        return Front(*state, jnp.zeros(2, bool))
