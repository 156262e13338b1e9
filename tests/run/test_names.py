"""Whatever carries names is matched by them or refused, at every entry point."""

import collections

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import jaxmoo as jm
from tests.run.toys import Walkers

NAMES = {"variables": ["a", "b"], "objectives": ["cost", "wait"]}
Swapped = collections.namedtuple("Swapped", "wait cost")
Design = collections.namedtuple("Design", "b a")


def host(fn=lambda x: x, **options):
    return jm.HostProblem(fn, [0, 0], [1, 1], **NAMES | options)


def run(problem, **options):
    return jm.minimize(problem, Walkers(), budget=16, log=True, **options)


def woods(choices, order="mw"):
    variables = {"m": jm.Choice(choices), "w": jm.Float(0, 1)}
    return jm.HostProblem(
        lambda p: [p["w"], float(p["m"] != "oak")],
        variables={name: variables[name] for name in order},
        objectives=["cost", "wait"],
    )


@pytest.mark.parametrize(
    "initial",
    [
        pd.DataFrame({"b": [0.25], "a": [0.75]}),
        pd.DataFrame({"B": [0.25], " A": [0.75], "note": ["old"]}),
        pd.DataFrame({"u": [0.75], "v": [0.25]}),
        pd.DataFrame({"b": [0.25], "a": [0.75]}).to_records(index=False),
        pd.Series({"b": 0.25, "a": 0.75}),
        list(pd.DataFrame({"b": [0.25], "a": [0.75]}).itertuples()),
        Design(0.25, 0.75),
        [pd.Series({"b": 0.25, "a": 0.75}), [0, 0]],
    ],
)
def test_starting_designs_are_read_by_name(initial):
    assert run(host(), initial=initial).log.x[0].tolist() == [0.75, 0.25]


@pytest.mark.parametrize(
    "known",
    [pd.DataFrame({"wait": [-2], "cost": [-1]}), [Swapped(-2, -1)], {"wait": -2, "cost": -1}],
)
def test_known_values_are_read_by_name(known):
    assert run(host(), initial=[[0.5, 0.5]], initial_f=known).f.tolist() == [[-1, -2]]


@pytest.mark.parametrize(
    "options",
    [
        {"initial": pd.DataFrame({"b": [0.25], "c": [0.75]})},
        {"initial": [[0, 0]], "initial_f": pd.DataFrame({"wait": [1], "price": [2]})},
        {"initial": np.array([[0.5, 0.5 + 1j]])},
    ],
)
def test_a_partial_match_or_a_complex_design_is_refused(options):
    with pytest.raises((ValueError, TypeError), match="initial"):
        run(host(lambda x: pytest.fail("called")), **options)


def test_a_table_that_counts_its_columns_or_choices_from_zero_is_read():
    problem = jm.HostProblem(lambda x: x, [0, 0], [1, 1], n_obj=2, categories={1: ["u", "v"]})
    result = run(problem, initial=pd.DataFrame({"x1": [1.0], "x0": [0.25]}))
    assert result.log.x[0].tolist() == [0.25, 1]


@pytest.mark.parametrize(
    "fn", [lambda x: Swapped(x[1], x[0]), lambda x: pd.Series({"Wait": x[1], "Cost": x[0]})]
)
def test_a_functions_outputs_are_read_by_name(fn):
    log = run(host(fn)).log
    np.testing.assert_array_equal(log.f, log.x)


@pytest.mark.parametrize("fn", [lambda x: Swapped(2, x[0]), lambda x: (Swapped(2, x[0]), x)])
def test_a_jax_functions_named_tuple_is_read_by_name(fn):
    problem = jm.Problem(fn, [0, 0], [1, 1], **NAMES)
    assert problem.true_f(jnp.array([0.5, 0])).tolist() == [0.5, 2]


