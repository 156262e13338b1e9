import pickle

import jax
import numpy as np
import pytest

from jaxmoo import noise, problems
from tests.noise.support import draw
from tests.problems.support import quick_jit


def test_variance_is_the_square_of_sigma():
    np.testing.assert_allclose(draw(noise.Gaussian(variance=0.25)), draw(noise.Gaussian(0.5)))
    assert not draw(noise.Gaussian(0)).any()


def test_relative_level_follows_the_front_of_the_latest_problem():
    unit = draw(noise.Gaussian(1))
    first = problems.get("dtlz1", n_obj=2).with_noise(noise.Gaussian(0.1, relative=True)).noise
    second = problems.get("wfg4").with_noise(first).noise
    as_variance = problems.get("wfg4").with_noise(noise.Gaussian(variance=0.1, relative=True)).noise
    for model, sigma in [(first, 0.05), (second, [0.2, 0.4]), (as_variance, np.sqrt([0.2, 0.4]))]:
        np.testing.assert_allclose(draw(model), unit * sigma, rtol=1e-5)


@pytest.mark.parametrize(
    "build",
    [
        lambda v: noise.Gaussian([v, 2 * v], relative=True),
        lambda v: noise.StudentT(variance=v, df=3 + v),
        lambda v: noise.Outliers(v, probability=v, factor=1 + v),
        lambda v: noise.Correlated(v, correlation=v),
        lambda v: noise.Correlated(v, correlation=[[1, v], [v, 1]]),
        lambda v: noise.Proportional(v),
        lambda v: noise.RandomWalk(v, step_sigma=v),
    ],
)
def test_numbers_may_be_traced(build):
    problem = problems.get("zdt1", n_var=2)

    def sample(model):
        return problem.with_noise(model).sample(jax.random.key(0), problem.upper, 7)[0]

    @quick_jit
    def both(levels):
        return jax.vmap(lambda v: sample(build(v)))(levels), sample(build(0.5))

    swept, single = both(np.array([0.1, 0.5]))
    np.testing.assert_allclose(swept[1], single, rtol=1e-5)
    assert not np.allclose(swept[0], single)


@pytest.mark.parametrize("name", noise.names())
def test_every_model_pickles_keeps_float64_and_lowers_for_accelerators(x64, name):
    model = noise.parse(noise.describe(name).split()[0])
    problem = pickle.loads(pickle.dumps(problems.get("zdt1", n_var=2).with_noise(model)))
    assert repr(problem.noise) == repr(model)
    sample = jax.jit(lambda: problem.sample(jax.random.key(0), problem.upper, 5)[0])
    exported = jax.export.export(sample, platforms=["cuda", "tpu"])()
    assert [(a.shape, a.dtype) for a in exported.out_avals] == [((2,), np.float64)]


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: noise.Gaussian(), "either sigma"),
        (lambda: noise.Gaussian(0.1, variance=0.01), "either sigma"),
        (lambda: noise.Gaussian(-0.1), "sigma must be at least 0"),
        (lambda: noise.Gaussian(variance=np.nan), "variance must be finite"),
        (lambda: noise.Gaussian("0.1"), "sigma must be a number"),
        (lambda: noise.Gaussian(sgima=0.1), "Did you mean 'sigma'"),
        (lambda: noise.Gaussian(0.1, relative="no"), "relative must be True or False"),
        (lambda: noise.Gaussian(0.1, relative=True), "re34 is not known"),
        (lambda: noise.Gaussian([0.1, 0.2]), "each of the 3 objectives"),
        (lambda: noise.Gaussian([]), "each of the 3 objectives"),
        (lambda: noise.Proportional([0.1]), "fraction must be one number"),
        (lambda: noise.RandomWalk(step_sigma=[1, 2]), "step_sigma must be one number"),
        (lambda: noise.StudentT(0.1, df=2), "df must be above 2"),
        (lambda: noise.Outliers(0.1, probability=5), "probability must be between"),
        (lambda: noise.Poisson(variance=1e12), "Poisson.*Gaussian"),
    ],
)
def test_mistakes_are_named(build, message):
    with pytest.raises((TypeError, ValueError), match=message):
        problems.get("re34").with_noise(build())
