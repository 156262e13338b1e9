"""What ``Problem``, ``HostProblem`` and ``Optimizer`` share: variables, objectives and noise."""

from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

from jaxmoo.conversion import names
from jaxmoo.core import checks, limits
from jaxmoo.core.batch import Observations
from jaxmoo.core.domain import Domain
from jaxmoo.core.initializer import Initializer
from jaxmoo.core.labels import Labels
from jaxmoo.core.noise import Evaluation, NoiseModel
from jaxmoo.core.outputs import Outputs, directions
from jaxmoo.core.pytree import Pytree, static
from jaxmoo.core.space import THRESHOLD_WEIGHT, Space
from jaxmoo.core.variables import Linear


class BaseProblem(Pytree):
    """A problem without its function: variables, objectives, added noise and the true front."""

    domain: Domain
    noise: NoiseModel | None
    maximize: tuple[bool, ...] = static()
    n_con: int = static()
    name: str = static()
    labels: Labels = static()
    front: Callable[[int], ArrayLike] | None = static()
    outputs: Outputs = static()
    named: bool = static()  # whether the function takes a dictionary of variables
    common_random: bool = static()
    initializer: Initializer | None  # if the function takes a pytree of weights

    def __init__(
        self,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        n_obj: int | None = None,
        n_con: int = 0,
        maximize: ArrayLike | None = None,
        integer: ArrayLike | None = None,
        categories: Mapping[str | int, Iterable[Any]] | None = None,
        name: str = "problem",
        variables: Any = None,
        objectives: Any = None,
        constraints: Mapping[str, Any] | None = None,
        thresholds: Mapping[str, float] | None = None,
        linear: Iterable[Linear] | None = None,
        common_random: bool = False,
        front: Callable[[int], ArrayLike] | None = None,
    ) -> None:
        domain = domain_of(lower, upper, integer, categories, variables)
        if isinstance(objectives, Mapping):
            _leave_out("objectives", maximize=maximize)
            maximize, objectives = np.array(directions(objectives), bool), list(objectives)
        if n_obj is None and not isinstance(objectives, list | tuple):
            raise TypeError("Give n_obj, or objectives such as {'yield': 'max', 'cost': 'min'}.")
        n_obj = limits.OBJECTIVES.integer("n_obj", len(objectives) if n_obj is None else n_obj)
        n_con = limits.CONSTRAINTS.integer("n_con", n_con, 0)
        limits.OBJECTIVES.check_length("objectives", objectives)
        limits.CONSTRAINTS.check_length("constraints", constraints)
        for variable, values in categories.items() if isinstance(categories, Mapping) else ():
            limits.CHOICES.check_length(f"categories[{variable!r}]", values)
        labels = Labels.of(domain.lower.size, n_obj, variables, objectives, categories)
        outputs = Outputs.of(labels.objectives, constraints, thresholds)
        if outputs.limits and n_con not in (0, len(outputs.limits)):
            _leave_out("constraints", n_con=n_con)
        n_con = len(outputs.limits) or n_con
        labels.columns(n_con)
        outputs.check_apart_from(labels.variables)
        if front is not None and not callable(front):
            raise TypeError("front must be a function of n. For fixed points: lambda n: points.")
        domain = domain.with_categories(tuple(map(len, labels.categories)))
        vars(self).update(
            domain=domain if linear is None else domain.with_linear(linear, labels.variables),
            noise=None,
            maximize=checks.flags(
                "maximize",
                names.in_order("maximize", maximize, labels.objectives),
                n_obj,
                "objective",
            ),
            n_con=n_con,
            name=str(name),
            labels=labels,
            front=front,
            outputs=outputs,
            named=isinstance(variables, Mapping),
            common_random=checks.flag("common_random", common_random),
            initializer=None,
        )

    @property
    def n_var(self) -> int:
        """The number of variables, fixed ones included."""
        return len(self.domain.integer)

    @property
    def n_obj(self) -> int:
        """The number of objectives."""
        return len(self.maximize)

    @property
    def lower(self) -> NDArray[np.float64]:
        """Each variable's least value; ``-inf`` if it has no bounds."""
        return self.domain.limits[0]

    @property
    def upper(self) -> NDArray[np.float64]:
        """Each variable's greatest value; ``inf`` if it has no bounds."""
        return self.domain.limits[1]

    @property
    def space(self) -> Space:
        """The problem as an algorithm sees it."""
        return Space(
            self.domain.n_unit,
            max(self.n_obj, 2),
            self.n_con + len(self.outputs.thresholds),
            discrete=self.domain if self.domain.has_repeats else None,
            common_random=self.common_random,
            is_single=self.n_obj == 1,
            thresholds=tuple(
                (i, -t if self.maximize[i] else t) for i, t in self.outputs.thresholds
            ),
            initializer=self.initializer,
        )

    @property
    def signs(self) -> NDArray[np.int8]:
        """Multiplies objectives ``[1, n_obj]`` to turn the user's signs into minimised, or back."""
        return np.where([self.maximize], -1, 1).astype(np.int8)

    @property
    def has_exact_constraints(self) -> bool:
        """Whether the constraints are known to have no noise. A noise model leaves them alone."""
        return False

    @property
    def has_truth(self) -> bool:
        """Whether :meth:`true_f` and :meth:`true_g` are known."""
        return False

    def with_noise(self, model: NoiseModel | None) -> Self:
        """Add noise to the objectives.

        Args:
            model: A model from :mod:`jaxmoo.noise`, or ``None`` for no added noise.

        Returns:
            A copy of the problem with that noise, in place of any earlier model's.
        """
        if model is not None and not isinstance(model, NoiseModel):
            raise TypeError(f"model must be like jaxmoo.noise.Gaussian(0.1), got {model!r}.")
        return self.replace(noise=None if model is None else model.prepare(self))

    def shifted(self, seed: int) -> Self:
        """Move a benchmark's optimal designs, so that no algorithm gains from where they lie.

        Args:
            seed: Chooses the shift.

        Returns:
            A copy of the benchmark with the same Pareto front.
        """
        raise ValueError(f"{self.name} cannot be shifted: only the synthetic benchmarks can.")

    def true_f(self, x: ArrayLike) -> Any:
        """Compute noise-free objectives, for scoring.

        Args:
            x: Designs ``[..., n_var]``, or one or a list of them as dictionaries or pytrees.

        Returns:
            Their objectives ``[..., n_obj]``.
        """
        return self.true_values(x)[0]

    def true_g(self, x: ArrayLike) -> Any:
        """Compute noise-free constraints, for scoring.

        Args:
            x: Designs ``[..., n_var]``, or one or a list of them as dictionaries or pytrees.

        Returns:
            Their constraints ``[..., n_con]``, where ``g <= 0`` is feasible.
        """
        return self.true_values(x)[1]

    def true_values(self, x: ArrayLike) -> tuple[Any, Any]:
        """Compute :meth:`true_f` and :meth:`true_g` in one evaluation."""
        if not self.has_truth:
            raise ValueError(
                f"The noise-free values of {self.name} are not known. Give it a true_fn."
            )
        x = self._as_rows(x)
        shape = jnp.asarray(x).shape if isinstance(x, list | tuple) else np.shape(x)
        if shape[-1:] != (self.n_var,):
            raise ValueError(f"x must have shape [..., {self.n_var}], got {shape}.")
        return self._true_values(x)

    def pareto_front(self, n: int | None = None) -> NDArray[np.float64]:
        """Sample the true Pareto front, where it is known.

        Args:
            n: About how many points; by default 1,000 for two objectives and 10,000 for more.

        Returns:
            The points ``[n, n_obj]``.
        """
        if self.front is None:
            raise ValueError(f"The Pareto front of {self.name} is not known.")
        return front_points(self.front, self.n_obj, n)

    def add_noise(self, key: Array, x: Array, f: Array, index: Array, run_key: Array) -> Array:
        """One evaluation's objectives, with the noise model's draw if there is a model."""
        if self.noise is None:
            return f
        return f + self.noise.sample(key, Evaluation(x, f, index, run_key)).astype(f.dtype)

    def add_noise_to_rows(
        self, keys: Array, x: Array, values: Array, index: Array, run_key: Array
    ) -> tuple[Array, Array]:
        """Split a host function's ``values [n, n_obj + n_con]`` into noisy ``f``, and ``g``."""
        f, g = jnp.split(values, [self.n_obj], 1)
        return jax.vmap(self.add_noise, (0, 0, 0, 0, None))(keys, x, f, index, run_key), g

    def algorithm_values(self, f: Any, g: Any) -> tuple[Any, Any]:
        """Turn rows of the user's values into those that an algorithm sees.

        Objectives are minimised. A single one is given twice, so that dominance orders designs by
        it. Each threshold becomes one more constraint.
        """
        xp = np if isinstance(f, np.ndarray) else jnp
        if beyond := self.outputs.beyond_thresholds(f, self.maximize):
            g = xp.concatenate([g, THRESHOLD_WEIGHT * xp.stack(beyond, -1)], -1)
        f = f * self.signs.astype(f.dtype)
        return xp.repeat(f, 2, -1) if self.n_obj == 1 else f, g

    def observations(self, f: Array, g: Array, mask: Array) -> Observations:
        """Rows of the user's values as an algorithm is told them."""
        return Observations.of(*self.algorithm_values(f, g), mask)

    def user_values(self, f: Array, g: Array) -> tuple[Array, Array]:
        """The inverse of :meth:`algorithm_values`: the user's objectives and constraints."""
        return f[:, : self.n_obj] * self.signs.astype(f.dtype), g[:, : self.n_con]

    def encode(self, x: NDArray[np.float64], name: str, exact: bool = True) -> NDArray[np.float64]:
        """Check a user's designs and map them into the unit cube, as ``Domain.encode`` does."""
        variables = self.labels.variables if self.named else None
        return self.domain.encode(x, name, exact=exact, names=variables)

    def _as_rows(self, x: Any) -> Any:
        """Designs as rows, if they are dictionaries, or pandas objects with variables' names."""
        if self.initializer is not None:
            return self.initializer.layout.rows(x, "x")
        variables = self.labels.variables if names.carried_by(x) else ()  # tracing has no labels
        if (named := names.as_dict(x, variables)) is None:
            return [self._as_rows(item) for item in x] if isinstance(x, list | tuple) else x
        if not names.is_table(x):
            return self.labels.row(named, "x")
        known = [name for name in variables if name in named]
        rows = (dict(zip(known, row, strict=True)) for row in names.in_order("x", named, known))
        return np.reshape([self.labels.row(row, "x") for row in rows], (-1, self.n_var))

    def params(self, x: ArrayLike) -> list[Any]:
        """Give designs the form that the function takes by name.

        Args:
            x: Designs ``[n, n_var]``, such as ``result.x``.

        Returns:
            A dictionary of variables for each row, or its pytree if the problem has one.
        """
        if np.ndim(x) != 2 or np.shape(x)[1] != self.n_var:
            raise ValueError(f"x must have shape (n, {self.n_var}), got {np.shape(x)}.")
        if self.initializer is not None:
            return [self.initializer.layout.unflatten(row) for row in np.asarray(x)]
        return [self.labels.params(row, self.domain.integer) for row in np.asarray(x)]

    def for_tracing(self) -> "BaseProblem":
        """A copy in JAX's precision and without names, so that like problems share a program."""
        bare = {"domain": self.domain.rounded(), "name": "", "labels": None, "front": None}
        return self.replace(**bare)

    def _true_values(self, x: ArrayLike) -> tuple[Any, Any]:
        raise NotImplementedError

    def __repr__(self) -> str:
        sizes = f"n_var={self.n_var}, n_obj={self.n_obj}, n_con={self.n_con}"
        return f"{type(self).__name__}({self.name!r}, {sizes}, noise={self.noise!r})"


