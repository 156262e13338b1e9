"""What sets paε-ODEMO and each of its relatives apart."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.algorithms.baselines.eps_moea import EpsMOEA
from jaxmoo.algorithms.baselines.eps_odemo import EpsODEMO
from jaxmoo.algorithms.baselines.pae_myde import PaeMyDE
from jaxmoo.algorithms.pae_odemo.algorithm import PaeODEMO
from jaxmoo.core import Space, rows
from jaxmoo.pareto.members import Members
from tests.algorithms.papers import pae_odemo_reference
from tests.pareto.members import members

KEY, N = jax.random.key(0), 40
LINE = np.column_stack([np.arange(N), -np.arange(N)]) / N
CHAIN = np.abs(LINE)  # each row dominates the next


def midway(algorithm, population, archived, f=LINE, size=N):
    """A state after 20 steps of a budget of 2,000, with these designs in its two stores."""
    state = algorithm.init(KEY, Space(population.shape[1], 2), 2000)
    stored = rows.put(state.archive.members, jnp.arange(N), members(LINE, x=archived))
    archive = state.archive.replace(members=stored, size=jnp.int32(size))
    return state.replace(population=members(f, x=population), archive=archive, n_steps=20)


@jax.jit
def proposed(algorithm, population, archived, f=LINE, size=N, seed=0):
    return algorithm.propose(jax.random.key(seed), midway(algorithm, population, archived, f, size))


def flat(value):
    return np.full((N, 3), value, np.float32)


def column(values):
    return np.float32(values)[:, None] * flat(1)


def test_pae_odemo_takes_base_vectors_from_the_archive_after_lambda():
    def from_archive(share, size=N):
        algorithm = PaeODEMO(pop_size=N, start="random", elitist_after=share, uncrossed="base")
        return (proposed(algorithm, flat(0.25), flat(0.75), LINE, size) == 0.75).all(1).tolist()

    assert from_archive(809.5 / 2000) == [False] * 10 + [True] * 30
    assert not any(from_archive(0, size=0))


def test_pae_odemo_as_printed_keeps_the_targets_uncrossed_variables():
    algorithm = PaeODEMO(pop_size=N, uncrossed="target", crossover_rate=0, elitist_after=0)
    x = np.sort(proposed(algorithm, flat(0.25), flat(0.75)))
    assert (x == [0.25, 0.25, 0.75]).all()


@pytest.mark.parametrize(
    ("options", "reading"),
    [
        ({}, ("target", "clip")),
        ({"uncrossed": "base"}, ("base", "redraw")),
        ({"uncrossed": "target"}, ("target", "redraw")),
        ({"repair": "clip"}, ("base", "clip")),
        ({"uncrossed": "target", "repair": "reflect"}, ("target", "reflect")),
    ],
)
def test_pae_odemo_stores_its_reading_and_a_named_option_means_what_it_did(options, reading):
    prepared = PaeODEMO(**options).prepare(Space(30, 2), 5000)
    assert (prepared.uncrossed, prepared.repair) == reading
    assert prepared.prepare(Space(30, 2), 5000) == prepared


def test_pae_odemo_clips_by_default():
    algorithm = PaeODEMO(pop_size=N, crossover_rate=1, scale_factor=2, elitist_after=0)
    x = proposed(algorithm, column(np.arange(N) % 2), flat(0.5))  # a mutant is 0.5 or 0.5 ± 2
    assert set(np.unique(x)) == {0, 0.5, 1}


def test_pae_odemo_best_schemes_start_from_the_populations_first_front():
    algorithm = PaeODEMO(pop_size=N, scheme="best/2", scale_factor=0, uncrossed="base")
    assert (proposed(algorithm, column(0.5 + CHAIN[:, 0] / 2), flat(0), CHAIN) == 0.5).all()


def test_pae_odemo_in_small_steps_replaces_at_once_and_truncates_at_the_end():
    algorithm = PaeODEMO(pop_size=N, start="random", batch=2)

    @jax.jit
    def selected(n_steps):
        state = midway(algorithm, flat(0), flat(0), CHAIN).replace(n_steps=n_steps)
        return algorithm.select(KEY, state, members([(-1, 0), (9, -1)], x=flat(1)[:2])).population

    assert np.flatnonzero(selected(21).x[:, 0]).tolist() == [2]
    assert selected(39).f[:2].sort(0).tolist() == [[-1, -1], [9, 0]]


def test_the_first_designs_are_the_users_and_then_the_whole_array():
    algorithm, space = PaeODEMO(pop_size=8, n_samples=2), Space(2, 2, initial=jnp.full((1, 2), 0.3))
    state = jax.jit(algorithm.init)(KEY, space, 99)
    ask = jax.jit(lambda step: algorithm.ask(KEY, state.replace(n_steps=step))[0])
    x = np.vstack([np.asarray(batch.x)[np.asarray(batch.mask)] for batch in map(ask, (0, 1))])
    np.testing.assert_array_equal(x[::2], x[1::2])
    np.testing.assert_array_equal(x[0], space.initial[0])
    assert sorted(x[2::2].tolist()) == [[a, b] for a in (0, 0.5, 1) for b in (0, 0.5, 1)]


def test_a_design_cut_short_by_the_budget_is_vacant():
    batch = jm.core.Batch.of(jnp.zeros((2, 1)), 2).within(3)
    seen = jm.core.Observations.of(jnp.ones((4, 2)), jnp.zeros((4, 0)), batch.mask)
    told = jax.jit(lambda: Members.told(batch, seen, 2, Space(1, 2)).stats.count)()
    assert told.tolist() == [2, 0]


@pytest.mark.slow
def test_eps_moea_mates_an_archive_member_with_a_tournaments_winner():
    algorithm = EpsMOEA(pop_size=N, batch=600, crossover_rate=0, mutation_rate=0)
    x = np.asarray(proposed(algorithm, column(CHAIN[:, 0]), flat(1), CHAIN))[:, 0]
    assert (x == 1).sum() == 300
    assert x[x < 1].mean() == pytest.approx((N - 2) / 3 / N, abs=0.04)  # the lower of two
    assert EpsMOEA()._width == 2


@pytest.mark.slow
def test_eps_odemo_breeds_from_each_archive_member_and_then_from_the_population():
    algorithm = EpsODEMO(pop_size=N, scale_factor=0, crossover_rate=0)
    archived, population = column(0.5 + CHAIN[:, 0] / 2), column(CHAIN[:, 0] / 2)
    for size, n in [(15, 15), (4, 0)]:
        x = np.asarray(proposed(algorithm, population, archived, LINE, size))
        targets = np.vstack([archived[:n], population[: N - n]])
        assert ((x == targets).sum(1) == 2).all()
        assert ((x >= 0.5) == (targets >= 0.5)).all()


@pytest.mark.slow
def test_pae_myde_breeds_among_the_archives_neighbours_in_its_second_phase():
    def children(**options):
        algorithm = PaeMyDE(pop_size=N, mutation_rate=0, crossover_rate=1, **options)
        stores = flat(0.1), column(0.5 + LINE[:, 0] / 8)
        return np.array([proposed(algorithm, *stores, seed=seed) for seed in range(20)])

    assert (children(elitist_after=1) == np.float32(0.1)).all()
    bases = children(scale_factor=0)
    assert bases.min() >= 0.5
    gaps = 8 * np.abs(children(scale_factor=1) - bases)
    assert gaps.mean() < 0.28  # 0.34 for any two members


@pytest.mark.slow
def test_pae_myde_settles_draws_by_a_coin_and_offers_only_winners():
    algorithm = PaeMyDE(pop_size=N, elitist_after=1)

    @jax.jit
    def selected(f):
        state = midway(algorithm, flat(0), flat(0))
        population, offered, _ = algorithm.select(KEY, state, members(f, x=flat(1)))
        return population.x[:, 0] == 1, offered.present

    for shift, low, high in [((-1, -1), N, N), ((1, 1), 0, 0), ((1, -1), 12, 28)]:
        replaced, offered = np.asarray(selected(LINE + shift))
        assert low <= replaced.sum() <= high
        assert (replaced == offered).all()


@pytest.mark.parametrize(
    ("make", "budget", "message"),
    [
        (PaeODEMO, 110, "125 evaluations of the orthogonal design .* start='random'"),
        (lambda: PaeODEMO(levels=29, n_samples=10), 5000, "8410 evaluations .* change levels"),
        (lambda: PaeODEMO(batch=7), 5000, "batch must divide pop_size=100"),
        (lambda: PaeODEMO(scheme="rand/2", pop_size=5), 5000, "pop_size must be at least 6"),
        (lambda: PaeMyDE(levels=11), 5000, "needs start='orthogonal'"),
        (lambda: EpsMOEA(epsilon=0), 5000, "epsilon must be at least"),
        (lambda: EpsODEMO(epsilon=[1, 2, 3]), 5000, "each of the 2 objectives"),
    ],
)
def test_what_cannot_work_is_refused(make, budget, message):
    with pytest.raises(ValueError, match=message):
        make().prepare(Space(30, 2), budget)


@pytest.mark.slow
def test_pae_odemo_agrees_with_numpy_and_keeps_the_fronts_ends():
    problem, reference = jm.problems.get("zdt1"), pae_odemo_reference
    ours = jm.minimize_many(problem, PaeODEMO(), budget=5000, seeds=32)
    theirs = [reference.run(reference.zdt1, 30, 5000, seed) for seed in range(32)]
    igd = np.median([jm.metrics.igd(f, problem.pareto_front()) for f in theirs])
    assert np.median(ours.score("igd")) == pytest.approx(igd, rel=0.1)
    assert all(result.f[0].tolist() == [0, 1] for result in ours)
