import jax
import jax.numpy as jnp
import numpy as np
import pytest
from scipy import stats

import jaxmoo as jm
from jaxmoo.algorithms import RTEA
from jaxmoo.run import step
from jaxmoo.variation.crossover import one_sided_sbx
from jaxmoo.variation.mutation import gaussian_mutation
from tests.algorithms.papers.rtea_reference import Tide, authors_child


def trace(problem, algorithm, budget, n_steps=None):
    """What each step asked for and saw, and the front after it."""

    def whole_run(job):
        def one(run, _):
            batch, run = step.ask(job, run)
            seen = job.problem.evaluate(run.streams, batch, run.n_evals)
            run = step.tell(job, run, batch, seen)
            _, stats, mask = job.algorithm.front(run.state)
            return run, (batch.x, batch.mask, seen.f, stats.f, stats.count, mask)

        start = step.start(job, jnp.array([0, 1], jnp.uint32))
        return jax.lax.scan(one, start, length=n_steps or budget)[1]

    return zip(
        *jax.device_get(
            jax.jit(whole_run, compiler_options=jm.compiler_options())(
                step.Job.of(problem, algorithm, budget)
            )
        ),
        strict=True,
    )


def assert_same_front(tide, f, count, mask):
    expected = sorted((*design.estimate, len(design.samples)) for design in tide.archive)
    found = sorted((*row, n) for row, n in zip(f[mask], count[mask], strict=True))
    np.testing.assert_allclose(found, expected, atol=1e-12)


def coarse(x):
    """Noise-free, with many equal objective vectors."""
    return jnp.round(6 * jnp.stack([x[0], 1 - x[0] + x[1]]))


@pytest.mark.parametrize(
    ("name", "estimator", "k"),
    [
        ("zdt1", "mean", 1),
        pytest.param("uf8", "median", 3, marks=pytest.mark.slow),
        pytest.param("coarse", "mean", 1, marks=pytest.mark.slow),
    ],
)
def test_follows_the_unbounded_algorithm_step_by_step(name, estimator, k, x64):
    problem = jm.Problem(coarse, [0, 0], [1, 1])
    if name != "coarse":
        problem = jm.problems.get(name, n_var=6).with_noise(jm.noise.Gaussian(0.2))
    algorithm = RTEA(pop_size=20, n_resamples=k, refinement=0.1, estimator=estimator, capacity=512)
    tide = Tide(getattr(np, estimator))
    for t, (x, _, y, *front) in enumerate(trace(problem, algorithm, 1000)):
        if t < 20 or ((t - 20) % (1 + k) == 0 and t < 900):
            tide.add(x[0], y[0])
        else:
            np.testing.assert_array_equal(x[0], tide.least_sampled().x)
            tide.resample(tide.least_sampled(), y[0])
        assert_same_front(tide, *front)
    assert tide.n_designs == 20 + 880 // (1 + k)
    assert tide.n_returned > 50 or name == "coarse"


@pytest.mark.slow
def test_a_wide_step_resamples_members_in_turn_and_keeps_the_front_exact(x64):
    problem = jm.problems.get("zdt1", n_var=6).with_noise(jm.noise.Gaussian(0.2))
    algorithm = RTEA(pop_size=20, batch=8, refinement=0, capacity=512)
    samples, members = {}, []
    for t, (x, used, y, f, count, mask) in enumerate(trace(problem, algorithm, 900, 113)):
        asked = [tuple(row) for row in x[used]]
        if t >= 3 and t % 2 == 0:
            fewest = sorted(len(samples[member]) for member in members)
            assert [len(samples[row]) for row in asked] == np.resize(fewest, len(asked)).tolist()
            assert set(asked) <= set(members)
        for row, values in zip(asked, y[used], strict=True):
            samples.setdefault(row, []).append(values)
        means = np.array([np.mean(values, 0) for values in samples.values()])
        best = ~((means[:, None] <= means).all(2) & (means[:, None] < means).any(2)).any(0)
        members = [row for row, on_front in zip(samples, best, strict=True) if on_front]
        np.testing.assert_allclose(np.sort(f[mask], 0), np.sort(means[best], 0), atol=1e-12)
        assert count[mask].sum() == sum(len(samples[member]) for member in members)


