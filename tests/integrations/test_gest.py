"""The gest-api generator: by the standard's rules, and inside the real Xopt and libEnsemble.

The quick tests replace the algorithm by NSGA-II, which compiles in a moment.
"""

import copy
import functools
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from gest_api.generator import Generator as Standard
from gest_api.vocs import VOCS, ContinuousVariable

import jaxmoo as jm
from jaxmoo.integrations.gest import Generator, generator, translation
from jaxmoo.integrations.opening import FIRST_TRIALS

PLAIN = {
    "variables": {"x": [0, 0.1], "y": [0, 1]},
    "objectives": {"a": "MINIMIZE", "b": "MAXIMIZE"},
}


@pytest.fixture
def quick(monkeypatch):
    make = functools.partial(jm.Optimizer, algorithm=jm.algorithms.NSGA2(pop_size=4))
    monkeypatch.setattr(generator, "open_optimizer", make)
    return Generator(VOCS(**PLAIN, constants={"k": "text"}))


def measured(point, **changes):
    return point | {"a": point["x"], "b": point["y"]} | changes


def states(generator):
    return generator._optimizer.to_frame().state.tolist()


def test_a_vocs_becomes_a_named_problem():
    vocs = VOCS(
        variables={
            "x": [0, 1],
            "n": ContinuousVariable(domain=[0.5, 4], dtype=int),
            "size": {10, 2, 1.5},
            "kind": {"b", "a"},
        },
        objectives=PLAIN["objectives"],
        constraints={"c": ["LESS_THAN", 1], "d": ["GREATER_THAN", 2], "e": ["BOUNDS", 3, 4]},
    )
    assert translation.spec_of(vocs) == {
        "variables": {
            "x": jm.Float(0, 1),
            "n": jm.Int(1, 4),
            "size": jm.Choice([1.5, 2, 10], ordered=True),
            "kind": jm.Choice(["a", "b"]),
        },
        "objectives": {"a": "min", "b": "max"},
        "constraints": {"c": (None, 1), "d": (2, None), "e": (3, 4)},
    }
    point = translation.point_of(translation.spec_of(vocs), np.array([0.0, 3, 2, 1]))
    assert repr(point) == "{'x': 0.0, 'n': 3, 'size': 10, 'kind': 'b'}"


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"objectives": {}}, "no objective"),
        ({"objectives": {"a": "EXPLORE"}}, "'a' must be MINIMIZE or MAXIMIZE"),
        ({"variables": {"x": "CONTEXTUAL"}}, "'x' is contextual"),
        ({"variables": {"x": [0, math.inf]}}, "'x' needs finite bounds"),
        ({"variables": {"x": ContinuousVariable(domain=[0, 1], dtype=(float, (3,)))}}, "array"),
    ],
)
def test_what_it_cannot_optimise_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        Generator(VOCS(**PLAIN | change))


def test_results_come_in_any_order_and_from_anywhere(quick):
    points = quick.suggest(6)
    assert isinstance(quick, Standard) and len(quick.suggest()) == 1 and quick.suggest(0) == []
    assert all(point.keys() == {"x", "y", "k", "_id"} and point["k"] == "text" for point in points)
    results = [
        measured(points[3], x=np.float32(0.1)),  # a little above the bound
        measured(points[0], a=math.nan),
        points[1] | {"xopt_error": True},
        measured(points[2], _id=math.nan),
        measured(points[3], x=0.1),  # measured twice
        measured({"x": 0.0, "y": 1.0}),
    ]
    quick.ingest(results)
    with pytest.warns(UserWarning, match="left out.*'y'"):
        quick.ingest([measured(points[4], y=7)])
    told = ["failed", "failed", "complete", "complete", "abandoned"]
    assert states(quick) == [*told, "pending", "pending", "complete", "complete"]
    assert quick.result().params == [{"x": 0, "y": 1}]


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        ({"x": 0, "y": 0, "a": 0, "b": 0, "_id": 9}, "_id 9"),
        ({"x": 0, "y": 0, "a": 0}, "lacks 'b'"),
        ({"x": 0, "a": 0, "b": 0}, "lacks 'y'"),
        ({"x": 0, "y": 0, "a": "high", "b": 0}, "'a' must be one real number"),
        (3, "must be a dictionary"),
    ],
)
def test_a_refused_call_keeps_nothing(quick, bad, message):
    with pytest.raises((ValueError, TypeError), match=message):
        quick.ingest([measured(quick.suggest(1)[0]), bad])
    assert states(quick) == ["pending"]


