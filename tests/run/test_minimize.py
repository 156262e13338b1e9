import functools
import gc
import os
import subprocess
import sys
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.algorithms import IBEA, NSGA2, RTEA
from jaxmoo.run import programs
from jaxmoo.run.placement import Placement
from tests.algorithms.contract import assert_same
from tests.run import simulators
from tests.run.toys import Erratic, Walkers

NOISY = jm.problems.get("zdt1", n_var=4).with_noise(jm.noise.Gaussian(0.1))


def python(code, **environment):
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", code], env=os.environ | environment, cwd=root, capture_output=True
    )
    assert done.returncode == 0, done.stderr.decode()


def test_seeds_that_spend_at_different_rates_each_stop_on_their_own_budget():
    together = jm.minimize_many(NOISY, Erratic(), budget=101, seeds=7, history=10)
    for result in together:
        alone = jm.minimize(NOISY, Erratic(), budget=101, seed=result.seed)
        np.testing.assert_allclose(result.x, alone.x, rtol=1e-6)
        np.testing.assert_allclose(result.f, alone.f, rtol=1e-5, atol=1e-6)
        assert result.n_samples.tolist() == [101]
        assert np.all(np.isin(result.history.n_evals - [*range(10, 101, 10), 101], range(4)))


def test_the_budget_is_the_number_of_distinct_keys_that_count():
    def key_as_objectives(key, x):
        return (jax.random.key_data(key) % 2**16).astype(float)

    problem = jm.Problem(key_as_objectives, [0], [1])
    result = jm.minimize(problem, Erratic(), budget=50, seed=2**40)
    keys = jm.core.Streams.of(2**40).evaluation(jnp.arange(50))
    np.testing.assert_allclose(result.f[0], (jax.random.key_data(keys) % 2**16).mean(0), rtol=1e-5)
    assert result.true_f is None


def test_an_algorithm_that_never_asks_is_stopped():
    with pytest.raises(RuntimeError, match="asked for no evaluation"):
        jm.minimize_many(NOISY, Erratic(0.0), budget=101, seeds=7)


def test_other_seeds_numbers_and_budgets_do_not_compile_again(caplog):
    def call(sigma, width, budget, seeds, **options):
        problem = jm.problems.get("zdt1", n_var=4).with_noise(jm.noise.Gaussian(sigma))
        algorithm = Walkers(width=width)
        return jm.minimize_many(problem, algorithm, budget=budget, seeds=seeds, **options)

    first = call(0.1, 0.2, 100, 4)
    with jax.log_compiles(True), jax.transfer_guard("disallow"):
        second = call(1, np.float32(0.1), 3e2, range(10, 14), history=True)
    assert "ompil" not in caplog.text
    assert np.median(second.score("nm")) > 5 * np.median(first.score("nm"))
    assert second.score_history("igd").shape == (4, 50)
    np.testing.assert_array_equal(second.score_history("igd")[:, -1], second.score("igd"))


def test_results_are_in_the_users_units_and_signs(x64):
    def simulate(x):
        return jnp.stack([1e9 + x[0], x[0] + x[1] + x[2]])

    problem = jm.Problem(
        simulate, [0, 0.1, 0], [5, 0.1, 9], maximize=[False, True], integer=[False, False, True]
    )
    for result in jm.minimize_many(problem, NSGA2(pop_size=20), budget=2000, seeds=2):
        assert np.all(result.x[:, 1:] == [0.1, 9])
        np.testing.assert_allclose(
            result.f, result.x[:, :1] + np.array([1e9, 9.1]), atol=1e-6, rtol=0
        )
        assert np.ptp(result.x[:, 0]) > 4.9
        assert np.all(np.diff(result.f[:, 0]) >= 0)
        assert np.isnan(result.stderr).all()


