"""``Initializer``: a user's ``init(key)``, and the scale that it gives each weight."""

from collections.abc import Callable
from typing import Any

import jax
import numpy as np
from jax import Array

from jaxmoo.core import jaxprs
from jaxmoo.core.function import as_pytree
from jaxmoo.core.pytree import Pytree, static
from jaxmoo.core.variables import outline
from jaxmoo.core.variables.bounds import Floats
from jaxmoo.core.variables.layout import Layout

SCALE = 0.1  # a weight's scale in the unit cube, which so reaches five scales from its centre

_N_DRAWS = 16
_APART = 4  # a weight whose spread is this many times above or below its array's keeps its own
_SAME_UNITS = 300  # a matrix further from the others than this is taken to have other units


class Initializer(Pytree):
    """Draws starting weights, as a point of the unit cube or near it."""

    init: Callable[[Array], Any]
    centre: Any  # [n_var]
    scale: Any  # [n_var]
    layout: Layout = static()
    mark: str = static()  # a digest of the trace of `init`, with the data that it read

    @classmethod
    def of(cls, init: Callable[[Array], Any]) -> "Initializer":
        """Check ``init``, and measure the weights in a few of its draws."""
        if not callable(init):
            raise TypeError(
                f"init must be a function of a key, got {type(init).__name__}. To start from "
                "weights that you have, give lambda key: params."
            )
        examples, mark = _examples(init)
        layout = Layout(examples[0])
        if not layout.edges[-1]:
            raise ValueError(f"init must return arrays of floats, and {layout.structure} has none.")
        draws = np.array([layout.rows(example, "init") for example in examples], np.float64)
        for path, part in zip(layout.paths, layout.parts(draws), strict=True):
            if not np.isfinite(part).all():
                raise ValueError(f"init must return finite weights, but {'.'.join(path)!r} is not.")
        outline.of(layout)
        return cls(as_pytree(init), *_measure(draws, layout), layout, mark)

    @property
    def box(self) -> tuple[Floats, Floats]:
        """The lower and upper bounds of the weights that the unit cube stands for."""
        return self.centre - self.scale / (2 * SCALE), self.centre + self.scale / (2 * SCALE)

    def __call__(self, key: Array) -> Array:
        # Seeds take turns, because batched LAPACK calls, as in orthogonal initialisers, can hang.
        draw = jax.custom_batching.sequential_vmap(lambda key: self.layout.flatten(self.init(key)))
        return 0.5 + SCALE * (draw(key) - self.centre) / self.scale


def _examples(init: Callable[[Array], Any]) -> tuple[list[Any], str]:
    """A few draws of ``init`` from one compiled program, and a digest of its trace."""
    with jax.ensure_compile_time_eval():  # a problem may be built inside a trace
        keys = list(jax.random.split(jax.random.key(0), _N_DRAWS))
    seen: list[Any] = []

    def arrays(key: Array) -> dict[int, Array]:
        seen.extend(jax.tree.flatten(init(key)))
        return {i: leaf for i, leaf in enumerate(seen[0]) if isinstance(leaf, Array)}

    try:
        traced = jax.jit(arrays).trace(keys[0])
        draws = list(map(traced.lower().compile(), keys))
    except Exception as error:
        cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
        raise TypeError(
            f"init must take a JAX key and return a pytree, in code that JAX can trace ({cause}). "
            "To start from weights that you have, give lambda key: params."
        ) from error
    leaves, structure = seen
    examples = [structure.unflatten(draw.get(i, a) for i, a in enumerate(leaves)) for draw in draws]
    return examples, jaxprs.digest(traced.jaxpr)


def _measure(draws: Floats, layout: Layout) -> tuple[Floats, Floats]:
    """Each weight's centre and scale.

    The scale is the deviation of its array's draws, or the array's size if it is not random. An
    array of zeros, such as a bias, takes the median scale. So does a matrix with less, because a
    network's last layer often starts small and has to grow. A matrix with more goes half-way down.
    """
    mean, spread = draws.mean(0), (draws - draws[0]).std(0, ddof=1)
    centre = np.where(abs(mean) > 1.5 * spread, mean, 0)
    parts = zip(layout.parts(spread), layout.parts(mean), strict=True)
    pooled = np.array([_root_mean_square(s[s > 0] if s.any() else m) for s, m in parts])
    is_matrix = np.array([len(shape) > 1 for shape in layout.shapes]) & (pooled > 0)
    known = pooled[is_matrix if is_matrix.any() else pooled > 0]
    typical = np.median(known) if known.size else 1.0
    alike = is_matrix & (pooled > typical / _SAME_UNITS) & (pooled < typical * _SAME_UNITS)
    evened = np.where(alike, np.maximum(np.sqrt(pooled * typical), typical), pooled)
    evened = np.where(pooled == 0, typical, evened)
    pooled, scale = (np.repeat(a, np.diff(layout.edges)) for a in (pooled, evened))
    apart = (spread > 0) & ((spread > _APART * pooled) | (spread < pooled / _APART))
    scale = np.where(apart, spread * scale / np.where(apart, pooled, 1), scale)
    return centre, np.maximum(scale, 1e-5 * abs(centre))  # float32 must tell the values apart


def _root_mean_square(values: Floats) -> float:
    return float(np.sqrt(np.mean(values**2))) if values.size else 0.0
