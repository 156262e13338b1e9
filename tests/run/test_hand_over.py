"""The default changes its method as a run grows, and keeps every sample when it does."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from tests.open.lab import BOX, assert_same

slow = pytest.mark.slow


def values(x):
    """The Pareto set is x₂ = 0.3."""
    x = np.asarray(x).T
    return (np.array([x[0], 1 - x[0]]) + (x[1] - 0.3) ** 2).T


def counted():
    made = []

    def simulate(rng, x):
        made.append(np.array(x))
        return values(x) + rng.normal(0, 0.01, 2)

    return jm.HostProblem(simulate, **BOX), made


def method(result):
    return result.setup.algorithm.partition("(")[0]


def assert_solved(result):
    assert np.median(abs(result.x[:, 1] - 0.3)) < 0.1
    assert np.ptp(result.x[:, 0]) > 0.7
    np.testing.assert_allclose(result.f, values(result.x), atol=0.05)


def work(lab, n_rounds, n):
    for _ in range(n_rounds):
        trials = lab.ask(n)
        lab.tell(trials[::-1], values(trials.x)[::-1])


def test_an_open_loop_goes_on_with_local_models_after_400_trials(tmp_path):
    lab = jm.Optimizer(**BOX, storage=tmp_path / "lab.db")
    work(lab, 4, 5)
    assert method(lab.result()) == "Bayesian"
    assert_solved(lab.result())
    lab.save(tmp_path / "early.npz")
    early = jm.Optimizer.load(tmp_path / "early.npz")

    x = np.random.default_rng(0).random((381, 2))
    for one in (lab, early):
        one.add(x, values(x))
        work(one, 10, 10)
    result = lab.result()
    assert (method(result), result.n_evals, len(result.log.x)) == ("LocalModels", 120, 501)
    assert_solved(result)

    lab.save(tmp_path / "late.npz")
    stored = [jm.Optimizer(**BOX, storage=tmp_path / "lab.db", algorithm=a) for a in (None, "auto")]
    for other in (early, jm.Optimizer.load(tmp_path / "late.npz"), *stored):
        assert other.result().setup.algorithm == result.setup.algorithm
        assert_same(other.result(), result)
    assert method(jm.load(tmp_path / "late.npz")[0]) == "LocalModels"


@slow
@pytest.mark.parametrize("asynchronous", [False, True])
def test_a_finished_checkpoint_grows_and_pays_for_no_sample_twice(asynchronous, tmp_path):
    (problem, made), path = counted(), tmp_path / "run"
    options = {"checkpoint": path, "history": 30, "asynchronous": asynchronous}
    for budget, expected in [(60, "Bayesian"), (120, "Bayesian"), (1_000, "LocalModels")]:
        result = jm.minimize(problem, budget=budget, **options)
        assert (result.n_evals, len(made), result.stopped_by) == (budget, budget, "budget")
        assert (method(result), result.setup.budget) == (expected, budget)
        assert len(result.history) == -(-budget // 30)
        np.testing.assert_array_equal(result.log.x, made)
        assert len(np.unique(result.log.f, axis=0)) == budget  # no random number was used again
        assert_solved(result)
        for again in (jm.minimize(problem, "auto", budget=budget, **options), jm.load(path)[0]):
            assert (again.setup.algorithm, len(made)) == (result.setup.algorithm, budget)
            assert_same(again, result)
    assert [file.name for file in tmp_path.glob("*.more")] == []


@slow
def test_an_unfinished_checkpoint_is_finished_first_and_may_stop_again(tmp_path):
    problem, made = counted()

    def run(budget, stop):
        options = {"callback": lambda result: result.n_evals >= stop, "callback_every": 20}
        return jm.minimize(problem, budget=budget, checkpoint=tmp_path / "run", **options)

    for budget, stop, expected in [
        (60, 20, "Bayesian"),
        (1_000, 40, "Bayesian"),
        (1_000, 500, "LocalModels"),
        (1_000, 9_999, "LocalModels"),
    ]:
        result = run(budget, stop)
        assert min(stop, budget) <= result.n_evals == len(made) < stop + 40
        assert method(result) == expected
        np.testing.assert_array_equal(result.log.x, made)
    assert (result.n_evals, result.stopped_by) == (1_000, "budget")


def shifted(offset, key, x):
    noise = 0.01 * jax.random.normal(key, (2,))
    return jnp.array([x[0], 1 - x[0]]) + (x[1] - 0.3) ** 2 + noise + offset


def compiled(offset=0.0):
    return jm.Problem(jax.tree_util.Partial(shifted, offset), [0, 0], [1, 1])


@slow
def test_each_seed_of_a_compiled_run_goes_on(tmp_path):
    first, longer = (
        jm.minimize_many(compiled(), budget=n, seeds=2, checkpoint=tmp_path / "run")
        for n in (60, 1_000)
    )
    for before, after in zip(first, longer, strict=True):
        assert (method(after), after.seed, len(after.log.f)) == ("LocalModels", before.seed, 1_000)
        np.testing.assert_array_equal(after.log.f[:60], before.log.f)
        assert_solved(after)


@slow
@pytest.mark.parametrize(("budget", "max_steps"), [(24, None), (24, 8), (600, None)])
def test_the_front_follows_its_samples_under_grad(budget, max_steps):
    def mean(offset):
        outcome = jm.evolve(compiled(offset), budget=budget, max_steps=max_steps)
        return jnp.where(outcome.mask, outcome.f[:, 0], 0).sum() / outcome.mask.sum()

    assert jax.grad(mean)(0.0) == pytest.approx(1, abs=0.01)


def test_a_record_of_the_state_cannot_follow_a_change_of_method():
    problem, made = counted()
    small = jm.algorithms.get("auto").prepare(problem.space, 100)
    with pytest.raises(ValueError, match="record follows one algorithm's state"):
        jm.minimize(problem, small, budget=1_000, record=lambda state: state.n_evals)
    assert not made
