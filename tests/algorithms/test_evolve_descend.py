"""The parts of ``evolve-descend`` against plain versions and known answers, then whole runs."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.algorithms import EvolveAndDescend
from jaxmoo.algorithms.evolve_descend import antithetic, population
from jaxmoo.algorithms.evolve_descend.descent import Descent
from jaxmoo.algorithms.evolve_descend.population import RankedPopulation
from jaxmoo.algorithms.evolve_descend.schedule import Phase, Schedule
from jaxmoo.algorithms.evolve_descend.sensitivity import LandscapeAnalysis, Sensitivities
from jaxmoo.core import Observations, Space, random
from jaxmoo.kernels import hashing

pytestmark = pytest.mark.xdist_group("evolve-descend")


def observed(f, g=None):
    f = jnp.asarray(f, float)
    return Observations.of(f, f[:, :0] if g is None else g, jnp.ones(len(f), bool))


SPACE = Space(3, 2)
empty = jax.jit(RankedPopulation.empty, static_argnums=0)


@jax.jit
def add(kept, x, f):
    """Tests share this program by using 64 rows and batches of 16."""
    return kept.add(SPACE, x, observed(f))


def test_a_population_keeps_each_designs_samples_and_ranks_them_pessimistically():
    rng, kept = np.random.default_rng(0), empty(64, SPACE)
    designs, samples = rng.random((40, 3), np.float32), {}
    for _ in range(30):
        chosen = rng.integers(40, size=16)
        f = designs[chosen, :2] + rng.normal(0, [0.1, 0.02], (16, 2))
        failed = rng.random(16) < 0.1
        f[failed] = np.nan
        kept = add(kept, designs[chosen], f)
        for i, values in zip(chosen[~failed], f[~failed], strict=True):
            samples.setdefault(designs[i].tobytes(), []).append(values)

    kept, deviation, stderr = jax.device_get(jax.jit(lambda p: (p, p.deviation, p.stderr))(kept))
    used = np.flatnonzero(kept.stats.count)
    own = [np.array(samples[kept.x[row].tobytes()]) for row in used]
    assert kept.stats.count[used].tolist() == [len(values) for values in own]
    assert len(used) == 40
    np.testing.assert_allclose(kept.stats.f[used], [v.mean(0) for v in own], atol=1e-5)
    squares = [len(v) * v.var(0) for v in own]
    np.testing.assert_allclose(kept.stats.squares[used], squares, atol=1e-5)
    np.testing.assert_allclose(deviation, [0.1, 0.02], rtol=0.15)

    f = (kept.stats.f + population.PESSIMISM * stderr)[kept.order[:40]]
    dominators = ((f[:, None] <= f[None]).all(2) & (f[:, None] < f[None]).any(2)).sum(0)
    assert (np.diff(dominators) >= 0).all()
    assert kept.n_front == (dominators == 0).sum()


def test_designs_whose_hashes_collide_stay_apart(monkeypatch):
    monkeypatch.setattr(hashing, "hash_rows", lambda x: jnp.zeros(len(x), jnp.uint32))
    space, x = Space(2, 2), np.random.default_rng(0).random((2, 8, 2), np.float32)

    @jax.jit
    def fill(batches):
        start = RankedPopulation.empty(32, space)
        return jax.lax.scan(lambda p, x: (p.add(space, x, observed(x)), None), start, batches)[0]

    kept = jax.device_get(fill(x))
    used = kept.stats.count > 0
    assert used.sum() == 16
    np.testing.assert_array_equal(kept.stats.f[used], kept.x[used])


@jax.jit
def analysed(gradients):
    """Of linear objectives with these ``gradients [n_obj, n_var]``, under noise."""
    space = Space(*gradients.shape[::-1])

    def step(analysis, key):
        draw_key, noise_key = random.split(key)
        draws = random.normal(draw_key, (2, 8, space.n_var))
        x = antithetic.around(jnp.full((8, space.n_var), 0.5), 0.05 * draws, -0.05 * draws)
        f = x @ gradients.T + 0.01 * random.normal(noise_key, (32, 2))
        return analysis.with_gradients(antithetic.Pairs.of(observed(f)), draws), None

    keys = random.split(jax.random.key(0), 100)
    return jax.lax.scan(step, LandscapeAnalysis.empty(8, space), keys)[0].sensitivities()


def test_the_analysis_fixes_the_variable_that_stands_out_and_no_other():
    alone = np.eye(12)[5]
    fixed, clear, relevance = analysed(np.stack([alone, 0.2 - alone]))
    assert (np.flatnonzero(fixed).tolist(), bool(clear)) == ([5], True)
    assert relevance[0] < 0.05 < relevance[1] == 1  # nothing else moves the first objective
    assert not analysed(np.ones((2, 12))).fixed.any()


def test_the_descent_finds_a_constrained_optimum_under_noise_and_leaves_fixed_variables():
    """The least squared distance to ``target`` with x₁ ≤ 0.4 has x₁ = 0.4, and the rest on it."""
    space, target, n_steps = Space(6, 2, 1), np.array([0, 0.7, 0.2, 0.6, 0.35, 1.2]), 600
    start, fixed = np.random.default_rng(1).random((8, 6), np.float32), np.arange(6) == 0

    def step(descent, i):
        draw_key, noise_key = random.split(random.fold_in(jax.random.key(0), i))
        draws = random.normal(draw_key, (2, 8, 6))
        x = antithetic.around(descent.x, draws * descent.reach, -draws * descent.reach)
        distance = ((x - target[None])[:, 1:] ** 2).sum(1)
        f = jnp.stack([distance + x[:, 0], distance - x[:, 0]], 1)
        f += 0.02 * random.normal(noise_key, f.shape)
        pairs = antithetic.Pairs.of(observed(f, x[:, 1:2] - 0.4))
        schedule = Schedule.start(32 * n_steps, 32, 6, 0)
        schedule = schedule.replace(step=i, ends=n_steps, noisiness=0.5)
        return descent.replace(draws=draws).step(pairs, schedule), None

    @jax.jit
    def descend(x):
        descent = Descent.start(x, 0.18 * ~fixed, Sensitivities(fixed, True, jnp.ones(2)), space)
        return jax.lax.scan(step, descent, jnp.arange(n_steps))[0].designs()

    x = np.asarray(descend(start))
    np.testing.assert_allclose(x[:, 0], start[:, 0], atol=1e-6)
    np.testing.assert_allclose(x[:, 1:], np.tile([0.4, 0.2, 0.6, 0.35, 1], (8, 1)), atol=0.06)


@pytest.mark.parametrize(
    ("budget", "rugged", "skipped"),
    [
        (30_000, True, set()),
        (30_000, False, {"EVOLVE_LONGER"}),
        (1_000, True, {"SENSITIVITY", "RUGGEDNESS", "EVOLVE_LONGER", "DESCEND", "MERGE"}),
    ],
)
def test_the_phases_follow_in_order_and_leave_room_to_measure(budget, rugged, skipped):
    clock, seen, advance = (
        Schedule.start(budget, 32, 30, 0),
        ["SAMPLE"],
        jax.jit(Schedule.next_phase),
    )
    while clock.phase != Phase.MEASURE:
        clock = advance(clock.replace(step=clock.began + int(clock.length)), 1.0, rugged)
        seen.append(Phase(int(clock.phase)).name)
    assert seen == [phase.name for phase in Phase if phase.name not in skipped]
    assert clock.step / clock.n_steps == pytest.approx(0.87, abs=0.02)


def test_sizes_follow_the_budget_unless_given():
    def sizes(budget, n_obj=2, **options):
        prepared = EvolveAndDescend(**options).prepare(Space(10, n_obj), budget)
        return prepared.batch, prepared.pop_size

    assert [sizes(n) for n in (1, 30_000, 300_000)] == [(16, 48), (32, 160), (80, 304)]
    assert sizes(10**9, n_obj=5) == (256, 640)
    assert sizes(1_000, batch=50, pop_size=70) == (52, 70)
    assert isinstance(jm.algorithms.get("evolve-descend"), EvolveAndDescend)


def test_mistakes_are_named():
    space, key = Space(2, 2), jax.random.key(0)
    with pytest.raises(ValueError, match="batch"):
        EvolveAndDescend(batch=2)
    with pytest.raises(ValueError, match="below the 5 designs of initial"):
        EvolveAndDescend().prepare(space.replace(initial=np.zeros((5, 2))), 4)
    with pytest.raises(ValueError, match="prepare"):
        jax.eval_shape(EvolveAndDescend().init, key, space, 100)
    assert jax.eval_shape(lambda: EvolveAndDescend().init(key, space, 100)).clock.width == 16


def _mixed(units, sigma, penalty, risk, key, x):
    """The front has x₁ to x₃ at 3, and the other distance variables at 0.3.

    With ``risk``, designs with x₀ above 0.7 or so too often break a constraint.
    """
    distance = ((x[1:4] - 3) ** 2).sum() / 10 + ((x[4:] - 0.3) ** 2).sum()
    f = jnp.stack([x[0] + distance, 1 - x[0] ** 2 + distance])
    noise = jax.random.normal(key, (3,))
    broken = risk * (x[0] + 0.05 * noise[2] > 0.8)
    return units * (f + sigma * noise[:2]) + penalty * (x[9] > 0.5), broken[None] - 0.02


def mixed_run(units=(1.0, 1.0), sigma=0.05, penalty=0.0, risk=0.0):
    whole = np.isin(np.arange(10), [1, 2, 3])
    function = jax.tree_util.Partial(_mixed, np.array(units), sigma, penalty, risk)
    problem = jm.Problem(function, np.zeros(10), np.where(whole, 9, 1), integer=whole)
    return jm.minimize(problem, "evolve-descend", budget=10_000)


def test_it_solves_a_mixed_problem_alike_in_any_units():
    result = mixed_run()
    assert (result.x[:, 1:4] == 3).mean() > 0.9
    assert np.median(abs(result.x[:, 4:] - 0.3)) < 0.04
    assert np.ptp(result.x[:, 0]) > 0.8
    assert result.n_samples.min() >= 5
    np.testing.assert_array_equal(mixed_run(units=(2.0**-30, 2.0**40)).x, result.x)
    assert np.median(mixed_run(sigma=0.0).n_samples) < 10


def test_a_huge_penalty_does_not_poison_the_search():
    result = mixed_run(penalty=1e30)
    assert result.n_failed == 0  # a design with NaN in it would fail
    assert np.median(abs(result.x[:, 4:] - 0.3)) < 0.05
    assert np.isfinite(result.stderr).all()


@pytest.mark.parametrize("outlier", [0.0, 1e3, 1e30])
def test_an_outlier_among_the_first_repeats_is_forgotten(outlier):
    rng, kept = np.random.default_rng(0), empty(64, SPACE)
    for turn in range(12):
        x = np.linspace([0] * 3, [1] * 3, 16, dtype=np.float32)
        x[3] += 0.01 * (turn > 1)  # the spoilt design is not sampled again
        f = np.column_stack([x[:, 0], 1 - x[:, 0]]) + rng.normal(0, 0.05, (16, 2))
        f[3] += outlier * (turn == 1)
        kept = add(kept, x, f)
    np.testing.assert_allclose(np.sqrt(kept.variance), 0.05, rtol=0.5)


@pytest.mark.parametrize("sigma", [0.0, 0.05])
def test_a_chance_constraint_is_kept_without_losing_the_front(sigma):
    result = mixed_run(sigma=sigma, risk=1.0)
    assert len(result.x) > 20
    assert result.x[:, 0].min() < 0.1
    assert 0.6 < result.x[:, 0].max() < 0.8


@pytest.mark.slow
def test_an_offset_does_not_blur_the_spacing(x64):
    space, t = Space(1, 2), np.random.default_rng(0).random((16, 1))

    @jax.jit
    def order(offset):
        def step(kept, x):
            return kept.add(space, x, observed(jnp.hstack([x, -x]) + offset)), None

        batches = np.stack([0 * t, t])  # spacing is measured from the previous best design
        return jax.lax.scan(step, RankedPopulation.empty(32, space), batches)[0].order

    np.testing.assert_array_equal(order(1e9), order(0.0))
