"""Each call of ``run`` starts from what is on disk, as a new process would."""

import errno
import functools
import math
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmoo as jm
from jaxmoo.algorithms import NSGA2
from jaxmoo.core import Pytree
from jaxmoo.core.form import traced_for
from jaxmoo.core.precision import enable_x64
from jaxmoo.problems import formulas, zdt
from jaxmoo.run.cache import description, folder, keys
from jaxmoo.run.cache.compiler import Compiler
from jaxmoo.run.sizes import Shapes
from jaxmoo.run.step import Job

X = np.array([[0.25, 0.5]], np.float32)
SCALE, TABLE = 1.0, np.zeros(2_000, np.float32)
pytestmark = pytest.mark.usefixtures("home")


def evaluate(job, x):
    return jax.vmap(job.problem.function, (None, 0))(None, x)[0][0]


def run(problem, algorithm=None, function=evaluate):
    """The function's values, and whether it was "compiled", only "traced", or just "loaded"."""
    job, work = Job.of(problem, algorithm or NSGA2(), 10), ["loaded"]

    def options():
        work.append("traced")
        return {}

    with Compiler(Shapes.of(job).job, jax.devices()[:1]) as compiler:
        compile_it = compiler._compile
        compiler._compile = lambda *arguments: work.append("compiled") or compile_it(*arguments)
        program = compiler.program(function, (X,), options)
    return program.result()(job, X).tolist(), work[-1]


def problem_of(fn):
    return jm.Problem(fn, [0, 0], [1, 1])


def scaled(x):
    return SCALE * x + jnp.asarray(TABLE)[(1_000 * x).astype(int)]


def entries(home):
    return sorted(home.glob(".cache/jaxmoo/*/*"))


def test_a_second_call_loads_in_silence_and_leaves_jax_as_it_was(capfd):
    before = dict(jax.config.values)
    assert run(problem_of(lambda x: 2 * x)) == ([0.5, 1], "compiled")
    assert run(problem_of(lambda design: 2 * design)) == ([0.5, 1], "loaded")
    assert (capfd.readouterr().err, jax.config.values) == ("", before)


def test_a_changed_function_closure_global_or_table_is_noticed(monkeypatch):
    for factor in (2, 4):
        assert run(problem_of(lambda x: factor * x))[0] == [factor / 4, factor / 2]  # noqa: B023
    problem = problem_of(scaled)
    assert run(problem)[0] == [0.25, 0.5]
    monkeypatch.setitem(globals(), "SCALE", 8.0)
    assert run(problem)[0] == [2, 4]
    monkeypatch.setitem(globals(), "TABLE", np.float32(np.arange(2_000) == 500))
    assert run(problem)[0] == [2, 5]
    monkeypatch.setitem(globals(), "TABLE", np.float32(np.arange(2_000) == 250))
    assert run(problem)[0] == [3, 4]


def test_an_inner_trace_from_before_a_change_is_not_stored_as_new(monkeypatch):
    problem, inner = problem_of(scaled), jax.jit(evaluate)
    assert run(problem, function=inner)[0] == [0.25, 0.5]
    monkeypatch.setitem(globals(), "SCALE", 8.0)
    assert run(problem, function=inner)[0] == [2, 4]


def test_functions_that_differ_only_in_which_argument_they_use():
    for pick, expected in [(lambda a, b, x: a * x, [0.5, 1]), (lambda a, b, x: b * x, [1, 2])]:
        assert run(problem_of(jax.tree_util.Partial(pick, 2.0, 4.0)))[0] == expected


def test_a_changed_rule_for_vmap_is_noticed():
    for factor in (2, 4):
        fn = jax.custom_batching.custom_vmap(lambda x: x)
        fn.def_vmap(lambda size, batched, x, factor=factor: (factor * x, True))
        assert run(problem_of(lambda x, *, fn=fn: fn(x)))[0] == [factor / 4, factor / 2]


def test_a_function_that_calls_back_is_never_stored(home):
    for factor in (2, 4):
        call = functools.partial(jax.pure_callback, vmap_method="sequential")
        problem = problem_of(lambda x: call(lambda x: factor * x, x, x))  # noqa: B023
        assert run(problem) == ([factor / 4, factor / 2], "compiled")
    assert not entries(home)


def test_a_function_with_much_data_is_neither_digested_nor_stored(home, monkeypatch):
    monkeypatch.setattr(keys, "_MOST_DATA", TABLE.nbytes - 1)
    monkeypatch.delattr(jax.stages.Lowered, "as_text")
    with pytest.raises(description.Foreign, match="data"):
        keys.of_job(Shapes.of(Job.of(problem_of(scaled), NSGA2(), 10)).job, "cpu")
    assert run(problem_of(scaled)) == ([0.25, 0.5], "compiled")
    assert not entries(home)


def test_a_program_is_compiled_while_python_exits(monkeypatch):
    """As for a thread that outlives the main one, or a function registered with ``atexit``."""
    monkeypatch.setattr("concurrent.futures.thread._shutdown", True)
    assert run(problem_of(lambda x: 2 * x)) == ([0.5, 1], "compiled")