def test_a_copy_goes_on_alike_and_apart(quick):
    points = quick.suggest(6)
    quick.ingest([measured(point) for point in points[:5]])
    twin = copy.deepcopy(quick)
    twin.ingest([measured(points[5])])
    assert states(quick)[5] == "pending"
    quick.ingest([measured(points[5])])
    assert twin.suggest(2) == quick.suggest(2)
    quick.data = quick.data[:2]
    assert states(quick) == ["complete"] * 2


NOISY = {
    "variables": {"x": [0, 1], "y": [0, 1], "n": {1, 2, 4}},
    "objectives": {"a": "MINIMIZE", "b": "MAXIMIZE"},
    "constraints": {"c": ["LESS_THAN", 0.7]},
    "constants": {"best": 0.3},
}


def simulate(inputs):
    x, off = inputs["x"], 2 * (inputs["y"] - inputs["best"]) ** 2 + 0.5 * (inputs["n"] != 2)
    noise = np.random.default_rng(int(1e9 * (x + inputs["y"]))).normal(0, 0.03, 2)
    return {"a": x + off + noise[0], "b": x - off + noise[1], "c": x}


def crashing(inputs):
    if inputs["y"] > 0.9:
        raise RuntimeError("The beam was lost.")
    return simulate(inputs)


def check_front(result):
    x, y, _ = result.x.T
    assert len(x) >= 4 and x.max() <= 0.7 and np.median(abs(y - 0.3)) < 0.1
    assert {params["n"] for params in result.params} == {2}


@pytest.mark.slow
def test_a_copy_goes_on_when_its_models_have_to_grow():
    rng, first = np.random.default_rng(0), Generator(VOCS(**NOISY))
    points = [{"x": x, "y": y, "n": 2, "best": 0.3} for x, y in rng.random((FIRST_TRIALS, 2))]
    first.ingest([point | simulate(point) for point in points])
    twin = copy.deepcopy(first)
    twin.ingest([point | simulate(point) for point in twin.suggest(4)])
    result = copy.deepcopy(twin).result()
    check_front(result)
    assert result.n_overflows == 0 and len(result.log.x) == FIRST_TRIALS + 4
    assert result.setup.algorithm != first.result().setup.algorithm


@pytest.mark.slow
def test_inside_xopt(tmp_path):
    xopt = pytest.importorskip("xopt")
    evaluator = xopt.Evaluator(function=crashing, max_workers=2, executor=ThreadPoolExecutor(2))
    run = xopt.Xopt(generator=Generator(VOCS(**NOISY)), evaluator=evaluator, strict=False)
    run.random_evaluate(3, seed=0)
    run.evaluate_data({"x": 0.5, "y": 0.95, "n": 1})
    for _ in range(18):
        run.step()
    check_front(run.generator.result())
    assert len(run.data) == len(run.generator.data) == 40
    assert run.generator.data.a.isna().tolist() == run.data.xopt_error.tolist()
    run.dump(str(tmp_path / "xopt.yaml"))
    assert "jaxmoo" in repr(run)

    run.remove_data([0, 1])
    assert len(run.generator.data) == 38
    options = {"evaluator": evaluator, "data": run.data, "strict": False}
    again = xopt.AsynchronousXopt(generator=Generator(VOCS(**NOISY)), **options)
    again.step()
    assert len(again.generator.data) == 40
    check_front(again.generator.result())


@pytest.mark.slow
def test_inside_libensemble(tmp_path, monkeypatch):
    libensemble = pytest.importorskip("libensemble")
    from libensemble import specs
    from libensemble.alloc_funcs.start_only_persistent import only_persistent_gens

    monkeypatch.chdir(tmp_path)
    vocs = VOCS(**NOISY)
    ours = Generator(vocs)
    history, _, flag = libensemble.Ensemble(
        sim_specs=specs.SimSpecs(simulator=simulate, vocs=vocs),
        gen_specs=specs.GenSpecs(generator=ours, vocs=vocs, batch_size=4),
        alloc_specs=specs.AllocSpecs(alloc_f=only_persistent_gens),
        exit_criteria=specs.ExitCriteria(sim_max=40),
        libE_specs=specs.LibeSpecs(comms="threads", nworkers=3, final_gen_send=True),
    ).run()
    assert flag == 0 and history["sim_ended"].sum() == ours.result().n_evals == 40
    check_front(ours.result())