def front_points(
    front: Callable[[int], ArrayLike], n_obj: int, n: int | None = None
) -> NDArray[np.float64]:
    if n is None:
        n = 1_000 if n_obj == 2 else 10_000
    n = limits.FRONT_POINTS.integer("n", n)
    limits.ARRAY.check(f"A front of n={n:,} points", n * n_obj)
    return np.asarray(front(n), np.float64)


def domain_of(lower: Any, upper: Any, integer: Any, categories: Any, variables: Any) -> Domain:
    """The variables, given either by name or by their bounds."""
    limits.VARIABLES.check_length("variables", variables)
    if isinstance(variables, Mapping):
        _leave_out("variables", lower=lower, upper=upper, integer=integer, categories=categories)
        return Domain.named(variables)
    if lower is None or upper is None:
        raise TypeError("Give lower and upper, or variables like {'heat': jm.Float(20, 80)}.")
    given = {"lower": lower, "upper": upper, "integer": integer}
    listed: Any = variables if isinstance(variables, Collection) else ()
    for name, value in given.items():
        if names.is_record(value):  # with no names of its own, the problem follows the first
            listed = [str(one) for one in (listed if len(listed) else names.carried_by(value))]
            given[name] = names.in_order(name, value, listed)
    return Domain.of(**given)


def _leave_out(mapping: str, **others: Any) -> None:
    for name, value in others.items():
        if value is not None:
            raise ValueError(f"{mapping} is a mapping, so leave out {name}.")
