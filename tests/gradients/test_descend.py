"""On a concave front that is known: Fonseca and Fleming's, whose optimal designs are a segment."""

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy.optimize import minimize

import jaxmoo as jm
from jaxmoo.gradients import scalarisations

N = 12


def values(units, limit, params):
    x = jnp.concatenate([params["a"].ravel(), params["b"]])
    f = 1 - jnp.exp(-jnp.stack([jnp.sum((x - N**-0.5) ** 2), jnp.sum((x + N**-0.5) ** 2)]))
    return f * units, x.sum() / N**0.5 - limit


def sample(units, limit, failures, key, params):
    f, g = values(units, limit, params)
    noise = jm.core.random.normal(key, (3,))
    return jnp.where(noise[2] < failures, jnp.nan, f * (1 + 0.02 * noise[:2])), g


def init(size, key):
    draws = size * jm.core.random.normal(key, (N,))
    return {"a": draws[:8].reshape(2, 4), "b": draws[8:]}


def fonseca(units=(1, -1), limit=9.0, failures=-9.0, size=0.2):
    """The second objective is maximised. All of these share their compiled programs."""
    units, partial = np.array(units, float), jax.tree_util.Partial
    fn, truth = partial(sample, units, limit, failures), partial(values, units, limit)
    return jm.Problem.from_params(fn, partial(init, size), maximize=[False, True], true_fn=truth)


def places(result):
    """Each design's place along the segment, from -1 to 1, and its distance from that line."""
    along = result.x.sum(1) / N**0.5
    return np.sort(along), np.linalg.norm(result.x - along[:, None] / N**0.5, axis=1)


def assert_covers(result, last=1.0, near=0.05, gap=0.16):
    along, off = places(result)
    np.testing.assert_allclose(along[[0, -1]], [-1, last], atol=2 * near)
    front = np.exp(-((along[:, None] - [1, -1]) ** 2))
    assert np.linalg.norm(np.diff(front, axis=0), axis=1).max() < gap
    assert np.median(off) < near


def test_reaches_both_ends_and_covers_a_concave_front_in_any_units():
    result = jm.descend(fonseca(), budget=6_007)
    assert_covers(result)
    assert (result.n_evals, result.status, result.stopped_by) == (6_007, "ok", "budget")
    assert (abs(result.f - result.true_f) <= 5 * result.stderr + 1e-6).all()
    assert result.params[0]["a"].shape == (2, 4)
    assert_covers(jm.descend(fonseca(units=(1e5, -1e-4)), budget=6_007, seed=1))


def test_keeps_a_constraint_and_survives_failed_evaluations():
    result = jm.descend(fonseca(limit=0.3, failures=-1.0), budget=6_007)
    assert_covers(result, last=0.3)
    assert result.true_g.max() <= 0
    assert result.n_failed == pytest.approx(0.1587 * 6_007, rel=0.1)
    assert jm.descend(fonseca(failures=9.0), budget=6_007).status == "failed"


@pytest.mark.slow
def test_huddled_starts_and_tiny_weights_do_not_collapse_it():
    assert_covers(jm.descend(fonseca(size=0.003), budget=6_007))
    huddle = 0.2 + 1e-4 * np.random.default_rng(0).normal(size=(48, N))
    assert_covers(jm.descend(fonseca(), budget=6_007, initial=huddle))


@pytest.mark.slow
def test_seeds_run_side_by_side_as_they_do_alone_and_are_saved(tmp_path):
    results = jm.descend(fonseca(), budget=1_600, seed=[5, 2**40, 7])
    alone = jm.descend(fonseca(), budget=1_600, seed=2**40)
    np.testing.assert_allclose(results[1].f[[0, -1]], alone.f[[0, -1]], atol=1e-3)
    assert not np.allclose(results[0].f[[0, -1]], alone.f[[0, -1]], atol=1e-3)
    results.save(tmp_path / "fronts")
    loaded = jm.load(tmp_path / "fronts")
    assert [result.seed for result in loaded] == [5, 2**40, 7]
    np.testing.assert_array_equal(loaded[2].params[1]["b"], results[2].params[1]["b"])