def test_seeds_are_chunked_to_fit_memory():
    roomy = jm.minimize_many(NOISY, Erratic(), budget=101, seeds=40, batch_size=40)
    tight = jm.minimize_many(NOISY, Erratic(), budget=101, seeds=40, batch_size=40, max_memory=9000)
    np.testing.assert_allclose([r.x for r in tight], [r.x for r in roomy], rtol=1e-6)
    device = jax.devices()[:1]
    assert Placement(device, 32, 2).within(100, 10) == Placement(device, 5, 2)
    assert Placement(device, 32, 8).within(30, 10) == Placement(device, 1, 3)
    assert Placement(device * 4, 400, 1).within(600, 10) == Placement(device * 4, 200, 1)


@pytest.mark.parametrize("on", [True, False])
def test_the_garbage_collector_is_left_as_it_was_even_by_a_refusal(on):
    (gc.enable if on else gc.disable)()
    try:
        with pytest.raises(ValueError, match="One seed needs about"):
            jm.minimize(NOISY, Erratic(), budget=101, max_memory=1)
        assert gc.isenabled() == on
    finally:
        gc.enable()


def test_every_core_gets_a_batch(monkeypatch):
    monkeypatch.setattr("jaxmoo.run.placement.n_cores", lambda: 4)
    device = tuple(jax.devices()[:1])
    assert Placement.choose(128, 100, device, None) == Placement(device, 8, 4)
    assert Placement.choose(128, 100, device, None, 1_200_000) == Placement(device, 2, 4)
    assert Placement.choose(40, 1, device, None) == Placement(device, 10, 4)
    assert Placement.choose(3, 1, device, None) == Placement(device, 1, 3)


def test_progress_counts_every_evaluation_and_is_silent_in_a_pipe(capsys):
    quiet = jm.minimize_many(NOISY, Erratic(), budget=101, seeds=7)
    assert capsys.readouterr().err == ""
    shown = jm.minimize_many(NOISY, Erratic(), budget=101, seeds=7, progress=True)
    assert "707/707" in capsys.readouterr().err
    assert_same(quiet[6], shown[6])


@pytest.mark.parametrize(
    "algorithm",
    [
        "Erratic()",
        *(pytest.param(f"{name!r}", marks=pytest.mark.slow) for name in ("rtea", "nsga2")),
    ],
)
def test_sharding_over_devices_with_a_seed_count_that_does_not_divide(algorithm):
    python(
        f"""
import jax, numpy as np, jaxmoo as jm
from tests.run.test_minimize import NOISY, Erratic
assert jax.device_count() == 3
options = dict(algorithm={algorithm}, budget=200, seeds=7, history=100)
with jax.transfer_guard("disallow"):
    sharded = jm.minimize_many(NOISY, **options)
single = jm.minimize_many(NOISY, devices=jax.devices()[2:], batch_size=3, **options)
assert [result.seed for result in sharded] == list(range(7))
for a, b in zip(sharded, single):
    np.testing.assert_allclose(a.f, b.f, atol=1e-4)
""",
        JAX_NUM_CPU_DEVICES="3",
        JAX_PLATFORMS="cpu",
    )


