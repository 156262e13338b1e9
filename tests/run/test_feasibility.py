"""``p_feasible`` from a design's own samples, and the warning that a printed result gives."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxmoo as jm
from jaxmoo.results import feasibility
from tests.run.toys import Walkers


def p_feasible(samples, is_exact=False):
    """For a list with each design's samples ``[n, n_con]``."""
    g = np.array([one.mean(0) for one in samples])
    squares = np.array([len(one) * (one - one[0]).var(0) for one in samples])
    return feasibility.p_feasible(g, squares, [len(one) for one in samples], is_exact)


@pytest.mark.parametrize("n", [2, 3, 8, 200])
def test_one_design_gets_the_one_sided_t_test_of_each_constraint(n):
    samples = np.random.default_rng(n).normal([-0.3, 0.1], [0.5, 2], (n, 2))
    expected = stats.ttest_1samp(samples, 0, alternative="greater").pvalue.prod()
    np.testing.assert_allclose(p_feasible([samples]), [expected])


def test_a_design_with_one_sample_borrows_the_others_scatter():
    many = np.random.default_rng(0).normal(-1, 0.5, (30, 1))
    found = p_feasible([many, np.array([[-0.4]])])[1]
    assert found == pytest.approx(stats.t.cdf(0.4 / many.std(ddof=1), feasibility.PRIOR_WEIGHT))


def test_of_designs_given_95_percent_at_least_so_many_are_feasible():
    rng = np.random.default_rng(0)
    truth, counts = rng.uniform(-3, 3, 4000), rng.integers(1, 6, 4000)
    p = p_feasible([rng.normal(g, 1, (n, 1)) for g, n in zip(truth, counts, strict=True)])
    assert (p >= 0.95).sum() > 800
    assert (truth[p >= 0.95] <= 0).mean() >= 0.95


def test_single_samples_tell_nothing_unless_the_constraints_are_exact():
    samples = [np.array([[g]]) for g in (-1.0, 0.0, 0.1)]
    assert np.isnan(p_feasible(samples)).all()
    assert p_feasible(samples, is_exact=True).tolist() == [1, 1, 0]


@pytest.mark.parametrize("n_designs", [1, 3])
@pytest.mark.parametrize("n", [20, 1000])
def test_samples_without_a_violation_never_read_as_zero_risk(n, n_designs):
    """The constraint is ``violated - 0.01``. Under a flat prior the risk has a beta law."""
    p = p_feasible([np.full((n, 1), -0.01)] * n_designs)
    np.testing.assert_allclose(p, stats.beta.cdf(0.01, 1, n + 1))
    assert (feasibility.warning(p) is None) == (n == 1000)


def test_the_warning_counts_the_doubtful_designs():
    assert feasibility.warning(np.array([0.95, 1.0])) is None
    assert "2 of the designs" in feasibility.warning(np.array([0.99, 0.42, 0.7]))
    assert "as low as 0.42" in feasibility.warning(np.array([0.99, 0.42, 0.7]))
    assert "sampled twice" in feasibility.warning(np.full(2, np.nan))


def limited(sigma, key, x):
    """Feasible where x₁ is at most 0.5. Only the constraint has noise."""
    return jnp.array([x[0], 1 - x[0] + x[1]]), x[:1] - 0.5 + sigma * jax.random.normal(key, (1,))


def noisy(sigma=0.2):
    return jm.Problem(jax.tree_util.Partial(limited, sigma), [0, 0], [1, 1])


@pytest.mark.parametrize(
    "algorithm",
    [jm.algorithms.NSGA2(pop_size=16, n_samples=4), jm.algorithms.RTEA(pop_size=8, capacity=128)],
    ids=["nsga2", "rtea"],
)
def test_a_run_reports_how_sure_it_is_and_warns_of_a_noisy_limit(algorithm):
    result = jm.minimize(noisy(), algorithm, budget=640)
    expected = stats.norm.cdf(-result.g[:, 0] * np.sqrt(result.n_samples) / 0.2)
    assert np.median(abs(result.p_feasible - expected)) < 0.05
    assert f"Warning: {(result.p_feasible < 0.9).sum()} of the designs" in str(result)

    quiet = jm.minimize(noisy(0.0), algorithm, budget=640)
    assert quiet.p_feasible.tolist() == [1] * len(quiet.x)
    assert "Warning" not in str(quiet)

    fresh = result.rescore(noisy(), n_samples=400)
    expected = stats.norm.cdf(-fresh.g[:, 0] * np.sqrt(400) / 0.2)
    np.testing.assert_allclose(fresh.p_feasible, expected, atol=0.03)


def test_a_problem_without_constraints_is_surely_feasible():
    result = jm.minimize(jm.HostProblem(lambda x: x, [0, 0], 1, n_obj=2), Walkers(), budget=16)
    assert result.p_feasible.tolist() == [1] * len(result.x)
