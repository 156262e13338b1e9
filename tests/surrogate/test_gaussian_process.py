import jax
import jax.numpy as jnp
import numpy as np
import pytest
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

from jaxmoo.surrogate import GaussianProcess
from jaxmoo.surrogate.kernel import _sine, squared_gaps
from jaxmoo.surrogate.likelihood import Evidence, Fit, _other_losses, covariance, noise_variances
from jaxmoo.surrogate.warping import Warping

RNG = np.random.default_rng(0)
X, NEW, NOISE = RNG.random((60, 3)), RNG.random((200, 3)), RNG.normal(size=60)
predict = jax.jit(GaussianProcess.predict)


def smooth(x):
    return np.sin(4 * x[:, 0]) + 2 * (x[:, 1] - 0.4) ** 2


def error(y, truth=smooth, x=X, **options):
    mean, stderr = predict(GaussianProcess.fit(x, y, **options), NEW)
    assert np.isfinite(stderr).all()
    return np.sqrt(np.mean((mean - truth(NEW)) ** 2))


def test_the_posterior_and_its_paths_are_scikit_learns(x64):
    model = GaussianProcess.fit(X, smooth(X) + 0.1 * NOISE)
    kernel, lengths = model.kernel, np.asarray(model.length_scales)
    variance, share = np.exp(2 * kernel.log_amplitude), 1 / (1 + np.exp(-kernel.roughness))
    # Their kernels take the designs and the trend's terms side by side, each ignoring the other.
    blind = np.r_[lengths, np.full(8, 1e12)]
    theirs = float(variance * share) * kernels.Matern(blind, nu=2.5)
    theirs += float(variance * (1 - share)) * kernels.RBF(blind)
    drift = float(np.exp(2 * kernel.log_drift))
    theirs *= kernels.PairwiseKernel(metric=lambda a, b, gamma: 1 + drift * a[4:] @ b[4:])
    theirs += kernels.PairwiseKernel(metric=lambda a, b, gamma: a[3:] @ b[3:])
    seen, new = (np.c_[x, kernel.trend(x)] for x in (X, NEW[:12]))
    oracle = GaussianProcessRegressor(theirs, alpha=np.asarray(model.variances), optimizer=None)
    mean, expected = oracle.fit(seen, model.z).predict(new, return_cov=True)
    np.testing.assert_allclose(model.warped(NEW[:12]), [mean, np.diag(expected) ** 0.5], atol=1e-6)

    draw = jax.jit(jax.vmap(lambda key: model.sample_paths(key, 8)(NEW[:12])))
    paths = np.hstack(model.warping.forward(draw(jax.random.split(jax.random.key(0), 2000))))
    np.testing.assert_allclose(paths.mean(1), mean, atol=1e-6)
    np.testing.assert_allclose(np.cov(paths), expected, atol=0.1 * expected.max())


def test_a_step_of_the_fit_follows_the_gradient_of_the_posterior(x64):
    count = jnp.arange(60) % 3
    evidence = Evidence(jnp.exp(smooth(X)), count, 0.01 * (count > 1), jnp.full(60, jnp.nan))
    start, straight = Fit.start(60, 3), Warping.around(evidence.y, evidence.mask)

    def loss(hyper):
        warping = straight.bent(hyper.log_bends, evidence.y, evidence.mask)
        variances, gaps = noise_variances(hyper, evidence, warping), squared_gaps(jnp.array(X))
        matrix = covariance(hyper.kernel, X, gaps, variances, evidence.mask)
        z = jnp.where(evidence.mask, warping.forward(evidence.y), 0)
        density = jax.scipy.stats.multivariate_normal.logpdf(z, 0 * z, matrix)
        return _other_losses(hyper, evidence, warping, False) - density

    gradient = jax.jit(jax.grad(loss))(start.hyper)
    momentum = jax.jit(Fit.improved)(start, X, evidence, 1).momentum
    np.testing.assert_allclose(momentum / 0.4, np.clip(gradient.vector, -30, 30), atol=1e-6)


