"""The rotated quadratics, against plain NumPy and closed forms."""

import numpy as np
import pytest

from jaxmoo import problems
from jaxmoo.problems import quadratics
from tests.problems.support import distances, random_designs

NAMES = list(quadratics.CATALOGUE)


def hessians_and_optima(problem):
    fn = problem.function.fn
    return [a.T @ a for a in np.asarray(fn.matrices, float)], np.asarray(fn.optima, float)


def plain_values(problem, x):
    pairs = zip(*hessians_and_optima(problem), strict=True)
    f = np.column_stack([np.sum((x - c) @ h * (x - c), axis=1) for h, c in pairs])
    return f**0.25 if problem.name.startswith("concave") else f


@pytest.mark.parametrize("name", NAMES)
def test_values_ideal_and_nadir(name):
    problem = problems.get(name)
    x = random_designs(problem, 50)
    np.testing.assert_allclose(problem.true_f(x), plain_values(problem, x), rtol=1e-4)
    optima = hessians_and_optima(problem)[1]
    assert np.abs(optima).max() <= 4
    np.testing.assert_allclose(problem.true_f(optima), [[0, 1], [1, 0]], atol=1e-5)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("n_var", "instance"), [(2, 0), (10, 1), (25, 7)])
def test_front_is_reached_inside_the_box_by_minima_of_weighted_sums(name, n_var, instance):
    problem = problems.get(name, n_var=n_var, instance=instance)
    (a, b), (first, second) = hessians_and_optima(problem)
    weights = np.exp(np.linspace(-25, 25, 2001))
    x = np.array([np.linalg.solve(a + w * b, a @ first + w * b @ second) for w in weights])
    assert np.abs(x).max() < 4.51
    found = plain_values(problem, x)
    assert distances(found, problem.pareto_front(20_000)).max() < 1e-4
    front = problem.pareto_front(50)
    assert distances(front, found).max() < 0.01
    gaps = np.linalg.norm(np.diff(front, axis=0), axis=1)
    assert gaps.max() < 1.5 * gaps.min()


@pytest.mark.parametrize(("name", "power"), [("spheres", 0.5), ("concave-ellipsoids", 2)])
def test_fronts_with_a_formula(name, power):
    np.testing.assert_allclose((problems.get(name).pareto_front() ** power).sum(axis=1), 1)


def test_ellipsoids_are_ill_conditioned_and_differ_by_instance():
    first, other = (problems.get("ellipsoids", instance=i) for i in (1, 2))
    assert (first.name, other.name) == ("ellipsoids", "ellipsoids-instance2")
    (a, b), (c, _) = hessians_and_optima(first)[0], hessians_and_optima(other)[0]
    np.testing.assert_allclose(np.linalg.cond([a, b, c]), 1e6, rtol=1e-3)
    longest = np.linalg.eigh([a, b, c])[1][:, :, 0]
    assert np.abs(longest).max() < 0.9  # along no variable's axis
    assert np.abs(longest[1:] @ longest[0]).max() < 0.9


@pytest.mark.parametrize("options", [{"n_var": 1}, {"n_var": 10**6}, {"instance": -1}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=f"{next(iter(options))} must be"):
        problems.get("ellipsoids", **options)
