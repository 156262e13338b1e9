"""Sizes beyond the limits are refused before anything of that size is built."""

import dataclasses
import gzip
import itertools
import json
import zipfile
from pathlib import Path

import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.cli import main
from jaxmoo.core import limits
from jaxmoo.run.plan import chosen_algorithm

STUDY = {"problems": ["zdt1"], "algorithms": ["nsga2"], "budget": 10**9, "seeds": 1}
HUGE = np.broadcast_to(0.0, 10**9)  # which takes no memory
CALLS = {
    "n_var": lambda: jm.problems.get("zdt1", n_var=10**8),
    "n_obj": lambda: jm.problems.get("dtlz2", n_obj=1000),
    "k": lambda: jm.problems.get("wfg1", k=10**9),
    "digits": lambda: jm.problems.get("uf1", n_var=10**5000),
    "rotation": lambda: jm.problems.get("uf11", n_var=10**5, rotation=0),
    "bounds": lambda: jm.HostProblem(abs, HUGE, 1, n_obj=2),
    "host n_obj": lambda: jm.HostProblem(abs, [0], [1], n_obj=10**8),
    "n_con": lambda: jm.Optimizer([0], [1], n_obj=2, n_con=10**9),
    "outputs": lambda: jm.Problem(lambda x: jnp.zeros(1000) + x[0], [0], [1]),
    "weights": lambda: jm.Problem.from_params(lambda w: w[:2], lambda key: jnp.zeros(10**8)),
    "categories": lambda: jm.Optimizer([0], [1], n_obj=2, categories={0: range(10**9)}),
    "front": lambda: jm.problems.get("zdt1").pareto_front(10**9),
    "seeds": lambda: jm.minimize_many(jm.problems.get("zdt1"), budget=500, seeds=range(10**12)),
    "history": lambda: jm.minimize(jm.problems.get("zdt1"), budget=10**9, history=range(1, 10**9)),
    "choice": lambda: jm.Choice(range(10**30)),
    "endless": lambda: jm.Choice(itertools.count()),
    "sigma": lambda: jm.noise.Gaussian(HUGE),
    "correlation": lambda: jm.noise.Correlated(0.1, correlation=HUGE.reshape(10**4, -1)),
    "moead": lambda: jm.algorithms.get("moead", pop_size=10**6),
    "resamples": lambda: jm.metrics.stats.bootstrap_interval([1, 2], n_resamples=10**9),
    "study pop_size": lambda: jm.study.check(
        STUDY | {"algorithms": [{"name": "rtea", "pop_size": 10**9}]}
    ),
    "study seeds": lambda: jm.study.check(STUDY | {"seeds": range(10**12)}),
    "study cells": lambda: jm.study.check(
        STUDY | {"problems": ["zdt1", "zdt2", "zdt3"], "budget": range(1_000, 41_000)}
    ),
    "study runs": lambda: jm.study.check(STUDY | {"budget": range(1_000, 1_200), "seeds": 10**5}),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_refusal_names_the_limit(call):
    with pytest.raises(ValueError, match=r"the limit (on|is \d)"):
        call()


def test_every_algorithm_limits_its_sizes():
    unlimited, problem = set(), jm.problems.get("zdt1")
    for name in jm.algorithms.names():
        for field in dataclasses.fields(algorithm := jm.algorithms.get(name)):
            if field.metadata.get("static"):
                try:
                    chosen_algorithm(algorithm.replace(**{field.name: 10**9}), problem)
                    unlimited.add(field.name)
                except (TypeError, ValueError):
                    pass
    # These are only compared with counts.
    caps = {"max_samples", "max_replaced", "max_lifetime", "reliable_samples", "grid_after"}
    assert unlimited <= {*caps, "divisions"}


def test_checking_a_study_finds_a_seed_that_cannot_fit():
    large = {"problems": [{"name": "zdt1", "n_var": 100_000}]}
    with pytest.raises(ValueError, match=r"One seed needs about .* [GT]B"):
        jm.study.check(STUDY | large | {"algorithms": [{"name": "nsga2", "pop_size": 10**6}]})


def test_a_small_max_memory_can_be_read():
    with pytest.raises(ValueError, match=r"about [1-9][\d.]* [kM]B, and max_memory is 1\.0 kB"):
        jm.minimize(jm.problems.get("zdt1"), "nsga2", budget=200, max_memory=1000)


@pytest.mark.parametrize("command", ["study --check", "show"])
@pytest.mark.parametrize(
    "toml",
    [
        "a = " + "[" * 5_000 + "]" * 5_000,
        "a = " + "{b = " * 5_000 + "1" + "}" * 5_000,
        "a = " + "[" * 200 + "]" * 200,
        "a" + ".a" * 100_000 + " = 1",
        "[a" + ' . "a"' * 5_000 + "]",
        "#" * 2_000_001,
    ],
    ids=range(6),
)
def test_deep_or_long_toml_gets_one_message(tmp_path, capsys, command, toml):
    (tmp_path / "file.toml").write_text(toml)
    assert main([*command.split(), str(tmp_path / "file.toml")]) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert "the limit is" in message


@pytest.mark.parametrize("depth", [500, 100_000])
def test_deep_json_is_a_damaged_file(tmp_path, depth):
    deep = "[" * depth + "]" * depth
    np.savez(tmp_path / "results.npz", header=np.frombuffer(deep.encode(), np.uint8))
    with pytest.raises(ValueError, match="levels of nested"):
        jm.load(tmp_path / "results.npz")
    (tmp_path / "outcomes/1").mkdir(parents=True)
    (tmp_path / "outcomes/1/manifest.json").write_text(deep)
    with pytest.raises(ValueError, match="levels of nested"):
        jm.study.load(tmp_path)


def test_compressed_files_are_measured_before_they_are_unpacked(tmp_path, monkeypatch):
    path = tmp_path / "front.gz"
    path.write_bytes(gzip.compress(b"1 2\n" * 250_000) * 201)
    with pytest.raises(ValueError, match="limit of 200,000,000 bytes"):
        jm.metrics.read_front(path)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.UNPACKED_BYTES._replace(most=1_000))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("header.npy", json.dumps([0] * 10_000))
    with pytest.raises(ValueError, match="more when unpacked, and the limit is 1,000"):
        jm.load(path)


def test_the_manual_states_every_limit():
    manual = (Path(__file__).parents[2] / "docs/limits.md").read_text("utf-8")
    stated = [limit for limit in vars(limits).values() if isinstance(limit, limits.Limit)]
    assert [limit for limit in stated if f"| {limit.most:,}" not in manual] == []
