"""The parts of ``auto`` against plain versions and known answers, then whole runs."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.algorithms import EvolveAndDescend
from jaxmoo.algorithms.auto import population, probes
from jaxmoo.algorithms.auto.climbers import Climbers
from jaxmoo.algorithms.auto.population import Population
from jaxmoo.algorithms.auto.schedule import Clock, Phase
from jaxmoo.algorithms.auto.survey import Bearings, Survey
from jaxmoo.core import Observations, Space, random
from jaxmoo.run.plan import starting_designs

pytestmark = pytest.mark.xdist_group("auto")


def observed(f, g=None):
    f = jnp.asarray(f, float)
    return Observations.of(f, f[:, :0] if g is None else g, jnp.ones(len(f), bool))


def test_a_population_keeps_each_designs_samples_and_ranks_them_cautiously():
    space, rng = Space(3, 2), np.random.default_rng(0)
    designs, samples = rng.random((40, 3), np.float32), {}
    kept, add = Population.empty(64, space), jax.jit(Population.add)
    for _ in range(30):
        chosen = rng.integers(40, size=16)
        f = designs[chosen, :2] + rng.normal(0, [0.1, 0.02], (16, 2))
        failed = rng.random(16) < 0.1
        f[failed] = np.nan
        kept = add(kept, space, designs[chosen], observed(f))
        for i, values in zip(chosen[~failed], f[~failed], strict=True):
            samples.setdefault(designs[i].tobytes(), []).append(values)

    kept = jax.device_get(kept)
    used = np.flatnonzero(kept.stats.count)
    own = [np.array(samples[kept.x[row].tobytes()]) for row in used]
    assert kept.stats.count[used].tolist() == [len(values) for values in own]
    assert len(used) == 40
    np.testing.assert_allclose(kept.stats.f[used], [v.mean(0) for v in own], atol=1e-5)
    squares = [len(v) * v.var(0) for v in own]
    np.testing.assert_allclose(kept.stats.squares[used], squares, atol=1e-5)
    np.testing.assert_allclose(kept.deviation, [0.1, 0.02], rtol=0.15)

    f = np.asarray(kept.stats.f + population.CAUTION * kept.stderr)[kept.order[:40]]
    dominators = ((f[:, None] <= f[None]).all(2) & (f[:, None] < f[None]).any(2)).sum(0)
    assert (np.diff(dominators) >= 0).all()
    assert kept.n_front == (dominators == 0).sum()


def test_designs_whose_hashes_collide_stay_apart(monkeypatch):
    monkeypatch.setattr(population, "_hash", lambda x: jnp.zeros(len(x), jnp.uint32))
    space, x = Space(2, 2), np.random.default_rng(0).random((2, 8, 2), np.float32)
    kept, add = Population.empty(32, space), jax.jit(lambda p, x: p.add(space, x, observed(x)))
    kept = jax.device_get(add(add(kept, x[0]), x[1]))
    used = kept.stats.count > 0
    assert used.sum() == 16
    np.testing.assert_array_equal(kept.stats.f[used], kept.x[used])


@jax.jit
def surveyed(slopes):
    """Of linear objectives with these ``slopes [n_obj, n_var]``, under noise."""
    space = Space(*slopes.shape[::-1])

    def step(survey, key):
        draw_key, noise_key = random.split(key)
        draws = random.normal(draw_key, (2, 8, space.n_var))
        x = probes.around(jnp.full((8, space.n_var), 0.5), 0.05 * draws, -0.05 * draws)
        f = x @ slopes.T + 0.01 * random.normal(noise_key, (32, 2))
        return survey.with_slopes(probes.Pairs.of(observed(f)), draws), None

    keys = random.split(jax.random.key(0), 100)
    return jax.lax.scan(step, Survey.empty(8, space), keys)[0].bearings()


def test_a_survey_holds_the_variable_that_stands_out_and_no_other():
    alone = np.eye(12)[5]
    held, clear, relevance = surveyed(np.stack([alone, 0.2 - alone]))
    assert (np.flatnonzero(held).tolist(), bool(clear)) == ([5], True)
    assert relevance[0] < 0.05 < relevance[1] == 1  # nothing else moves the first objective
    assert not surveyed(np.ones((2, 12))).held.any()


def test_climbers_find_a_constrained_optimum_under_noise_and_hold_still_where_told():
    """The least squared distance to ``target`` with x₁ ≤ 0.4 has x₁ = 0.4, and the rest on it."""
    space, target, n_steps = Space(6, 2, 1), jnp.array([0, 0.7, 0.2, 0.6, 0.35, 1.2]), 600
    start, held = random.uniform(jax.random.key(1), (8, 6)), np.arange(6) == 0
    climbers = Climbers.at(start, 0.18 * ~held, Bearings(held, True, jnp.ones(2)), space)
    clock = Clock.start(32 * n_steps, 32, 6, 0).replace(ends=n_steps, noisiness=0.5)

    def step(climbers, i):
        draw_key, noise_key = random.split(random.fold_in(jax.random.key(0), i))
        draws = random.normal(draw_key, (2, 8, 6))
        x = probes.around(climbers.x, draws * climbers.reach, -draws * climbers.reach)
        distance = ((x - target)[:, 1:] ** 2).sum(1)
        f = jnp.stack([distance + x[:, 0], distance - x[:, 0]], 1)
        f += 0.02 * random.normal(noise_key, f.shape)
        pairs = probes.Pairs.of(observed(f, x[:, 1:2] - 0.4))
        return climbers.replace(draws=draws).moved(pairs, clock.replace(step=i)), None

    x = jax.jit(lambda: jax.lax.scan(step, climbers, jnp.arange(n_steps))[0].designs())()
    np.testing.assert_allclose(x[:, 0], start[:, 0], atol=1e-6)
    np.testing.assert_allclose(x[:, 1:], np.tile([0.4, 0.2, 0.6, 0.35, 1], (8, 1)), atol=0.06)


@pytest.mark.parametrize(
    ("budget", "rugged", "skipped"),
    [
        (30_000, True, set()),
        (30_000, False, {"EVOLVE_ON"}),
        (1_000, True, {"SURVEY", "NUDGE", "EVOLVE_ON", "DESCEND", "LAND"}),
    ],
)
def test_the_phases_follow_in_order_and_leave_room_to_measure(budget, rugged, skipped):
    clock, seen, turned = Clock.start(budget, 32, 30, 0), ["SAMPLE"], jax.jit(Clock.turned)
    while clock.phase != Phase.MEASURE:
        clock = turned(clock.replace(step=clock.began + int(clock.length)), 1.0, rugged)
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
    assert isinstance(jm.algorithms.get("auto"), EvolveAndDescend)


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
    return jm.minimize(problem, budget=10_000)


def test_the_default_solves_a_mixed_problem_alike_in_any_units():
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
    space, rng = Space(1, 2), np.random.default_rng(0)
    population, add = Population.empty(32, space), jax.jit(Population.add)
    for turn in range(12):
        x = jnp.linspace(0, 1, 8)[:, None].at[3].add(0.01 * (turn > 1))  # the spoilt one is left
        f = np.hstack([x, 1 - x]) + rng.normal(0, 0.05, (8, 2))
        f[3] += outlier * (turn == 1)
        population = add(population, space, x, observed(f))
    np.testing.assert_allclose(population.deviation, 0.05, rtol=0.5)


@pytest.mark.parametrize("sigma", [0.0, 0.05])
def test_a_chance_constraint_is_kept_without_losing_the_front(sigma):
    result = mixed_run(sigma=sigma, risk=1.0)
    assert len(result.x) > 20
    assert result.x[:, 0].min() < 0.1
    assert 0.6 < result.x[:, 0].max() < 0.8


def test_an_earlier_front_is_thinned_to_the_budget():
    result = mixed_run()
    assert len(starting_designs(result, None, 10)) == 10 < len(result.x)


def test_an_offset_does_not_blur_the_spacing(x64):
    space, t = Space(1, 2), jnp.array(np.random.default_rng(0).random((16, 1)))
    add = jax.jit(Population.add)

    def order(offset):
        kept = Population.empty(32, space)
        for x in (0 * t, t):  # spacing is measured from the best design of the step before
            kept = add(kept, space, x, observed(np.hstack([x, -x]) + offset))
        return kept.order

    np.testing.assert_array_equal(order(1e9), order(0))
