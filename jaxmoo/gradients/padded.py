"""``PaddedResult``: the result of ``evolve``, in arrays of fixed shape."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import ArrayLike

from jaxmoo.core import checks, static
from jaxmoo.core.base_problem import front_points
from jaxmoo.metrics import catalogue, scoring
from jaxmoo.run.step import Snapshot


class PaddedResult(Snapshot):
    """The front of :func:`jaxmoo.evolve`: a pytree whose arrays may have leading axes of runs.

    ``mask [..., n]`` marks the feasible designs on the front, and the other rows hold 0. ``x``,
    ``f``, ``g``, ``stderr``, ``n_samples``, ``true_f``, ``true_g``, ``n_evals``, ``n_failed`` and
    ``n_overflows`` mean what they do in a ``Result``, but the rows are in the algorithm's order,
    and a design that it holds twice has two rows. If it was asked for, ``history`` holds the
    fronts on the way, with one more axis after the axes of runs.
    """

    maximize: tuple[bool, ...] = static()
    front: Callable[[int], ArrayLike] | None = static()
    history: "PaddedResult | None" = None

    def score(
        self, name: str, *, reference: Any = None, values: str = "true", **options: Any
    ) -> Any:
        """Score each run's front as ``Result.score`` does. It also works inside a trace.

        Args:
            name: A distance or a hypervolume from ``metrics.names()``.
            reference: Points of the true front; by default the problem's.
            values: ``"true"`` scores ``true_f``, and ``"estimated"`` scores ``f``.
            **options: The keywords of the metric's function.

        Returns:
            One score for each run, in the shape of the seeds.
        """
        metric = catalogue.find(name)
        if "mask" not in metric.parameters:
            usable = [n for n in catalogue.names() if "mask" in catalogue.find(n).parameters]
            choices = ", ".join(usable)
            raise ValueError(f"{name} cannot score a PaddedResult. Choose from: {choices}.")
        if reference is None and self.front is not None and "reference" in metric.parameters:
            with jax.ensure_compile_time_eval():
                reference = front_points(self.front, len(self.maximize))
        function = scoring.bind(name, reference, self.maximize, options, ("reference", "values"))
        checks.choice("values", values, ("true", "estimated"))

        def one(run: PaddedResult) -> Any:
            mask = run.mask if name in _IGNORE_DUPLICATES else _without_duplicates(run.x, run.mask)
            if metric.reads:
                return function(*(scoring.recorded(run, f, name) for f in metric.reads), mask=mask)
            points, g = scoring.chosen_values(run, values)
            return function(points, mask=mask & scoring.is_feasible(points, g))

        shape, runs = self.mask.shape[:-1], self.replace(history=None)
        if checks.is_traced((self, reference, options)):
            for _ in shape:
                one = jax.vmap(one)
            return one(runs)
        runs = jax.device_get(runs)
        scores = [one(jax.tree.map(lambda a, i=i: a[i], runs)) for i in np.ndindex(shape)]
        return np.reshape(scores, shape)[()]

    def __repr__(self) -> str:
        return f"PaddedResult(x of shape {jnp.shape(self.x)}, f of shape {jnp.shape(self.f)})"


_IGNORE_DUPLICATES = ("igd", "igd2", "igd_plus", "hv", "hypervolume", "hvr", "hypervolume_ratio")


def _without_duplicates(x: Array, mask: Array) -> Array:
    row = np.arange(len(x))
    earlier = (row[None] < row[:, None]) & mask[None]
    return mask & ~(earlier & (x[:, None] == x[None]).all(2)).any(1)