def test_it_learns_the_noise_and_which_variable_is_idle_and_predicts_as_well_as_scikit_learn():
    y = smooth(X) + 0.1 * NOISE
    model = GaussianProcess.fit(X, y)
    assert model.noise == pytest.approx(0.1, rel=0.25)
    assert model.length_scales.argmax() == 2
    kernel = 1.0 * kernels.Matern(np.ones(3), (0.01, 1e9), nu=2.5) + kernels.WhiteKernel(0.1)
    theirs = GaussianProcessRegressor(kernel, normalize_y=True).fit(X, y).predict(NEW)
    assert error(y) < 1.2 * np.sqrt(np.mean((theirs - smooth(NEW)) ** 2))
    mean, stderr = predict(model, NEW)
    assert np.mean(abs(mean - smooth(NEW)) < 2 * stderr) > 0.88


@pytest.mark.parametrize(("scale", "offset"), [(1e-12, 0), (1e12, 0), (1, 1e3)])
def test_units_do_not_matter(scale, offset):
    y = smooth(X) + 0.1 * NOISE
    scaled = error(scale * y + offset, lambda x: scale * smooth(x) + offset) / scale
    assert scaled == pytest.approx(error(y), rel=0.05)


@pytest.mark.parametrize("wild", [30, -30, 1e30, np.nan])
def test_an_outlier_penalty_or_missing_value_spoils_little(wild):
    y = smooth(X) + 0.1 * NOISE
    assert error(np.where(np.arange(60) == 7, wild, y)) < 2 * error(y)


def test_told_errors_discount_the_noisy_half():
    sigma = np.where(np.arange(60) % 2, 1, 0.01)
    y = smooth(X) + sigma * NOISE
    assert error(y, stderr=sigma) < error(y) / 2


def test_outputs_that_span_decades_are_accurate_where_they_are_small():
    mean, _ = predict(GaussianProcess.fit(X, 10 ** (3 * smooth(X))), NEW)
    truth = 10 ** (3 * smooth(NEW))
    lower = truth < np.median(truth)
    assert np.median(abs(mean - truth)[lower]) < 0.1 * np.median(truth)


@pytest.mark.parametrize("rate", [0.02, 0.1, 0.9])
def test_the_rate_of_an_event_is_its_mean_however_rare(rate):
    y = np.random.default_rng(1).permutation(60) < 60 * rate
    mean, stderr = predict(GaussianProcess.fit(X, y), NEW)
    assert np.mean(mean) == pytest.approx(y.mean(), abs=0.025)
    assert np.mean(abs(mean - y.mean()) < 2 * stderr) > 0.9


def test_noise_does_not_pass_for_a_rough_function():
    mean, _ = predict(GaussianProcess.fit(X, NOISE), np.resize(X, NEW.shape))
    assert mean.std() < 0.5


def test_constant_outputs_and_repeated_designs_are_harmless():
    assert error(np.full(60, 7.0), lambda x: 7) < 1e-4
    repeated = np.repeat(X[:3], 20, 0)
    mean, _ = predict(GaussianProcess.fit(repeated, smooth(repeated)), np.resize(X[:3], NEW.shape))
    np.testing.assert_allclose(mean[:3], smooth(X[:3]), atol=0.01)


def test_the_quick_sine_is_the_sine():
    turns = np.linspace(-3, 3, 1001)
    np.testing.assert_allclose(_sine(jnp.array(turns)), np.sin(2 * np.pi * turns), atol=3e-6)


def test_wrong_shapes_are_named():
    with pytest.raises(ValueError, match=r"got \(60, 3\), \(5,\)"):
        GaussianProcess.fit(X, np.ones(5))


@pytest.mark.slow
def test_a_fit_on_the_rows_in_use_is_the_fit_on_all_rows(x64):
    count = np.int32(np.arange(16) < 7)
    y = count * (smooth(X[:16]) + 0.1 * NOISE[:16])
    given = (X[:16], Evidence(y, count, 0 * y, np.full(16, np.nan)), 5)
    whole = jax.jit(Fit.improved)(Fit.start(16, 3), *given)
    part = jax.jit(Fit.improved_on_first, static_argnums=1)(Fit.start(16, 3), 8, *given)
    whole, part = (fit.replace(variances=fit.variances[:7]) for fit in (whole, part))
    jax.tree.map(lambda a, b: np.testing.assert_allclose(a, b, 1e-8, 1e-10), whole, part)
