"""The user's variables, and the one map to them from the unit cube where algorithms work."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

from jaxmoo.core import checks
from jaxmoo.core.pytree import Pytree, static
from jaxmoo.core.variables import Choice, Float, Int, Linear, bounds, building, constraints, kinds
from jaxmoo.core.variables.bounds import Floats
from jaxmoo.core.variables.scales import Scales


class Domain(Pytree):
    """A box of real, integer and categorical variables. Those with equal bounds are fixed.

    The cube has an axis for each free variable, and one for each choice of a categorical one. The
    largest of those wins, so the order of the choices means nothing. An ordered choice is an
    integer. A design is a row of numbers in the user's units, with a choice as its index.

    If it is ``unbounded``, the box only sets the variables' scales, and points may leave the cube.
    """

    lower: Any  # [n_var], float64
    upper: Any  # [n_var], float64
    integer: tuple[bool, ...] = static()
    free: tuple[int, ...] = static()
    categorical: tuple[tuple[int, int], ...] = static(default=())  # position, number of choices
    choices: tuple[int, ...] = static(default=())  # positions, with ordered and fixed ones
    log: tuple[int, ...] = static(default=())  # positions of logarithmic scales
    steps: tuple[tuple[int, float], ...] = static(default=())  # position, step; not plain integers
    linear: tuple[constraints.Constraint, ...] = static(default=())
    scales: Scales | None = None  # None for a plain box
    unbounded: bool = static(default=False)

    @classmethod
    def of(cls, lower: ArrayLike, upper: ArrayLike, integer: ArrayLike | None = None) -> "Domain":
        """Check a user's bounds. One of them may be a single number for all variables."""
        first, last, whole = bounds.checked(lower, upper, integer)
        free = tuple(np.flatnonzero(first < last).tolist())
        if not free:
            raise ValueError("Nothing to search: at least one variable needs lower < upper.")
        return cls(first, last, whole, free)

    @classmethod
    def named(cls, variables: Mapping[str, Float | Int | Choice]) -> "Domain":
        """Check a user's mapping from names to variables."""
        given = list(kinds.checked(variables).values())
        ranges = [Int(0, len(v.values) - 1) if isinstance(v, Choice) else v for v in given]
        lower, upper, step = np.array([(v.lower, v.upper, v.step or 0) for v in ranges], float).T
        scales = Scales.of(lower, upper, [v.log for v in ranges], step)
        upper = np.clip(scales.values(np, scales.axis.last), lower, upper)
        integer = [isinstance(v, Int) for v in ranges]
        described = {
            "log": [i for i, v in enumerate(ranges) if v.log],
            "steps": [(i, step[i]) for i in range(len(given)) if step[i] != integer[i]],
            "ordered": [i for i, v in enumerate(given) if isinstance(v, Choice) and v.ordered],
        }
        n_choices = tuple(len(v.values) if isinstance(v, Choice) else 0 for v in given)
        return cls.of(lower, upper, integer).with_categories(n_choices).restored(described)

    def with_categories(self, n_choices: tuple[int, ...]) -> "Domain":
        """A copy in which the variables with choices are categorical, unless they are ordered."""
        for i, n in enumerate(n_choices):
            low, high = self.lower[i], self.upper[i]
            if n and (low, high) != (0, n - 1) and not (low == high and low in range(n)):
                raise ValueError(
                    f"Variable {i} has {n} categories, so it needs lower[{i}] = 0 and "
                    f"upper[{i}] = {n - 1}, got {low:g} and {high:g}."
                )
        new = {i: n for i, n in enumerate(n_choices) if n and i not in self.choices}
        if not new:
            return self
        added = [(i, new[i]) for i in self.free if i in new]
        return self.replace(
            integer=tuple(whole or n > 0 for whole, n in zip(self.integer, n_choices, strict=True)),
            free=tuple(i for i in self.free if i not in new),
            categorical=tuple(sorted([*self.categorical, *added])),
            choices=tuple(sorted([*self.choices, *new])),
        )._mapped()

    def with_linear(self, linear: Iterable[Linear], names: Sequence[str]) -> "Domain":
        """A copy whose designs also meet these constraints on the variables with these names."""
        described = self.describe()
        added = constraints.describe(linear, names, self.choices)
        return self.restored(described | {"linear": [*described.get("linear", ()), *added]}, names)

    def describe(self) -> dict[str, Any]:
        """Plain JSON for all that bounds, integrality and categories do not say."""
        parts = {
            "log": list(self.log),
            "steps": [list(pair) for pair in self.steps],
            "ordered": [i for i in self.choices if i in self.free],
            "linear": [c._asdict() | {"terms": list(map(list, c.terms))} for c in self.linear],
        }
        return {name: part for name, part in parts.items() if part}

    def restored(
        self, described: Mapping[str, Any], names: Sequence[str] | None = None
    ) -> "Domain":
        """A copy with what :meth:`describe` returned."""
        ordered = {i for i in described.get("ordered", ()) if self.lower[i] < self.upper[i]}
        return self.replace(
            free=tuple(sorted({*self.free, *ordered})),
            categorical=tuple((i, n) for i, n in self.categorical if i not in ordered),
            choices=tuple(sorted({*self.choices, *ordered})),
            log=tuple(described.get("log", ())),
            steps=tuple((i, float(step)) for i, step in described.get("steps", ())),
            linear=constraints.restored(described.get("linear", ())),
        )._mapped(names)

    @property
    def limits(self) -> tuple[Any, Any]:
        """Each variable's least and greatest allowed value: the box, unless it is unbounded."""
        if not self.unbounded:
            return self.lower, self.upper
        return np.full(len(self.integer), -np.inf), np.full(len(self.integer), np.inf)

    @property
    def n_unit(self) -> int:
        return len(self.free) + sum(n for _, n in self.categorical)

    @property
    def has_repeats(self) -> bool:
        """Whether different points of the cube can be one design."""
        return bool(any(self.integer) or self.steps or (self.scales and self.scales.region))

    @property
    def real(self) -> NDArray[np.bool_]:
        """Which variables a gradient may move: free, continuous, and in no linear constraint."""
        tied = [i for constraint in self.linear for i, _ in constraint.terms]
        return self._mask(tuple(set(self.free) - set(tied))) & (self._step == 0)

    def features(self, x: Array) -> Array:
        """Designs ``[n, n_var]`` as a model's inputs ``[n, n_unit]``, each from 0 to 1."""
        free, logs = np.array(self.free, int), np.isin(self.free, self.log)[None]
        rows = (x, jnp.asarray(self.lower)[None], jnp.asarray(self.upper)[None])
        at, low, high = (
            jnp.where(logs, jnp.log(jnp.where(logs, a[:, free], 1)), a[:, free]) for a in rows
        )
        choices = (x[:, [i]] == jnp.arange(n, dtype=x.dtype)[None] for i, n in self.categorical)
        return jnp.hstack([(at - low) / (high - low), *(c.astype(x.dtype) for c in choices)])

    def inside(self, x: Array) -> Array:
        """One design with its real variables a rounding error or more away from their bounds."""
        if self.unbounded:
            return x
        margin = jnp.finfo(x.dtype).eps * jnp.maximum(abs(self.lower), abs(self.upper))
        above = margin
        if self.log:
            above = jnp.where(self._mask(self.log), jnp.finfo(x.dtype).eps * self.lower, margin)
        return jnp.where(self.real, jnp.clip(x, self.lower + above, self.upper - margin), x)

    def rounded(self) -> "Domain":
        """A copy in JAX's current precision whose box lies inside this one."""
        if checks.is_traced(self):
            return self
        low, high = bounds.rounded(self.lower, self.upper, self._step, self._mask(self.log))
        return self.replace(lower=low, upper=high)

    def decode(self, unit: Array) -> Array:
        """Map ``unit [..., n_unit]`` in [0, 1] to allowed designs ``[..., n_var]``.

        Each value of a discrete variable gets an equal share of the unit interval, unless its
        scale is logarithmic or it is in a linear constraint.
        """
        n_var = len(self.integer)
        if self.unbounded:
            lower, upper = (
                jax.lax.broadcast_to_rank(a, unit.ndim) for a in (self.lower, self.upper)
            )
            return (lower + upper) / 2 + (unit - 0.5) * (upper - lower)
        if len(self.free) < n_var:
            start, spread = len(self.free), jnp.zeros((*unit.shape[:-1], n_var), unit.dtype)
            spread = spread.at[..., np.array(self.free, int)].set(unit[..., :start])
            for i, n in self.categorical:
                choice = unit[..., start : start + n].argmax(-1).astype(unit.dtype)
                start, spread = start + n, spread.at[..., i].set((choice + 0.5) / n)
            unit = spread
        if self.scales is not None:
            return self.scales.decode(unit, self.lower, self.upper)
        lower, upper, integer = (
            jax.lax.broadcast_to_rank(jnp.asarray(a), unit.ndim)
            for a in (self.lower, self.upper, self.integer)
        )
        x = lower + unit * (upper - lower)
        if any(self.integer):
            x = jnp.where(integer, lower + jnp.floor(unit * (upper - lower + 1)), x)
        return jnp.where(x > upper, upper, x)

    def encode(
        self, x: Floats, name: str, *, exact: bool = True, names: Sequence[str] | None = None
    ) -> Floats:
        """Check a user's designs ``[n, n_var]``, and map them into the unit cube.

        Without ``exact``, values between steps and rows that break a linear constraint pass too.
        Their points decode to allowed designs nearby. Messages use the variables' ``names``.
        """
        for row, i in np.argwhere(~self._valid(x, exact)):
            if self.unbounded:
                raise ValueError(f"{name} has {x[row, i]} in row {row}; weights must be finite.")
            kind = "a whole number" if self.integer[i] else "a number"
            where = f"in row {row}, column {i}"
            if names is not None:
                where = f"for {names[i]!r}" + f" in row {row}" * (len(x) > 1)
            steps = f" in steps of {self._step[i]:g}" * (exact and i in dict(self.steps))
            raise ValueError(
                f"{name} has {x[row, i]} {where}, which must be {kind} from "
                f"{self.lower[i]:g} to {self.upper[i]:g}{steps}."
            )
        for row in np.flatnonzero(self._breaks(x) & exact):
            worst = constraints.excess(self.linear, x[row], self.upper - self.lower).argmax()
            total = sum(weight * x[row, i] for i, weight in self.linear[worst].terms)
            raise ValueError(
                f"{name}{f' in row {row}' * (len(x) > 1)} breaks the linear constraint "
                f"{self.linear[worst].text(names)}: the sum is {total:.12g}."
            )
        free, whole = list(self.free), np.array(self.integer, float)
        if self.scales is None:
            unit = (x - self.lower + whole / 2)[:, free] / (self.upper - self.lower + whole)[free]
        else:
            unit = self.scales.encode(x, exact)[:, free]
        choices = (np.where(x[:, [i]] == np.arange(n), 0.6, 0.4) for i, n in self.categorical)
        return np.hstack([unit, *choices])

    def allows(self, x: ArrayLike) -> NDArray[np.bool_]:
        """Whether each row could be asked for, to within float32's rounding."""
        rows = np.asarray(x, np.float64)
        return self._valid(rows, exact=True).all(-1) & ~self._breaks(rows)

    def linear_excess(self, x: ArrayLike) -> Floats:
        """Each row's largest breach of a linear constraint, as a share of its range on the box."""
        rows = np.asarray(x, np.float64)
        return constraints.excess(self.linear, rows, self.upper - self.lower).max(-1, initial=0)

    def tidy(self, x: ArrayLike) -> Floats:
        """Decoded rows as the user sees them: in float64, with float32's rounding undone."""
        rows = np.clip(np.asarray(x, np.float64), *self.limits)
        return np.clip(self.scales.tidy(rows), self.lower, self.upper) if self.scales else rows

    @property
    def _step(self) -> Floats:
        steps = dict(self.steps)
        return np.array([steps.get(i, whole) for i, whole in enumerate(self.integer)], float)

    def _mask(self, positions: tuple[int, ...]) -> NDArray[np.bool_]:
        return np.isin(np.arange(len(self.integer)), positions)

    def _mapped(self, names: Sequence[str] | None = None) -> "Domain":
        """A copy whose traced maps agree with its static fields."""
        if not (self.log or self.steps or self.linear):
            return self
        scales = Scales.of(self.lower, self.upper, self._mask(self.log), self._step)
        try:
            return self.replace(scales=scales.replace(region=building.region(self.linear, scales)))
        except building.NoDesignError as error:
            listing = " and ".join(one.text(names) for one in self.linear)
            raise ValueError(f"{error} {listing}. Loosen linear, or widen the bounds.") from None

    def _breaks(self, x: Floats) -> NDArray[np.bool_]:
        return self.scales.outside(x) if self.scales else np.zeros(x.shape[:-1], bool)

    @np.errstate(invalid="ignore", over="ignore")
    def _valid(self, x: Floats, exact: bool) -> NDArray[np.bool_]:
        """Whether each value is within its bounds, whole if it must be, and on a step if exact."""
        if self.unbounded:
            return np.isfinite(x)
        whole = np.array(self.integer)
        valid = (x >= self.lower) & (x <= self.upper) & ~(whole & (x % 1 != 0))
        if self.scales is None:
            return valid
        on_step = self.scales.on_step(x) & (valid | ~whole)
        return on_step | (valid & ~((self._step > 0) & exact))