def test_a_users_algorithm_or_part_is_traced_each_time():
    class Part(Pytree):
        def size(self):
            return sizes[-1]

    class Mine(NSGA2):
        part: Part = Part()

    def size(job, x):
        return job.algorithm.part.size() * x[0]

    problem, sizes = jm.problems.get("zdt1", n_var=2), [2]
    assert run(problem, Mine(), size) == ([0.5, 1], "compiled")
    assert run(problem, Mine(), size) == ([0.5, 1], "traced")
    sizes.append(4)
    assert run(problem, Mine(), size) == ([1, 2], "compiled")


def test_a_changed_setting_or_benchmark_is_noticed():
    def size(job, x):
        return job.algorithm.pop_size * evaluate(job, x)

    for name, pop_size, f2 in [("zdt1", 4, 5.5 - 1.375**0.5), ("zdt1", 8, 0), ("zdt2", 8, 5.4886)]:
        values, work = run(jm.problems.get(name, n_var=2), NSGA2(pop_size=pop_size), size)
        assert (values[0], work) == (pop_size / 4, "compiled")
        assert not f2 or values[1] == pytest.approx(pop_size * f2, 1e-4)


@pytest.mark.parametrize("patch", [lambda x: 0 * x, jnp.zeros_like], ids=["own", "installed"])
def test_a_patch_to_jaxmoo_is_noticed_and_leaves_nothing_behind(patch, monkeypatch):
    problem = jm.problems.get("zdt6", n_var=2)
    sound, _ = run(problem)
    with monkeypatch.context() as patched:
        patched.setattr(description, "_first_seen", {})
        patched.setattr(zdt, "root", patch)
        f1 = 1 - math.exp(-1)
        assert run(problem)[0] == pytest.approx([f1, 1 - f1**2], 1e-5)
    assert run(problem) == (sound, "loaded")


def test_after_a_change_in_memory_the_process_traces_everything(monkeypatch):
    problem = jm.problems.get("zdt1", n_var=2)
    run(problem)
    with monkeypatch.context() as patched:
        patched.setattr(formulas, "LIMIT", 3, raising=False)
        assert run(problem)[1] == "traced"
    assert run(problem)[1] == "traced"


def test_a_changed_source_file_is_noticed(tmp_path, monkeypatch):
    assert keys._PACKAGE.samefile(Path(jm.__file__).parent)
    monkeypatch.setattr(keys, "_PACKAGE", tmp_path)
    found = set()
    for text in ("a = 1", "a = 10"):
        (tmp_path / "module.py").write_text(text)
        found.add(keys._installed.__wrapped__())
    assert len(found) == 2


def test_versions_flags_and_hardware_are_part_of_every_key(monkeypatch):
    devices = jax.devices()[:1]
    found = [keys.of_compiler(devices)]
    for setting in (enable_x64(True), jax.default_matmul_precision("highest"), traced_for("gpu")):
        with setting:
            found.append(keys.of_compiler(devices))
    names = ("platform", "device_kind", "id", "client")
    other = type("Device", (), {name: getattr(devices[0], name) for name in names})
    assert keys.of_compiler([other]) == found[0]
    for change in [
        (jax, "__version__", "9"),
        (keys.jaxlib, "__version__", "9"),
        (folder, "processor", lambda: "other"),
        (keys, "n_cores", lambda: 999),
        (other, "device_kind", "other"),
    ]:
        monkeypatch.setattr(*change)
        found.append(keys.of_compiler([other]))
    monkeypatch.setenv("XLA_FLAGS", "--xla_cpu_enable_fast_math=true")
    found.append(keys.of_compiler([other]))
    assert len(set(found)) == len(found)


@pytest.mark.parametrize("damage", [lambda b: b[: len(b) // 2], lambda b: b[:-1] + b"?", b""])
def test_damaged_entries_are_replaced(damage, home):
    problem = problem_of(lambda x: 2 * x)
    run(problem)
    for entry in entries(home):
        entry.write_bytes(damage and damage(entry.read_bytes()))
    assert [run(problem), run(problem)] == [([0.5, 1], "compiled"), ([0.5, 1], "loaded")]


def test_an_entry_that_xla_refuses_is_replaced(home):
    problem = problem_of(lambda x: 2 * x)
    run(problem)
    (entry,) = home.glob(".cache/jaxmoo/*/evaluate-*")
    folder.write(entry.parent, *entry.name.split("-")[:2], b"not a program")
    assert [run(problem), run(problem)] == [([0.5, 1], "compiled"), ([0.5, 1], "loaded")]


def test_a_full_disk_the_size_limit_and_the_switch_leave_no_files(home, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    for change in [
        lambda patch: patch.setattr(Path, "write_bytes", full),
        lambda patch: patch.setattr(folder, "_LEAST_BYTES", folder.MOST_BYTES + 1),
        lambda patch: patch.setenv("JAXMOO_CACHE", "off"),
    ]:
        with monkeypatch.context() as patch:
            change(patch)
            assert run(problem_of(lambda x: 2 * x)) == ([0.5, 1], "compiled")
        assert not entries(home)


@pytest.mark.filterwarnings("ignore:ParEGO")
def test_every_built_in_algorithm_has_a_description():
    """Without one a later process would have to trace it again."""
    problem = jm.problems.get("wfg1").shifted(1).with_noise(jm.noise.Gaussian(0.1))
    for name in jm.algorithms.names():
        algorithm = jm.algorithms.get(name).prepare(problem.space, 5_000)
        assert description.describe_shapes(Shapes.of(Job.of(problem, algorithm, 1_000)).job)
    assert description.library() == description.library()
