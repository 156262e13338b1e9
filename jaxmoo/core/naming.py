"""Calling a JAX function that takes its variables, or returns its outputs, by name."""

import itertools
import math
from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxmoo.conversion import names
from jaxmoo.core.labels import Labels
from jaxmoo.core.outputs import Column
from jaxmoo.core.pytree import Pytree, static
from jaxmoo.core.variables.layout import Layout

MAX_BRANCHES = 64


class WrongOutput(ValueError):
    """The function returned something that is not its objectives and constraints."""


def _is_real(value: Any) -> bool:
    is_array = isinstance(value, Array | np.ndarray | np.generic)
    return isinstance(value, int | float) or (
        is_array and any(jnp.issubdtype(value.dtype, k) for k in (jnp.floating, jnp.integer, bool))
    )


class Naming(Pytree):
    """The names that a function uses."""

    labels: Labels | None = static()  # None if it takes an array
    integer: tuple[bool, ...] = static()
    columns: tuple[Column, ...] = static()  # none if the objectives have no names
    n_obj: int = static()
    layout: Layout | None = static(default=None)  # if it takes a pytree

    def __post_init__(self) -> None:
        if (n := math.prod(len(values) for values in self._branching.values())) > MAX_BRANCHES:
            raise ValueError(
                f"fn would be traced for each of {n:,} combinations of choices that are not "
                f"numbers, and the limit is {MAX_BRANCHES}. Number them, or use a HostProblem."
            )

    def call(self, fn: Callable[[Any], Any], x: Array) -> Any:
        """``fn`` of a design. It is traced once for each choice that an array cannot hold."""
        if self.labels is None:
            return fn(x if self.layout is None else self.layout.unflatten(x))
        params, index = {}, jnp.zeros((), jnp.int32)
        for i, (name, whole) in enumerate(zip(self.labels.variables, self.integer, strict=True)):
            params[name] = x[i].astype(int) if whole else x[i]
            if name in self._branching:
                index = index * len(self._branching[name]) + params[name]
            elif values := self.labels.values[i]:
                params[name] = jnp.asarray(values)[params[name]]
        branches = [
            lambda chosen=chosen: fn(params | dict(zip(self._branching, chosen, strict=True)))
            for chosen in itertools.product(*self._branching.values())
        ]
        return lax.switch(index, branches) if self._branching else fn(params)

    def read(self, output: Any) -> tuple[Any, dict[str, Array]]:
        """The pair ``(f, g)`` in a dictionary of outputs, and its other outputs that are arrays."""
        if isinstance(output, tuple):  # a named one is read by its names, if it has any of them
            output = names.as_dict(output, [name for name, *_ in self.columns]) or output
        if not isinstance(output, Mapping):
            if len(self.columns) > self.n_obj:
                raise WrongOutput("with constraints= it must return a dictionary of its outputs")
            if isinstance(output, tuple) and len(output) == 2 and names.is_record(output[0]):
                output = names.in_order("f", output[0], [c[0] for c in self.columns]), output[1]
            return output, {}
        if not self.columns:
            raise WrongOutput("it returned a dictionary, not an array, with no objectives= given")
        for name, *_ in self.columns:
            if name not in output or output[name] is None or jnp.size(output[name]) != 1:
                raise WrongOutput(f"its dictionary has no single number under {name!r}")
        values = [scale * jnp.squeeze(output[name]) + at for name, scale, at in self.columns]
        objectives = {name for name, *_ in self.columns[: self.n_obj]}
        extra = {
            str(name): jnp.asarray(value, float)
            for name, value in output.items()
            if name not in objectives and _is_real(value)
        }
        return (values[: self.n_obj], values[self.n_obj :]), extra

    @property
    def _branching(self) -> dict[str, tuple[Any, ...]]:
        if self.labels is None:
            return {}
        choices = {name: self.labels.values[i] for i, name in enumerate(self.labels.variables)}
        return {
            name: values
            for name, values in choices.items()
            if not all(isinstance(value, int | float) for value in values)
        }
