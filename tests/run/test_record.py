"""``record=`` and ``Result.trace``."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import jaxmoo as jm
from tests.run.toys import Walkers

NOISY = jm.problems.get("zdt1", n_var=4).with_noise(jm.noise.Gaussian(0.1))
HOST = jm.HostProblem(lambda x: [x[0], 1 - x[0] + x[1]], lower=[0, 0], upper=[1, 1], n_obj=2)


def walkers(state):
    return {"x": state[1], "stats": state[2]}


def test_each_seed_has_the_state_behind_each_front_and_the_run_is_unchanged():
    options = {"budget": 80, "seeds": 2, "history": 16, "batch_size": 2}
    plain = jm.minimize_many(NOISY, Walkers(), **options)
    for result, other in zip(
        jm.minimize_many(NOISY, Walkers(), record=walkers, **options), plain, strict=True
    ):
        assert other.trace is None
        np.testing.assert_array_equal(result.f, other.f)
        assert result.trace["x"].shape == (5, 8, 4)
        for f, front in zip(result.trace["stats"].mean, result.history, strict=True):
            assert {*map(tuple, front.f)} <= {*map(tuple, f.astype(float))}


@pytest.mark.parametrize("problem", [pytest.param(NOISY, marks=pytest.mark.slow), HOST])
def test_a_trace_outlasts_a_checkpoint_and_a_file(problem, tmp_path):
    options = {"history": 16, "record": walkers, "checkpoint": tmp_path / "run.npz"}
    jm.minimize(problem, Walkers(), budget=32, **options)
    with pytest.raises(ValueError, match="record was"):
        jm.minimize(problem, Walkers(), budget=80, **options | {"record": lambda s: s[1]})
    resumed = jm.minimize(problem, Walkers(), budget=80, **options)
    whole = jm.minimize(problem, Walkers(), budget=80, **options | {"checkpoint": None})
    np.testing.assert_array_equal(resumed.trace["stats"].mean, whole.trace["stats"].mean)
    whole.save(tmp_path / "result.npz")
    loaded = jm.load(tmp_path / "result.npz")
    np.testing.assert_array_equal(loaded.trace["stats"]["count"], whole.trace["stats"].count)
    np.testing.assert_array_equal(loaded.history[2].trace["x"], whole.trace["x"][2])


def test_record_turns_the_history_on():
    result = jm.minimize(HOST, Walkers(), budget=80, record=lambda state: state[1].mean())
    assert result.trace.shape == (50,) == (len(result.history),)


@pytest.mark.slow
def test_an_asynchronous_run_has_a_trace():
    result = jm.minimize(
        HOST, "rtea", budget=150, history=50, record=lambda s: s, asynchronous=True
    )
    assert len(result.trace.x) == 3


@pytest.mark.parametrize(
    "record", ["x", lambda s: s.weights, lambda s: None, lambda s: "x", lambda s: float(s[1][0, 0])]
)
def test_a_bad_function_is_refused_before_any_evaluation(record):
    problem = jm.HostProblem(lambda x: pytest.fail("called"), lower=[0], upper=[1], n_obj=2)
    with pytest.raises(TypeError, match="record must"):
        jm.minimize(problem, Walkers(), budget=80, record=record)


def test_a_few_numbers_are_drawn_as_lines():
    result = jm.minimize(HOST, Walkers(), budget=80, record=lambda s: {"a": s[1][0], "b": s[1]})
    with pytest.raises(ValueError, match="one of a, b"):
        jm.plot.trace(result)
    line = jm.plot.trace(result, Figure().add_subplot(), name="a").lines[1]
    assert line.get_xdata().tolist() == list(range(8, 81, 8))
    assert line.get_ydata()[-1] == result.trace["a"][-1, 1]