def test_children_have_the_law_of_the_authors_redraw_loops():
    a, b, n = np.array([0.02, 0.5, 0.9]), np.array([0.3, 0.55, 0.2]), 6000
    rng, (first, second) = np.random.default_rng(0), jax.random.split(jax.random.key(0))
    expected = np.array([authors_child(rng, a, b, eta=2) for _ in range(n)]).astype(np.float32)

    @jax.jit
    def children(a, b):
        return gaussian_mutation(second, one_sided_sbx(first, a, b, rate=0.8, eta=2), width=0.2)

    found = np.asarray(children(np.tile(a, (n, 1)), np.tile(b, (n, 1))))
    for direction in [*np.eye(3), np.ones(3), [1, 0, -1]]:  # the last two see the shared coin
        assert stats.ks_2samp(found @ direction, expected @ direction).pvalue > 0.001


@pytest.mark.parametrize("batch", [1, pytest.param(4, marks=pytest.mark.slow)])
def test_a_full_front_is_thinned_evenly_and_reported(batch):
    line = jm.Problem(lambda x: jnp.stack([x[0], 1 - x[0]]), [0], [1])
    result = jm.minimize(line, RTEA(capacity=64, batch=batch), budget=6000)
    gaps = np.diff([0, *result.x[:, 0], 1])
    assert len(result.x) >= 64 - batch
    assert gaps.max() < 2.5 / 64  # 64 random points leave a gap of about 4.7 / 64
    assert max(gaps[0], gaps[-1]) < 0.003
    assert result.n_overflows > 2000


def test_a_drop_is_reported_if_at_most_one_design_dominated_it():
    problem = jm.problems.get("zdt1", n_var=3).with_noise(jm.noise.Gaussian(0.05))
    algorithm, budget = RTEA(pop_size=10, capacity=16, refinement=0), 600
    steps = list(trace(problem, algorithm, budget))
    depths = []  # for each child that found the pool full, the dominators of the design it replaced
    for *_, f, count, _ in steps[9:-1:2]:
        if count.all():
            dominates = (f[:, None] <= f).all(2) & (f[:, None] < f).any(2)
            depths.append(dominates.sum(0).max())
    expected = sum(n <= 1 for n in depths)
    assert sum(n == 0 for n in depths) < expected < len(depths)
    assert jm.minimize(problem, algorithm, budget=budget, seed=1).n_overflows == expected


@pytest.mark.slow
@pytest.mark.parametrize("name", ["zdt1", "uf8"])
def test_an_ordinary_run_loses_nothing_from_its_front(name):
    problem = jm.problems.get(name).with_noise(jm.noise.Gaussian(0.1))
    for budget in (5_000, 300_000):
        assert jm.minimize(problem, RTEA(), budget=budget).n_overflows == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "authors"), [("zdt1", (0.126, 0.052, 33)), ("uf1", (0.147, 0.058, 17.5))]
)
def test_medians_match_the_authors_program(name, authors):
    problem = jm.problems.get(name).with_noise(jm.noise.Gaussian(0.1))
    results = jm.minimize_many(problem, RTEA(), budget=20_000, seeds=40)
    medians = [np.median(results.score(metric)) for metric in ("igd2", "nm", "front_size")]
    np.testing.assert_allclose(medians, authors, rtol=0.2)


@pytest.mark.parametrize("batch", [pytest.param(1, marks=pytest.mark.slow), 5])
def test_a_whole_number_design_is_estimated_from_all_its_samples(batch):
    problem = jm.Problem(lambda x: (x[0], 3 - x[0]), [0], [3], integer=[True])
    algorithm = RTEA(pop_size=12, batch=batch, capacity=32)
    result = jm.minimize(problem.with_noise(jm.noise.Gaussian(1)), algorithm, budget=403, log=True)
    assert result.x.ravel().tolist() == [0, 1, 2, 3]
    for x, f, n in zip(result.x, result.f, result.n_samples, strict=True):
        samples = result.log.f[result.log.x[:, 0] == x[0]]
        assert n == len(samples)
        np.testing.assert_allclose(f, samples.mean(0), atol=1e-4)
