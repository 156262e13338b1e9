"""Whole runs in the accelerator form: their results, their waits and their matrix products."""

import jax
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo import problems
from jaxmoo.core import Batch, Streams, jaxprs
from jaxmoo.core.form import traced_for
from jaxmoo.kernels import costs
from jaxmoo.run import programs, resources, step
from scripts.benchmarks import waits
from tests.algorithms.contract import assert_full_precision, make_problem, prepared_job
from tests.algorithms.test_contract import CASES, CORE


@pytest.mark.slow
@pytest.mark.parametrize("name", CORE)
def test_both_forms_make_the_same_run(name, x64, monkeypatch):
    """In float64 and for a short run, so that no comparison turns on how the two forms round."""
    case, problem = CASES[name], make_problem(limit=0.1, failures=0.05)
    options = {"budget": case.budget // 5, "seeds": 2, "batch_size": 2, "history": 500, "log": True}
    plain = jm.minimize_many(problem, case.algorithm, **options)
    before = programs.compile_for.cache_info().misses
    monkeypatch.setattr(resources, "traced_for", lambda platform: traced_for("gpu"))
    wide = jm.minimize_many(problem, case.algorithm, **options)
    assert programs.compile_for.cache_info().misses > before
    for one, other in zip(plain, wide, strict=True):
        np.testing.assert_allclose(one.log.x, other.log.x, atol=1e-6)
        np.testing.assert_allclose(one.f, other.f, atol=1e-6)


@pytest.mark.parametrize("name", ["nsga2", "rtea"])
def test_a_step_has_no_wait_of_its_own(name):
    job = prepared_job(CASES[name], make_problem())
    with traced_for("gpu"):
        run = step.start.eval_shape(job, np.zeros(2, np.uint32))
        traced = jax.make_jaxpr(step.step)(job, run)
    assert costs.cost(traced).waits == 0
    assert jaxprs.operations(traced).count("optimization_barrier") <= 3  # those of `pin`


@pytest.mark.slow
@pytest.mark.parametrize("name", waits.ALGORITHMS)
def test_a_run_has_at_most_three_waits_a_step_with_or_without_history(name):
    for counts in waits.count(name):
        assert counts.steps <= counts.waits <= 3 * counts.steps


WITH_PRODUCTS = ("pendulum", "two-tasks", "uf11")


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=[pytest.mark.slow] * (n not in WITH_PRODUCTS))
        for n in problems.names()
    ],
)
def test_problems_multiply_matrices_in_full_precision(name):
    problem = problems.get(name, **({"rotation": 0} if name in ("uf11", "uf12") else {}))
    batch = Batch.of(np.zeros((2, problem.space.n_var), np.float32))
    evaluate = jax.jit(lambda batch: problem.evaluate_with_extra(Streams.of(0), batch, 0))
    assert_full_precision(evaluate.lower(batch).as_text())
