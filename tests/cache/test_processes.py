"""Whole runs in one process after another."""

import json
import os
import subprocess
import sys

import pytest

pytestmark = pytest.mark.slow

SCRIPT = """
import json, jax, numpy as np, jaxmoo as jm
lowered = []
jax.monitoring.register_event_duration_secs_listener(
    lambda event, seconds, fun_name="", **_: "mlir" in event and lowered.append(fun_name)
)
noisy = jm.problems.get("zdt1", n_var=3).with_noise(jm.noise.Gaussian(0.1))
host = jm.HostProblem(lambda x: [x[0], 1 - x[0] * x[1]], [0, 0], [1, 1], n_obj=2)
print(json.dumps([np.asarray({}).tolist(), lowered]))
"""
CALLS = {
    "nsga2": "jm.minimize_many(noisy, 'nsga2', budget=500, seeds=4, history=True, log=True)[3].f",
    "default": "jm.minimize(noisy, budget=2_000).f",
    "own": "jm.minimize(jm.Problem(lambda x: x * (x[::-1] - 1), 0, [1, 2]), 'rtea', budget=300).f",
    "lapack": "jm.minimize(host, budget=20).f",
    "open": "[t.x for t in jm.Optimizer([0, 0], [1, 1], n_obj=2, algorithm='nsga2').ask(3)]",
}


def output(call, **settings):
    command = [sys.executable, "-c", SCRIPT.format(call)]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | settings)
    assert (done.returncode, done.stderr) == (0, "")
    values, lowered = json.loads(done.stdout)
    ours = ("start", "advance", "snapshot", "ask", "tell", "absorb", "suggest")
    return values, [name for name in lowered if any(one in name for one in ours)]


@pytest.mark.parametrize("name", CALLS)
def test_a_later_process_traces_nothing_and_gives_the_same_results(name, home):
    values, lowered = output(CALLS[name])
    assert lowered
    assert output(CALLS[name]) == (values, [])


def test_a_program_for_several_devices_is_kept_apart(home):
    call = "jm.minimize_many(noisy, jm.algorithms.NSGA2(pop_size=8), budget=80, seeds=2)[1].f"
    values, _ = output(call, JAX_NUM_CPU_DEVICES="2")
    assert output(call, JAX_NUM_CPU_DEVICES="2") == (values, [])
    assert output(call)[1]


def test_a_jitted_function_that_saw_two_values_of_a_global_misleads_no_later_process(home):
    problem = "jm.Problem(jax.jit(lambda x: S + 0 * x), [0, 0], [1, 1])"
    call = "jm.minimize_many({}, jm.algorithms.NSGA2(pop_size=4), budget=4, seeds=2)[0].f[0]"
    output(call.format(f"(S := 1.0, {problem}, S := 2.0)[1]"), JAX_NUM_CPU_DEVICES="2")
    assert output(call.format(f"(S := 1.0, {problem})[1]"), JAX_NUM_CPU_DEVICES="2")[0] == [1, 1]


def test_results_do_not_depend_on_the_cache(home):
    without = output(CALLS["own"], JAXMOO_CACHE="off")[0]
    assert output(CALLS["own"], JAX_COMPILATION_CACHE_DIR=str(home / "theirs"))[0] == without
    assert not (home / ".cache" / "jaxmoo").exists()
    assert output(CALLS["own"])[0] == without


@pytest.mark.parametrize("problem", ["noisy", "host"])
def test_clearing_jaxs_caches_shows_an_algorithm_its_changed_global(problem, home):
    code = f"""
class Fixed(jm.algorithms.NSGA2):
    def ask(self, key, state):
        batch, state = super().ask(key, state)
        return batch.replace(x=0 * batch.x + PLACE), state

for PLACE in (0.25, 0.5):
    jax.clear_caches()
    print(jm.minimize({problem}, Fixed(pop_size=4), budget=4).x[0, 0])
"""
    command = [sys.executable, "-c", SCRIPT.format(0) + code]
    assert subprocess.check_output(command, text=True).split()[-2:] == ["0.25", "0.5"]
