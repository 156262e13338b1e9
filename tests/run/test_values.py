"""No value is changed or dropped in silence, and a wrong one is named at once."""

import itertools

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from tests.run.toys import Walkers

pytestmark = pytest.mark.filterwarnings("ignore:.*evaluations failed")
COMPLEX = "A value is a complex number"


def host(fn, **options):
    return jm.HostProblem(fn, [0, 0], [1, 1], **{"n_obj": 2} | options)


def run(problem, budget=24, **options):
    return jm.minimize(problem, Walkers(), budget=budget, log=True, **options)


def lab(**options):
    return jm.Optimizer([0, 0], [1, 1], n_obj=2, algorithm=Walkers(), budget=16, **options)


@pytest.mark.parametrize(
    ("fn", "vectorized", "why"),
    [
        (lambda x: [x[1], float(x[0] - 0.5) ** 0.5], False, COMPLEX),
        (lambda x: {"f1": x[1], "f2": np.emath.sqrt(x[0] - 0.5)}, False, COMPLEX),
        (lambda x: np.emath.sqrt(x - [0.5, 0]), True, COMPLEX),
        (lambda x: np.ma.sqrt(x - [0.5, 0]), False, "NaN or infinity"),
        (lambda x: {"f1": x[:, 1], "f2": np.ma.sqrt(x[:, 0] - 0.5)}, True, "NaN or infinity"),
        (lambda x: x if x[0] >= 0.5 else np.nan, False, "NaN or infinity"),
    ],
)
def test_a_complex_or_masked_value_is_a_failed_sample(fn, vectorized, why):
    result = run(host(fn, vectorized=vectorized))
    np.testing.assert_array_equal(result.log.failed, result.log.x[:, 0] < 0.5)
    assert result.failures == {why: result.log.failed.sum()}


@pytest.mark.parametrize("bad", [np.nan, None, [1j, 2], np.ma.array([1, 2], mask=[0, 1])])
def test_one_bad_row_among_those_told_is_one_failure(bad):
    optimizer = lab()
    optimizer.tell(optimizer.ask()[:3], [[1, 2], bad, [2, 1]])
    assert optimizer.to_frame().state[:3].tolist() == ["complete", "failed", "complete"]


def test_a_bare_nan_may_stand_for_a_failed_trials_constraints():
    optimizer = jm.Optimizer([0, 0], [1, 1], n_obj=2, n_con=2)
    optimizer.add(np.eye(2), [[1, 2], np.nan], [[0, 0], np.nan])
    assert optimizer.to_frame().state.tolist() == ["complete", "failed"]


def test_a_trial_that_was_changed_in_place_or_is_anothers_is_refused():
    ours, values = lab(), np.ones((8, 2))
    trials, theirs = ours.ask(), lab(seed=1).ask()
    renamed = lab(variables=["b", "a"]).ask()
    for given in (theirs, list(theirs), renamed):
        with pytest.raises(ValueError, match="not the design"):
            ours.tell(given, values)
    trials.x[:] = trials.x.round(1)
    for given in (trials, trials.id, trials.id.tolist()):
        with pytest.raises(ValueError, match="not the design"):
            ours.tell(given, values)
    assert set(ours.to_frame().state) == {"pending"}


def test_params_vouch_only_for_the_variables_that_they_name():
    ours, other = (jm.Optimizer([0, 0], [1, 1], n_obj=2) for _ in range(2))
    [trial], [foreign] = ours.enqueue([0.12, 0.34]), other.enqueue([0.9, 0.9])
    with pytest.raises(ValueError, match="not the design"):
        ours.abandon(foreign)
    trial.x[:] = trial.x.round(1)
    with pytest.raises(ValueError, match="not the design"):
        ours.tell(trial, [1, 2], params={"x1": 0.1})
    ours.tell(trial, [1, 2], params=trial.x)
    with pytest.raises(ValueError, match="not the design"):
        ours.tell(foreign, [3, 4], replace=True)
    assert ours.to_frame()[["x1", "x2", "f1"]].to_numpy().tolist() == [[0.1, 0.3, 1]]


