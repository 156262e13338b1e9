"""What every algorithm must do. A subclass supplies the fixture ``case``.

``TracedContract`` compiles nothing, so it is quick. ``CompiledContract`` runs the algorithm.
"""

import functools
import re
from typing import NamedTuple

import chex
import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.core import Algorithm, Streams
from jaxmoo.core.form import traced_for
from jaxmoo.run import build, programs, step

SEEDS = [3, 4, 5]
N_VAR = 8


class Case(NamedTuple):
    algorithm: Algorithm
    budget: int = 6007  # a prime, so that it ends inside a batch


def _values(limit, x):
    """ZDT1's front, with the optimum off the bounds and the centre. The second is maximised."""
    distance = 1 + 9 * jnp.abs(x[1:] - jnp.linspace(0.17, 0.83, N_VAR - 1)).mean()
    return jnp.stack([x[0], jnp.sqrt(x[0] * distance) - distance]), limit - x[:1]


def _sample(limit, sigma, failures, key, x):
    f, g = _values(limit, x)
    u = jax.random.uniform(key, (3,))
    return jnp.where(u[2] < failures, jnp.nan, f + sigma * 12**0.5 * (u[:2] - 0.5)), g


def make_problem(limit=0.0, sigma=0.01, failures=0.0):
    """Feasible where x0 >= limit. The numbers are traced, so all of these share one program."""
    return jm.Problem(
        jax.tree_util.Partial(_sample, limit, sigma, failures),
        np.zeros(N_VAR),
        np.ones(N_VAR),
        maximize=[False, True],
        true_fn=jax.tree_util.Partial(_values, limit),
        front=lambda n: np.column_stack([t := np.linspace(0, 1, n), np.sqrt(t) - 1]),
    )


def run(case, problem=None, seeds=SEEDS, **options):
    problem = problem or make_problem()
    return jm.minimize_many(
        problem, case.algorithm, budget=case.budget, seeds=seeds, batch_size=3, **options
    )


def assert_same(a, b):
    for name in ("x", "f", "stderr", "n_samples", "g", "n_evals", "n_failed"):
        np.testing.assert_array_equal(getattr(a, name), getattr(b, name))


def prepared_job(case, problem):
    return step.Job.of(problem, case.algorithm.prepare(problem.space, case.budget), case.budget)


def assert_full_precision(module):
    """By default an accelerator rounds the factors of a matrix product to TF32 or bfloat16."""
    products = re.findall(r"stablehlo\.(?:dot_general|convolution).*", module)
    assert [line for line in products if line.count("HIGHEST") < 2] == []


class TracedContract:
    def test_state_keeps_shapes_and_types_in_float64_with_three_objectives(self, case, x64):
        job = prepared_job(case, jm.problems.get("dtlz2", n_var=5).with_noise(jm.noise.Gaussian(1)))
        before = jax.eval_shape(step.start, job, np.zeros(2, np.uint32))
        after = jax.eval_shape(step.step, job, before)
        chex.assert_trees_all_equal_structs(after, before)
        chex.assert_trees_all_equal_shapes_and_dtypes(after, before)
        front = jax.eval_shape(step.snapshot, job, after)
        (n,) = front.mask.shape
        chex.assert_shape([front.x, front.f, front.stderr], [(n, 5), (n, 3), (n, 3)])
        assert (front.x.dtype, front.f.dtype, front.mask.dtype) == (np.float64, np.float64, bool)

    def test_lowers_for_cuda_and_tpu_without_callbacks(self, case):
        job = prepared_job(case, make_problem())
        one = jax.eval_shape(step.start, job, np.zeros(2, np.uint32))
        seeds = jax.tree.map(lambda leaf: jax.ShapeDtypeStruct((3, *leaf.shape), leaf.dtype), one)
        chunk = jax.vmap(lambda run: step.advance(job, run, case.budget, 4, length=4))
        # This raises for an operation that either platform lacks.
        with traced_for("gpu"):
            traced = jax.jit(lambda runs: jax.vmap(step.snapshot, (None, 0))(job, chunk(runs)))
            module = traced.trace(seeds).lower(lowering_platforms=("cuda", "tpu")).as_text()
        assert_full_precision(module)
        assert not re.search(r"custom_call @\S*(callback|lapack)|[<x]f64>", module)


