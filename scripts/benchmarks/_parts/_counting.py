"""Running a program while counting what it would cost an accelerator."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax

from jaxmoo.core.streams import seed_words
from jaxmoo.kernels import costs
from jaxmoo.run import step


class Counts(NamedTuple):
    """Of a whole run. :mod:`jaxmoo.kernels.costs` says what is counted."""

    steps: int
    chunks: int
    waits: int
    operations: int


class Counter:
    """Compiles a job's chunk for a batch of seeds, in the form that is in force."""

    def __init__(self, job: step.Job, n_seeds: int) -> None:
        self._job = job
        self._start = jax.jit(jax.vmap(step.start, (None, 0)))(job, seed_words(range(n_seeds)))
        self._advance = jax.jit(counted(jax.vmap(step.advance, (None, 0, None, None))))
        self._snapshot = jax.jit(counted(jax.vmap(step.snapshot, (None, 0))))

    def run(self, grid: list[int], most_steps: int) -> Counts:
        """Go to the budget as the driver does, reading the fronts there and at each of ``grid``."""
        run, total, n_chunks, n_steps = self._start, np.zeros(2, int), 0, 1
        for until in [*grid, int(self._job.budget)]:
            before = n_chunks
            while run.n_evals.min() < until:
                run, cost = self._advance(self._job, run, np.int32(until), np.int32(n_steps))
                total, n_chunks = total + cost, n_chunks + 1
                if run.n_evals.min() < until:
                    n_steps = min(16 * n_steps, most_steps)
            if n_chunks > before:
                total += self._snapshot(self._job, run)[1]
        return Counts(int(run.n_steps.max()), n_chunks, *total.tolist())


def counted(function: Callable[..., Any]) -> Callable[..., Any]:
    """``function``, returning also its ``[waits, operations]`` on the path that it took."""

    def call(*arguments: Any) -> Any:
        traced, shapes = jax.make_jaxpr(function, return_shape=True)(*arguments)
        leaves, total = _evaluate(traced, jax.tree.leaves(arguments), jnp.zeros(2, jnp.int32))
        return jax.tree.unflatten(jax.tree.structure(shapes), leaves), total

    return call


def _evaluate(closed: Any, inputs: Any, total: Any) -> tuple[list[Any], Any]:
    jaxpr = getattr(closed, "jaxpr", closed)
    values = dict(zip(jaxpr.constvars, getattr(closed, "consts", ()), strict=True))
    values.update(zip(jaxpr.invars, inputs, strict=True))

    def read(variables: Any) -> list[Any]:
        return [v.val if hasattr(v, "val") else values[v] for v in variables]

    fixed = np.zeros(2, np.int32)
    for equation in jaxpr.eqns:
        name, cost = equation.primitive.name, costs.cost_of(equation)
        if cost.waits and name in _CONTROL and not equation.params.get("branches_platforms"):
            outputs, total = _CONTROL[name](read(equation.invars), total, **equation.params)
        else:
            variables = list(dict.fromkeys(v for v in equation.invars if not hasattr(v, "val")))
            alone = jaxpr.replace(
                constvars=[], invars=variables, outvars=equation.outvars, eqns=[equation]
            )
            outputs, fixed = jax.core.eval_jaxpr(alone, [], *read(variables)), fixed + cost
        values.update(zip(equation.outvars, outputs, strict=True))
    return read(jaxpr.outvars), total + fixed.astype(np.int32)


def _cond(inputs: Any, total: Any, *, branches: Any, **_: Any) -> Any:
    sides = [lambda side=side: _evaluate(side, inputs[1:], total + 1) for side in branches]
    return lax.switch(inputs[0], sides)


def _while(inputs: Any, total: Any, **loop: Any) -> Any:
    i, j = loop["cond_nconsts"], loop["cond_nconsts"] + loop["body_nconsts"]

    def tested(carry: Any, total: Any) -> Any:
        (going,), total = _evaluate(loop["cond_jaxpr"], [*inputs[:i], *carry], total + 1)
        return going, carry, total

    def body(state: Any) -> Any:
        return tested(*_evaluate(loop["body_jaxpr"], [*inputs[i:j], *state[1]], state[2]))

    return lax.while_loop(lambda state: state[0], body, tested(inputs[j:], total))[1:]


def _scan(inputs: Any, total: Any, **loop: Any) -> Any:
    if "ft_in" in loop:  # in later versions of JAX
        i, n, _ = (len(list(part)) for part in loop["ft_in"].update(inputs).unpack())
    else:
        i, n = loop["num_consts"], loop["num_carry"]

    def body(state: Any, row: Any) -> Any:
        outputs, total = _evaluate(loop["jaxpr"], [*inputs[:i], *state[0], *row], state[1])
        return (outputs[:n], total.at[1].add(1)), outputs[n:]

    start, rows = (inputs[i : i + n], total), inputs[i + n :]
    (carry, total), stacked = lax.scan(body, start, rows, loop["length"], loop["reverse"])
    return [*carry, *stacked], total


def _jit(inputs: Any, total: Any, *, jaxpr: Any, **_: Any) -> Any:
    return _evaluate(jaxpr, inputs, total)


_CONTROL: dict[str, Any] = {"cond": _cond, "while": _while, "scan": _scan, "jit": _jit}
