"""The path that a GPU or TPU takes, on simulated CPU devices."""

import warnings
from types import SimpleNamespace

import jax
import pytest

import jaxmoo as jm
from jaxmoo.kernels import compiler
from jaxmoo.run import placement
from jaxmoo.run.placement import Placement
from tests.run.test_minimize import python

GPU = SimpleNamespace(platform="gpu", memory_stats=lambda: {"bytes_limit": 16_000})

SHARDED = """
import dataclasses, jax, numpy as np, jaxmoo as jm
from jaxmoo.run import build
from tests.run.toys import Erratic

compile_for, chunks = build.compile_for, []

def guarded(*arguments):
    built = compile_for(*arguments)
    text = built.advance.as_text()
    assert not any(word in text for word in ("all-reduce", "all-gather", "collective", "callback"))

    def advance(*inputs):
        with jax.transfer_guard("disallow_explicit"):
            found = jax.block_until_ready(built.advance(*inputs))
        run = found[0] if inputs[0].logged else found
        chunks.append([shard.data.shape for shard in run.n_evals.addressable_shards])
        return found

    advance.memory_analysis = built.advance.memory_analysis
    return dataclasses.replace(built, advance=advance)

build.compile_for = guarded
problem = jm.problems.get("zdt1", n_var=4).with_noise(jm.noise.Gaussian(0.1))
for algorithm in {algorithms}:
    budget = 60 if algorithm in ("bayesian", "parego") else 6_007
    chunks.clear()
    with jax.transfer_guard("disallow"):
        results = jm.minimize_many(problem, algorithm, budget=budget, seeds=5)
    assert chunks and all(chunk == [(2,)] * 3 for chunk in chunks), algorithm
    assert results.n_evals.tolist() == [budget] * 5, algorithm
    assert np.isfinite(results.score("igd")).all(), algorithm
    jax.clear_caches()
"""


def test_accelerators_get_one_batch_as_large_as_memory_allows():
    assert Placement.choose(2048, 100, [GPU], None) == Placement((GPU,), 2048, 1)
    assert Placement.choose(10, 100, [GPU] * 4, None) == Placement((GPU,) * 4, 12, 1)
    memory = placement.memory_limit([GPU], None)
    assert Placement((GPU,), 2048, 1).within(memory, 10) == Placement((GPU,), 683, 1)


def test_one_evaluation_a_step_on_an_accelerator_names_batch_once():
    few, rtea = Placement((GPU,), 32, 1), jm.algorithms.RTEA()
    with warnings.catch_warnings(record=True, action="default") as said:
        Placement((GPU,), 1024, 1).warn_if_narrow(rtea, 10_000)
        Placement(tuple(jax.devices("cpu")), 32, 1).warn_if_narrow(rtea, 10_000)
        few.warn_if_narrow(rtea, 200)
        for other in (jm.algorithms.RTEA(batch=8), jm.algorithms.NSGA2()):
            few.warn_if_narrow(other, 10_000)
        assert not said
        few.warn_if_narrow(jm.algorithms.Passive(rtea), 10_000)
        few.warn_if_narrow(rtea, 20_000)
    assert len(said) == 1
    assert "RTEA(batch=32)" in str(said[0].message)


def test_accelerators_get_none_of_the_cpus_options():
    assert compiler.one_core_options(GPU) == compiler.quick_options(GPU) == {}


def test_only_a_lone_seed_of_a_narrow_step_is_compiled_in_a_hurry():
    assert placement.is_lone_seed(1, 100, 50_000)
    assert not placement.is_lone_seed(2, 100, 50_000)
    assert not placement.is_lone_seed(1, 1000, 500_000)


def test_an_option_that_xla_does_not_know_is_left_out(monkeypatch):
    known = {"xla_llvm_disable_expensive_passes": True}
    monkeypatch.setattr(compiler, "_CPU_QUICK_OPTIONS", known | {"xla_no_such_option": 1})
    assert compiler.quick_options(jax.devices("cpu")[0]) == known


@pytest.mark.parametrize(
    "algorithms", ["[Erratic()]", pytest.param("jm.algorithms.names()", marks=pytest.mark.slow)]
)
def test_one_sharded_batch_runs_with_no_transfer_inside_a_chunk(algorithms):
    python(SHARDED.format(algorithms=algorithms), JAX_NUM_CPU_DEVICES="3", JAX_PLATFORMS="cpu")