def test_an_earlier_result_keeps_its_choices_and_variables_apart():
    old = run(woods(["steel", "oak"]), initial={"m": "oak", "w": 0.0})
    assert old.params == [{"m": "oak", "w": 0}]
    new = woods(["oak", "glass", "steel"], "wm")
    for initial in (old, old.pick(), [old.pick()], old.to_frame()):
        lab = jm.Optimizer(
            variables={"w": jm.Float(0, 1), "m": jm.Choice(["oak", "glass", "steel"])}, n_obj=2
        )
        assert lab.enqueue(initial).params == old.params
    assert run(new, initial=old).params == old.params
    with pytest.raises(ValueError, match="not among its choices"):
        run(woods(["glass", "steel"]), initial=old)
    with pytest.raises(ValueError, match=r"lacks \['b'\]"):
        run(host(variables=["m", "b"]), initial=old)


def test_choices_come_back_as_given_and_a_number_stays_that_number():
    old = run(woods([32, None]), initial={"m": 32, "w": 0.0})
    assert set(old.log.to_frame().m) == {32, None}
    lab = jm.Optimizer(variables={"m": jm.Int(0, 64), "w": jm.Float(0, 1)}, n_obj=2)
    assert lab.enqueue(old).params[0] == {"m": 32, "w": 0}
    listed = run(jm.HostProblem(lambda x: x, [0, 0], [1, 1], n_obj=2, categories={1: [32, None]}))
    assert set(listed.log.to_frame().x2) == {32, None}


def test_fresh_samples_are_refused_from_a_problem_whose_columns_mean_something_else():
    old, plain = run(woods(["steel", "oak"])), run(host())
    for result, other in [
        (old, woods(["oak", "steel"])),
        (plain, host(variables=["b", "a"])),
        (plain, host(objectives=["wait", "cost"])),
    ]:
        with pytest.raises(ValueError, match="same order"):
            result.rescore(other)
        with pytest.raises(ValueError, match="same order"):
            result.compare(other, [0, 0])
    renamed = host(variables=["u", "v"], objectives=["p", "q"])
    np.testing.assert_array_equal(plain.rescore(renamed, n_samples=2).f, plain.f)


def test_an_optimiser_reads_every_form_by_name():
    lab = jm.Optimizer([0, 0], [1, 1], **NAMES)
    lab.add(Design(0.25, 0.75), Swapped(2, 1), stderr=Swapped(0.2, 0.1))
    lab.add([Design(0.25, 0.75)], [Swapped(2, 1)], stderr=[Swapped(0.2, 0.1)])
    table = {"Wait": [2], "b": [0.25], "COST": [1], "A": [0.75]}
    lab.add(pd.DataFrame(table | {"stderr_cost": 0.1, "stderr_wait": 0.2}))
    trials = lab.enqueue([[0, 0]])
    lab.tell(trials, pd.DataFrame(table), stderr=Swapped(0.2, 0.1), params=[Design(0.25, 0.75)])
    rows = lab.to_frame()[["a", "b", "cost", "wait", "stderr_cost", "stderr_wait"]]
    assert rows.to_numpy().tolist() == [[0.75, 0.25, 1, 2, 0.1, 0.2]] * 4


def test_values_whose_ids_are_in_another_order_than_the_trials_are_refused():
    lab = jm.Optimizer([0, 0], [1, 1], **NAMES)
    trials, sheet = lab.enqueue(np.eye(2)), pd.DataFrame({"id": [1, 0], "cost": [5, 6], "wait": 0})
    with pytest.raises(ValueError, match="another order"):
        lab.tell(trials, sheet)
    lab.tell(sheet.id, sheet)
    assert lab.to_frame().cost.tolist() == [6, 5]


def test_bounds_signs_and_weights_are_read_by_name():
    lower, upper = pd.Series({"b": 0, "a": -1}), pd.Series({"a": 1, "b": 5})
    maximize = pd.Series({"wait": True, "cost": False})
    problem = jm.Problem(lambda x: x, lower, upper, maximize=maximize, **NAMES)
    assert (*problem.lower, *problem.upper, *problem.maximize) == (-1, 0, 1, 5, False, True)
    assert jm.Problem(lambda x: x, lower, upper).upper.tolist() == [5, 1]
    for x in (Design(4, 1), pd.DataFrame({"B": [4], "A": [1]})):
        assert problem.true_f(x).ravel().tolist() == [1, 4]
    result = run(host(lambda x: [x[0], -x[0]]))
    assert result.pick(pd.Series({"wait": 0, "cost": 1})).f[0] == result.f[:, 0].min()
