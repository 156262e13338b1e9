import itertools
import shutil
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.algorithms.baselines.parego.algorithm import ParEGO, best_and_random, random_weights
from jaxmoo.core import Space
from jaxmoo.variation.sampling import latin_hypercube
from tests.archives.test_crowded_archive import members

KEY = jax.random.key(0)


def test_the_first_designs_fill_every_slice():
    x = np.array(jax.jit(latin_hypercube, static_argnums=(1, 2))(KEY, 21, 2))
    assert (np.sort((21 * x).astype(int), 0) == np.arange(21)[:, None]).all()
    assert abs(np.corrcoef(x.T)[0, 1]) < 0.7


@pytest.mark.slow
def test_three_objectives_have_fifteen_weight_vectors():
    draw = jax.jit(lambda: jax.vmap(lambda key: random_weights(key, 3))(jax.random.split(KEY, 300)))
    lattice = [list(w) for w in itertools.product(range(5), repeat=3) if sum(w) == 4]
    assert np.unique(4 * np.array(draw()), axis=0).tolist() == lattice


@pytest.mark.slow
def test_a_model_sees_the_best_half_and_any_of_the_rest():
    cost, row = np.float32([5, 3, 0, 4, 1, 6, 7, 0, 0]), np.arange(9)
    designs = members(np.zeros((9, 2)), g=row == 2, count=row < 7)
    draw = jax.vmap(lambda key: best_and_random(key, designs, cost, row < 8, 4))
    subsets = np.array(jax.jit(lambda: draw(jax.random.split(KEY, 50)))())
    assert (subsets[:, :2] == [4, 1]).all()
    assert set(subsets[:, 2:].flat) == {0, 2, 3, 5, 6, 7}


def test_a_budget_that_does_not_suit_is_refused_or_warned_of_at_once():
    assert ParEGO().prepare(Space(5, 2), 5_000) == ParEGO()
    with pytest.raises(ValueError, match=r"capacity=20 is below the 21 "):
        ParEGO(capacity=20).prepare(Space(2, 2), 100)
    with pytest.raises(ValueError, match=r"below the 329 .* pop_size"):
        ParEGO().prepare(Space(30, 2), 250)
    with pytest.warns(UserWarning, match="4671 models of 354 designs"):
        ParEGO().prepare(Space(30, 2), 5000)


@pytest.mark.slow
def test_a_released_checkpoint_goes_on_past_its_capacity_to_a_front_that_is_not_lucky(tmp_path):
    path = shutil.copy(Path(__file__).parents[2] / "fixtures/0.1.0/half-parego.npz", tmp_path)
    problem = jm.problems.get("zdt1", n_var=3).with_noise(jm.noise.Gaussian(0.05))
    parego = ParEGO(pop_size=10, model_size=24, n_fit_steps=10, n_candidates=300, capacity=40)
    (before,), seen = jm.load(path), []
    options = {"checkpoint": path, "callback": seen.append, "callback_every": 10}
    after = jm.minimize(problem, parego, budget=200, **options)
    assert (before.n_evals, seen[-1].n_evals, after.n_evals) == (20, 200, 200)
    assert min(result.n_evals for result in seen) >= 20
    assert after.score("igd") < before.score("igd")
    assert np.sqrt(np.mean((after.f - after.true_f) ** 2)) < 0.05  # a lone sample's error


def two_bowls(limit, edge, scale, x):
    """The optimum is x1 = 0.3, x0 in [0.2, 0.8]. It is infeasible below ``limit``, fails above
    ``edge``, and has objectives of very different sizes."""
    f = (x[0] - jnp.array([0.2, 0.8])) ** 2 + (x[1] - 0.3) ** 2
    return jnp.where(x[0] > edge, jnp.nan, f * jnp.array([scale, 1 / scale])), limit - x[:1]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:.*evaluations failed")
@pytest.mark.parametrize(("limit", "edge", "scale"), [(0, 1, 1), (0.5, 1, 1e12), (0, 0.5, 1)])
def test_the_models_lead_to_the_feasible_optimum(limit, edge, scale):
    fn = jax.tree_util.Partial(two_bowls, float(limit), float(edge), float(scale))
    parego = ParEGO(pop_size=12, model_size=32, n_candidates=1000, capacity=32)
    results = jm.minimize_many(jm.Problem(fn, [0, 0], [1, 1]), parego, budget=32, seeds=3, log=True)
    x = np.concatenate([result.log.x[12:] for result in results])
    allowed = (x[:, 0] >= limit) & (x[:, 0] <= edge)
    assert allowed.mean() > 0.7  # half the cube is not, and most weights favour that half
    assert np.median(np.abs(x[allowed, 1] - 0.3)) < 0.05  # 0.25 at random