@pytest.mark.parametrize(
    ("output", "options", "cure"),
    [
        ({"cost": 1, "wait": 2}, {}, "objectives="),
        (None, {}, "return statement"),
        (np.ones((1, 2)), {}, r"f\.ravel\(\)"),
        (([1, 2], [0]), {}, "give n_con"),
        ([1, 2, 3], {}, "Check n_obj"),
        (np.ones((2, 8)), {"vectorized": True}, "column_stack"),
        ({"cost": 1, "Wait": 2}, {"objectives": ["cost", "wait"]}, "it has 'Wait'"),
    ],
)
def test_a_wrong_kind_of_output_is_named_at_the_first_call(output, options, cure, tmp_path):
    calls = []

    def fn(x):
        calls.append(x)
        return output

    with pytest.raises(ValueError, match=cure):
        run(host(fn, **options), checkpoint=tmp_path / "run")
    assert (len(calls), list(tmp_path.iterdir())) == (1, [])


def test_none_may_still_mark_a_failure_in_the_first_call():
    calls = itertools.count()

    def simulate(x):
        if next(calls) % 24:
            return x
        return None

    for fn in (simulate, lambda x: simulate(x), lambda x: x if next(calls) % 24 else None):
        assert np.flatnonzero(run(host(fn)).log.failed).tolist() == [0]


@pytest.mark.parametrize("elementwise", [True, False])
def test_a_pymoo_problem_may_have_mixed_variables_and_one_objective(elementwise):
    from pymoo.core import variable
    from pymoo.core.problem import Problem
    from pymoo.problems import get_problem

    def value(p):
        return p["r"] + p["n"] + p["on"] + len(p["kind"])

    class Mixed(Problem):
        def _evaluate(self, x, out):
            out["F"] = value(x) if elementwise else np.array([value(p) for p in x])
            out["G"] = 1 - out["F"]

    declared = {
        "r": variable.Real(bounds=(0, 1)),
        "n": variable.Integer(bounds=(0, 3)),
        "on": variable.Binary(),
        "kind": variable.Choice(options=["a", "bb"]),
    }
    mixed = Mixed(vars=declared, n_obj=1, n_ieq_constr=1, elementwise=elementwise)
    result = run(jm.HostProblem.from_pymoo(mixed))
    assert (result.n_failed, result.f[0, 0]) == (0, value(result.params[0]))
    if elementwise:
        sphere = get_problem("sphere", n_var=2)
        result = run(jm.HostProblem.from_pymoo(sphere))
        np.testing.assert_array_equal(result.f, sphere.evaluate(result.x))


def _offset(key, x):
    return 1e6 + jnp.array([x[0], 1 - x[0] + x[1]]) + 0.1 * jax.random.normal(key, (2,))


def test_under_a_large_offset_float32_gives_the_samples_mean_and_a_warning():
    problem = jm.Problem(_offset, [0, 0], [1, 1])
    with pytest.warns(UserWarning, match="float32 has steps of 0.062"):
        result = jm.minimize(problem, jm.algorithms.RTEA(pop_size=8), budget=3_000, log=True)
    assert result.n_samples.max() > 50
    for x, f in zip(result.x, result.f, strict=True):
        samples = result.log.f[(result.log.x == x).all(1)]
        np.testing.assert_allclose(f - 1e6, samples.mean(0) - 1e6, atol=1e-6)


def test_a_log_that_is_kept_unasked_must_fit_in_memory():
    variables = {f"v{i}": jm.Float(0, 1) for i in range(100)}
    problem = jm.HostProblem(lambda p: pytest.fail("called"), variables=variables, n_obj=2)
    with pytest.raises(ValueError, match="logs every evaluation"):
        jm.minimize_many(problem, Walkers(), budget=10**9, seeds=100)