class CompiledContract:
    def test_spends_the_budget_and_beats_random_search(self, case):
        results, problem = run(case), make_problem()
        assert results.n_evals.tolist() == [case.budget] * 3
        x = np.random.default_rng(0).random((3, case.budget, N_VAR))
        guesses, reference = np.asarray(problem.true_f(x)), problem.pareto_front()
        at_random = [
            moocore.igd(moocore.filter_dominated(f, maximise=[False, True]), reference)
            for f in guesses
        ]
        assert np.median(results.score("igd")) < 0.7 * np.median(at_random)

    def test_a_seed_does_not_depend_on_its_batch_or_on_chunks_and_compiles_once(self, case):
        first = run(case)
        compilations = programs.compile_for.cache_info().misses
        other = run(case, make_problem(), [9, 8, SEEDS[0]], history=case.budget // 7)
        assert programs.compile_for.cache_info().misses == compilations
        assert_same(first[0], other[2])
        assert not np.array_equal(first[0].x, first[1].x)

    def test_keeps_constraints(self, case):
        for result in run(case, make_problem(limit=0.5)):
            assert result.status == "ok"
            assert result.x[:, 0].min() >= 0.5
        for result in run(case, make_problem(limit=2.0)):
            assert (result.status, len(result.x)) == ("infeasible", 0)

    def test_survives_failed_evaluations(self, case):
        for result in run(case, make_problem(failures=0.2)):
            assert result.status == "ok"
            assert abs(result.n_failed - 0.2 * case.budget) < 5 * (0.16 * case.budget) ** 0.5
            assert np.abs(result.f - result.true_f).max() < 0.2
        for result in run(case, make_problem(failures=1.0)):
            assert (result.status, result.n_failed, len(result.x)) == ("failed", case.budget, 0)

    def test_without_noise_its_estimates_are_the_truth(self, case):
        for result in run(case, make_problem(sigma=0.0)):
            assert result.status == "ok"
            np.testing.assert_allclose(result.f, result.true_f, atol=1e-4)

    def test_resumes_from_plain_arrays(self, case):
        job = prepared_job(case, make_problem())
        _, compiled = build.build(job, 3, jax.devices()[:1], 3, 2**33)

        def advance(state, until):
            while np.min(state.n_evals) < until:
                state = compiled.advance(job, state, np.int32(until), np.int32(programs.CHUNK))
            return state

        begun = compiled.start(job, np.array([[0, seed] for seed in SEEDS], np.uint32))
        stored = jax.tree.map(np.array, advance(begun, case.budget // 3))
        resumed, unbroken = advance(stored, case.budget), advance(begun, case.budget)
        chex.assert_trees_all_equal(resumed, unbroken)

    def test_a_hand_written_loop_agrees_with_the_batched_driver(self, case, request):
        if case.algorithm.has_model:  # float32's rounding alters a fit from its first steps on
            request.getfixturevalue("x64")
        problem = make_problem(limit=0.1, failures=0.05)
        algorithm, streams = (
            case.algorithm.prepare(problem.space, case.budget),
            Streams.of(SEEDS[1]),
        )
        chex.clear_trace_counter()

        @functools.partial(jax.jit, compiler_options=jm.compiler_options())
        @chex.assert_max_traces(n=1)
        def one_step(algorithm, problem, state, n_steps, n_evals):
            batch, state = algorithm.ask(streams.ask(n_steps), state)
            batch = batch.within(case.budget - n_evals)
            observations = problem.evaluate(streams, batch, n_evals)
            state = algorithm.tell(streams.tell(n_steps), state, batch, observations)
            return state, batch, algorithm.front(state)

        # Batch shapes may round differently, and one flipped comparison changes all that follows,
        # so the fronts are compared a few steps in.
        state = jax.jit(lambda: algorithm.init(streams.init, problem.space, case.budget))()
        n_steps, n_evals, early = 0, 0, None
        while n_evals < case.budget:
            state, batch, front = one_step(algorithm, problem, state, n_steps, n_evals)
            x = np.asarray(batch.x)[np.asarray(batch.mask)]
            assert np.all((x >= 0) & (x <= 1))
            n_steps, n_evals = n_steps + 1, n_evals + len(x)
            if early is None and len(x) and n_steps >= 3 and n_evals >= min(300, case.budget // 2):
                early = n_evals, jax.device_get(front)
        assert n_evals == case.budget

        n_evals, (x, stats, mask) = early or (n_evals, jax.device_get(front))
        driven = run(case, problem, history=[n_evals])[1].history[0]
        x = np.unique(x[mask & (stats.violation == 0)], axis=0)
        assert driven.n_evals == n_evals
        np.testing.assert_allclose(np.sort(driven.x, 0), np.sort(x, 0), atol=1e-4)

    @pytest.mark.slow
    def test_asks_for_the_users_designs_first_and_exactly(self, case):
        given, key = jnp.linspace(0.01, 0.99, N_VAR)[None], jax.random.key(0)
        space = make_problem().space.replace(initial=given)
        algorithm = case.algorithm.prepare(space, case.budget)
        batch = jax.jit(lambda: algorithm.ask(key, algorithm.init(key, space, case.budget))[0])()
        assert (batch.mask & (batch.x == given).all(1)).any()

    @pytest.mark.slow
    def test_runs_in_float64_with_three_objectives(self, case, x64):
        problem = jm.problems.get("dtlz2", n_var=5).with_noise(jm.noise.Gaussian(0.01))
        results = run(case, problem, range(3, 12))
        assert results.n_evals.tolist() == [case.budget] * 9
        assert np.median(results.score("gd")) < 0.15

    @pytest.mark.slow
    @pytest.mark.filterwarnings("ignore:.*evaluations failed")
    def test_a_host_run_that_resumes_equals_an_optimizer_that_is_saved(self, case, tmp_path):
        calls = []

        def simulate(x):
            calls.append(x)
            wobble = np.sin(len(calls) * np.array([1.0, 2.0]))
            return [np.nan if wobble[0] > 0.99 else x[0], 1 - x[0] + x[1:].mean()] + wobble / 100

        box = {"lower": np.zeros(N_VAR), "upper": 1, "n_obj": 2}
        given = {"initial": np.full(N_VAR, 0.3), "initial_f": [0.3, 1.0]}
        options = {"algorithm": case.algorithm, "budget": case.budget, **given}
        problem, path = jm.HostProblem(simulate, **box), tmp_path / "run"
        jm.minimize(
            problem, checkpoint=path, callback=bool, callback_every=case.budget // 3, **options
        )
        hosted = jm.minimize(problem, checkpoint=path, **options)
        assert len(calls) == hosted.n_evals == case.budget
        assert hosted.status == "ok"

        calls.clear()
        jm.Optimizer(**box, **options).save(path)
        optimizer = jm.Optimizer.load(path)
        while trials := optimizer.ask():
            optimizer.tell(trials, [simulate(x) for x in trials.x])
        assert_same(optimizer.result(), hosted)
