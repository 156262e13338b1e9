"""The accelerator form of each routine, run on a CPU, gives what the CPU form gives."""

import jax
import jax.numpy as jnp
import moocore
import numpy as np
import pytest
from jax import lax

from jaxmoo import pareto
from jaxmoo.core.form import for_accelerator, traced_for
from jaxmoo.kernels import control, costs, coverage, pairs
from jaxmoo.kernels.cholesky import eigh
from scripts.benchmarks._parts._counting import counted


def both(function, *arguments):
    """The results of the two forms, which must be equal, and the accelerator form's waits."""
    with traced_for("cpu"):
        plain = jax.jit(function)(*arguments)
    with traced_for("gpu"):
        wide, (waits, _) = jax.jit(counted(function))(*arguments)
    jax.tree.map(np.testing.assert_array_equal, plain, wide)
    return wide, waits


def test_the_form_is_part_of_the_key_of_jits_cache():
    form = jax.jit(lambda: for_accelerator())
    with traced_for("tpu"):
        assert form()
        with traced_for("cpu"):
            assert not form()
    assert form() == (jax.default_backend() != "cpu")


def test_the_counter_follows_the_path_that_is_taken():
    def program(n):
        def body(i):
            return lax.cond(i % 2 == 0, lambda: i + eigh(jnp.eye(2))[0].size - 1, lambda: i + 1)

        return lax.scan(lambda i, _: (lax.while_loop(lambda i: i < n, body, i), i), 0, length=2)

    (last, _), (waits, _) = jax.jit(counted(program))(5)
    assert (last, waits) == (5, (6 + 1) + 5 + 3)  # tests of the loop, branches, and calls of eigh


@pytest.mark.parametrize(
    ("compute", "dear", "is_branch"),
    [
        (jnp.sort, False, False),
        (jnp.sort, True, True),
        (lambda x: eigh(jnp.diag(x))[0], False, True),
        (lambda x: lax.fori_loop(0, 1000, lambda _, x: x / x.sum(), x), False, True),
    ],
)
def test_only_cheap_branches_become_selects(compute, dear, is_branch):
    with traced_for("gpu"):
        traced = jax.make_jaxpr(lambda x: control.when(x[0] > 0, lambda: compute(x), x, dear=dear))
        assert (costs.cost(traced(jnp.ones(3))).waits > 0) == is_branch


def test_a_branch_that_is_not_taken_leaves_gradients_finite():
    def root(x):
        first = control.when(x > 0, lambda: jnp.sqrt(x), x)
        return first + control.either(x <= 0, lambda: 2 * x, lambda: jnp.sqrt(x))

    assert both(jax.grad(root), -1.0) == (3, 0)


def test_loops_end_at_the_same_place():
    def loops(n):
        parts = (lambda i: i < n), (lambda i: jnp.minimum(i + 1, n)), jnp.int32(0)
        return control.in_blocks(*parts, 4), control.bounded(*parts, 6)

    (ends, limited), waits = both(jax.vmap(loops), np.array([0, 3, 9], np.int32))
    assert (ends.tolist(), limited.tolist(), waits) == ([0, 3, 9], [0, 3, 6], 3)


@pytest.mark.parametrize("n", [64, pytest.param(1100, marks=pytest.mark.slow)])
def test_ranks_are_moocores_even_along_a_chain(n):
    rng = np.random.default_rng(0)
    f = rng.integers(0, 12, (6, n, 2)).astype(np.float32)
    f[0] = rng.permutation(n)[:, None]
    mask, enough = rng.random((6, n)) < 0.8, np.array([n, n, 0, 1, 20, 33])
    mask[0] = True
    ranked = jax.vmap(lambda f, mask, enough: pareto.rank(f, mask=mask, enough=enough))
    ranks, waits = both(ranked, f, mask, enough)
    assert (waits == 0) == (n <= 512)
    for i in range(2):
        expected = moocore.pareto_rank(f[i][mask[i]])
        np.testing.assert_array_equal(ranks[i][mask[i]], expected - expected.min())


def test_coverage_and_failing_pairs_agree():
    rng = np.random.default_rng(1)
    samples = (rng.integers(0, 6, (24, 1, 2)) + rng.integers(0, 3, (24, 4, 2))).astype(np.float32)
    samples[::3, 2:] = np.inf

    def failing(samples):
        covered = coverage.covers(samples)
        return covered, pairs.failing_pairs(lambda a, b, _: a[:, 0, 0] > 1, samples, covered)

    (covered, failed), waits = both(failing, samples)
    assert (covered.sum() > failed.sum() > 0, waits) == (True, 1)