def test_importing_changes_no_setting_and_starts_no_backend():
    python("""
import os, sys, jaxmoo.cli
assert "jax" not in sys.modules
import jax
before = dict(jax.config.values), dict(os.environ)
from jaxmoo import *
assert (dict(jax.config.values), dict(os.environ)) == before
jax.config.update("jax_num_cpu_devices", 2)  # refused once a backend has started
""")


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"budget": 99, "algorithm": "rtea"}, ValueError, "budget=99 is below the 100 evaluations"),
        ({"algorithm": NSGA2(n_samples=30)}, ValueError, "below the 3000 evaluations"),
        ({"budget": 100.5}, ValueError, "budget must be a whole number"),
        ({"budget": 2**31}, ValueError, "budget must be at most"),
        ({"budget": "many"}, TypeError, "budget must be a whole number"),
        ({"seeds": 0}, ValueError, "seeds must be at least 1"),
        ({"seeds": []}, ValueError, "seeds is empty"),
        ({"seeds": [1, -1]}, ValueError, "each of seeds must be at least 0"),
        ({"history": [5000]}, ValueError, "each of history must be at most 1000"),
        ({"algorithm": "rtae"}, ValueError, "Did you mean 'rtea'"),
        ({"algorithm": RTEA}, TypeError, "name or an instance"),
        ({"problem": "zdt1"}, TypeError, r"problems.get\('zdt1'\)"),
        ({"devices": ["gpu"]}, TypeError, "jax.local_devices"),
        ({"max_memory": 1000}, ValueError, "One seed needs about"),
        ({"algorithm": IBEA(pop_size=10**6), "budget": 10**6}, ValueError, "GB.*Lower pop_size"),
        (
            {"problem": jm.problems.get("zdt1", n_var=99_999), "algorithm": NSGA2(pop_size=10**6)}
            | {"budget": 10**9},
            ValueError,
            "GB.*Lower pop_size",
        ),
        ({"seeds": 10**9}, ValueError, "results would need about .* GB.*Lower seeds"),
        ({"history": 1, "budget": 10**9}, ValueError, "the points of history"),
        ({"log": True, "budget": 10**9, "seeds": 99}, ValueError, "leave log off"),
        ({"executor": object()}, ValueError, "executor is for a HostProblem"),
        ({"callback": 3}, TypeError, "callback must be a function"),
        ({"checkpoint": True}, TypeError, "path of a file"),
        ({"histroy": True}, TypeError, "histroy"),
    ],
)
def test_mistakes_are_named_before_any_work(options, error, message):
    with pytest.raises(error, match=message):
        jm.minimize_many(**{"problem": NOISY, "budget": 1000, "seeds": 2} | options)


@pytest.mark.parametrize(
    ("make", "error", "message"),
    [
        (lambda: RTEA(popsize=5), TypeError, "Did you mean 'pop_size'"),
        (lambda: jm.algorithms.get("nsga2", eta=5), TypeError, "Unknown NSGA2 option 'eta'"),
        (lambda: jm.minimize(NOISY, budget=200, histroy=1), TypeError, "Did you mean 'history'"),
        (lambda: NSGA2(pop_size=1), ValueError, "pop_size must be at least 2, got 1"),
        (lambda: NSGA2(crossover_rate=1.5), ValueError, "between 0 and 1, got 1.5"),
        (lambda: NSGA2().replace(mutation_eta=np.nan), ValueError, "must be finite"),
        (lambda: RTEA(estimator="medain"), ValueError, "Did you mean 'median'"),
        (lambda: RTEA(batch=600), ValueError, "capacity of at least 1200"),
    ],
)
def test_bad_settings_are_named(make, error, message):
    with pytest.raises(error, match=message):
        make()


@pytest.mark.slow
@pytest.mark.skipif(not Path("/proc/self/maps").exists(), reason="needs Linux's /proc")
@pytest.mark.parametrize("kind", [jm.Problem, functools.partial(jm.HostProblem, n_obj=2)])
def test_a_sweep_over_shapes_does_not_use_up_the_memory_mappings(kind):
    def mappings_after(sizes):
        for size in sizes:
            jm.minimize(problem, NSGA2(pop_size=size), budget=size)
        gc.collect()
        return len(Path("/proc/self/maps").read_text().splitlines())

    problem = kind(simulators.plain, [0, 0], [1, 1])
    full = mappings_after(range(33, 35 + programs.MOST_KEPT))
    assert mappings_after(range(56, 62)) < full + 600  # each job takes 300 or more


def test_a_tiny_loop_with_a_barrier_compiles():
    algorithm = jm.algorithms.NSGA2(coding="binary", pop_size=2)
    assert jm.minimize(jm.problems.get("zdt1", n_var=2), algorithm, budget=20).n_evals == 20