@pytest.mark.slow
def test_the_other_methods_and_optimizers():
    assert_covers(jm.descend(fonseca(), budget=6_007, method="mgda"), gap=0.25)
    assert_covers(jm.descend(fonseca(), budget=6_007, optimizer=optax.sgd(0.2, 0.5)))
    along, off = places(jm.descend(fonseca(), budget=6_007, method="weighted-sum"))
    assert np.median(off) < 0.05 and np.median(abs(along)) > 0.8  # it skips the concave part


@pytest.mark.slow
@pytest.mark.parametrize(("name", "igd"), [("zdt2", 0.03), ("dtlz2", 0.13)])
def test_problems_with_bounds_in_float64(name, igd, x64):
    problem = jm.problems.get(name, n_var=8).with_noise(jm.noise.Gaussian(0.02))
    result = jm.descend(problem, budget=10_000)
    assert result.score("igd") < igd
    assert ((result.x >= 0) & (result.x <= 1)).all()


@pytest.mark.slow
def test_named_outputs_a_threshold_and_one_objective():
    def outputs(params):
        return {"near": (params["u"] - 1) ** 2, "far": -((params["u"] + 1) ** 2)}

    variables, both = {"u": jm.Float(-3, 3)}, {"near": "min", "far": "max"}
    limited = jm.Problem(outputs, variables=variables, objectives=both, thresholds={"near": 1})
    u = jm.descend(limited, budget=3_000).x[:, 0]
    np.testing.assert_allclose([u.min(), u.max()], [0, 1], atol=0.08)
    single = jm.Problem(outputs, variables=variables, objectives={"far": "max"})
    assert jm.descend(single, budget=2_000).params == [{"u": pytest.approx(-1, abs=0.01)}]


def test_the_least_norm_combination_agrees_with_scipy():
    vectors = np.random.default_rng(0).normal(size=(5, 3, 6))
    grams = vectors @ vectors.transpose(0, 2, 1)
    shares = np.asarray(jax.jit(scalarisations.least_norm)(grams))
    simplex = {"bounds": [(0, 1)] * 3, "constraints": {"type": "eq", "fun": lambda a: a.sum() - 1}}
    for gram, share in zip(grams, shares, strict=True):
        best = minimize(lambda a, gram=gram: a @ gram @ a, np.ones(3) / 3, **simplex)
        assert share @ gram @ share == pytest.approx(best.fun, rel=0.03)
        assert share.min() >= 0 and share.sum() == pytest.approx(1)


def test_mistakes_are_named():
    zdt1 = jm.problems.get("zdt1", n_var=3)
    for problem, options, message in [
        (jm.HostProblem(lambda x: x, [0, 0], 1, n_obj=2), {}, "is a HostProblem"),
        (jm.problems.get("bus"), {}, "'x1' is not one. Use minimize, and then refine"),
        (zdt1, {"method": "chebyshev"}, "Did you mean 'tchebycheff'"),
        (zdt1, {"budget": 5}, "budget=5 is below the 20 evaluations"),
        (zdt1, {"n_designs": 1}, "n_designs must be at least 2"),
        (zdt1, {"optimizer": optax.adam}, "like optax.adam"),
        (zdt1, {"seed": []}, "is empty"),
        (zdt1, {"seed": 0.5}, "seed must be a whole number"),
        (zdt1, {"initial": [2, 0, 0]}, "initial has 2.0"),
    ]:
        with pytest.raises((TypeError, ValueError), match=message):
            jm.descend(problem, **{"budget": 1_000} | options)


@pytest.mark.slow
def test_warns_if_the_objectives_have_no_slope():
    with pytest.warns(UserWarning, match="have no slope"):
        jm.descend(jm.Problem(lambda x: x > 0.5, [0, 0], 1), budget=500)
