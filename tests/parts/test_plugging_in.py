"""``variation=`` and ``sampling=`` in every algorithm that takes them."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo import algorithms, parts
from jaxmoo.run import step
from jaxmoo.storage import settings

NOISY = jm.problems.get("zdt1", n_var=3).with_noise(jm.noise.Gaussian(0.1))
WITHOUT_PARENTS = {"bayesian", "bes", "moeo", "moes", "mosa", "paes", "parego"}
WITH_FIXED_VARIATION = {"auto", "evolve-descend", "local-models"}
BREEDERS = sorted(set(algorithms.names()) - WITHOUT_PARENTS - WITH_FIXED_VARIATION)
# One of each kind of loop.
SAMPLERS = ["demo", "eps-moea", "moead", "nsga2", "pae-odemo", "reda", "spea2"]


class Marking(parts.DifferentialEvolution):
    """Its children can be told from any other design."""

    def mutate(self, key, x):
        return super().mutate(key, x).at[:, 1].set(0.25)


class ByFirstVariable(parts.SamplingRule):
    def sizes(self, x, past_x, past, spent):
        return jnp.where(x[:, 0] < 0.5, 0, 99)


@pytest.mark.slow
@pytest.mark.parametrize("name", BREEDERS)
def test_every_algorithm_that_breeds_can_trace_a_variation_of_any_arity(name):
    for variation in (parts.DifferentialEvolution(), parts.RBMSampler(n_selected=7)):
        algorithm = algorithms.get(name, variation=variation).prepare(NOISY.space, 20_000)
        job = step.Job.of(NOISY, algorithm, 20_000)
        run = step.start.eval_shape(job, np.zeros(2, np.uint32))
        after = jax.eval_shape(step.step, job, run)
        assert jax.tree.map(np.shape, after.state) == jax.tree.map(np.shape, run.state)


@pytest.mark.parametrize(
    "name",
    [
        "rtea",
        *(
            pytest.param(name, marks=pytest.mark.slow)
            for name in ("cdr", "demo", "eps-moea", "eps-odemo", "moead", "pae-myde", "pae-odemo")
        ),
    ],
)
def test_children_come_from_the_variation(name):
    algorithm = algorithms.get(name, pop_size=10, variation=Marking())
    x = jm.minimize(NOISY, algorithm, budget=400, log=True).log.x
    new = {*map(tuple, x[200:])} - {*map(tuple, x[:200])}
    assert len(new) > 10
    assert {design[1] for design in new} == {0.25}


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.slow] * (n != "demo")) for n in SAMPLERS]
)
def test_each_design_gets_the_samples_of_the_rule_and_reports_their_mean(name):
    rule = ByFirstVariable(min_samples=2, max_samples=5)
    distinct = {"repair": "redraw"} if name == "pae-odemo" else {}  # clipping repeats designs
    algorithm = algorithms.get(name, pop_size=10, sampling=rule, **distinct)
    options = {"budget": 603, "seeds": 2, "batch_size": 2, "history": 20, "log": True}
    for result in jm.minimize_many(NOISY, algorithm, **options):
        assert result.n_evals == 603
        assert (result.n_samples % np.where(result.x[:, 0] < 0.5, 2, 5) == 0).all()
        copies = [result.log.f[(result.log.x == x).all(1)] for x in result.x]
        once = [i for i, samples in enumerate(copies) if len(samples) == result.n_samples[i]]
        assert once
        np.testing.assert_allclose(result.f[once], [copies[i].mean(0) for i in once], atol=1e-5)


def streaks(log):
    """Each unbroken run of evaluations of one design: its first row, and its length."""
    starts = np.flatnonzero(np.r_[True, np.diff(log.x, axis=0).any(1)])
    return starts, np.diff([*starts, len(log.x)])


def test_rtea_samples_new_designs_by_the_rule_and_resamples_once():
    rule = ByFirstVariable(min_samples=2, max_samples=5)
    algorithm = algorithms.RTEA(pop_size=10, capacity=256, refinement=0.1, sampling=rule)
    result = jm.minimize(NOISY, algorithm, budget=500, log=True)
    x, row, n_designs = result.log.x, 0, 0
    while row < 450:
        size = 2 if x[row, 0] < 0.5 else 5
        assert (x[row : row + size] == x[row]).all()
        assert not (x[:row] == x[row]).all(1).any()
        n_designs += 1
        row += size + (n_designs > 10)
    assert len(np.unique(x, axis=0)) == n_designs  # the last tenth only resamples
    for design, f, n in zip(result.x, result.f, result.n_samples, strict=True):
        samples = result.log.f[(x == design).all(1)]
        assert n == len(samples)
        np.testing.assert_allclose(f, samples.mean(0), atol=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["demon", "denmo", "plreda"])
def test_a_rule_replaces_a_methods_own_sample_sizes(name):
    rule = ByFirstVariable(min_samples=2, max_samples=5)
    options = {"record": lambda state: state.search.sigma} if name == "plreda" else {}
    algorithm = algorithms.get(name, pop_size=20, sampling=rule)
    result = jm.minimize(NOISY, algorithm, budget=900, log=True, **options)
    starts, sizes = (each[45:-1] for each in streaks(result.log))  # after any estimate of sigma
    assert (sizes % np.where(result.log.x[starts, 0] < 0.5, 2, 5) == 0).all()
    assert set(sizes) >= {2, 5}
    if name == "plreda":
        assert streaks(result.log)[1].tolist().count(1) >= 18
        np.testing.assert_allclose(result.trace[-1], 0.1, rtol=0.5)


@pytest.mark.slow
def test_a_hybrid_goes_on_from_its_checkpoint_and_another_is_refused(tmp_path):
    options = {"checkpoint": tmp_path / "run.npz", "log": True}
    plain = algorithms.DEMO(pop_size=10, sampling=parts.TimeSampling())
    first = jm.minimize(NOISY, plain.replace(variation=Marking()), budget=1_000, **options)
    sizes = np.diff(np.flatnonzero(np.diff(first.log.x, axis=0).any(1)))
    assert (sizes[0], sizes[-1]) == (1, 10)
    with pytest.raises(ValueError, match="had variation and sampling replaced"):
        jm.minimize(NOISY, plain, budget=1_000, **options)
    assert jm.minimize(NOISY, budget=1_200, **options).n_evals == 1_200


def test_a_part_is_stored_only_if_it_is_given():
    plain, hybrid = algorithms.RTEA(), algorithms.RTEA(variation=parts.RealVariation())
    assert "variation" not in settings.to_json(plain)["fields"]
    assert settings.from_json(settings.to_json(hybrid)) == hybrid
    assert list(settings.differences(*map(settings.to_json, (plain, hybrid)), "algorithm"))


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("rtea", {"variation": "de"}, TypeError, "parts.Variation"),
        ("spea2", {"sampling": parts.TimeSampling}, TypeError, "parts.SamplingRule"),
        ("rtea", {"variation": Marking(), "mutation_width": 0.1}, ValueError, "mutation_width"),
        ("plreda", {"variation": Marking(), "hybrid": "ga"}, ValueError, "hybrid"),
        ("spea2", {"sampling": parts.TimeSampling(), "n_samples": 3}, ValueError, "n_samples=3"),
        ("demo", {"sampling": parts.TimeSampling(), "batch": 3}, ValueError, "batch=3"),
        ("denmo", {"sampling": parts.TimeSampling(), "min_samples": 3}, ValueError, "min_samples"),
        ("bes", {"sampling": parts.TimeSampling()}, ValueError, "in its own way.*rtea"),
        ("rtea", {"sampling": 3}, TypeError, "parts.SamplingRule"),
        ("plreda", {"sampling": "time"}, TypeError, "parts.SamplingRule"),
        ("nsga2-alpha", {"sampling": parts.TimeSampling()}, ValueError, "min_samples"),
    ],
)
def test_mistakes_are_refused(name, options, error, message):
    with pytest.raises(error, match=message):
        algorithms.get(name, **options)
