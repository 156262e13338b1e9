"""The valid ranges of options that several algorithms have, such as ``crossover_rate``.

An algorithm calls :func:`check_shared` from its ``__post_init__``, and checks its other options, or
any narrower range, itself.
"""

import dataclasses
from collections.abc import Callable
from functools import partial
from typing import Any

from jaxmoo.core import Algorithm, checks, limits
from jaxmoo.estimation.rules import SamplingRule
from jaxmoo.variation import differential
from jaxmoo.variation.breeding import Variation

_COUNT = partial(checks.integer, low=1)
_SHARE = partial(checks.real, low=0, high=1)
_SCALE = partial(checks.real, low=0)

_CHECKS: dict[str, Callable[..., Any]] = {
    "batch": _COUNT,
    "crossover": partial(checks.choice, known=differential.CROSSOVERS),
    "crossover_eta": _SCALE,
    "crossover_rate": _SHARE,
    "elitist_after": _SHARE,
    "mutation_eta": _SCALE,
    "mutation_rate": _SHARE,
    "mutation_width": _SCALE,
    "n_samples": _COUNT,
    "repair": partial(checks.choice, known=differential.REPAIRS),
    "scale_factor": partial(checks.real, low=0, high=2),
    "sigma": partial(checks.real, low=0, max_ndim=1),
    "sigma_samples": partial(checks.integer, low=2),
}

# Options that set the size of an array or the length of a loop, whichever algorithm has them.
_SIZES = {
    limits.DESIGNS: (
        *("archive_size", "batch", "n_candidates", "n_children", "n_guides", "n_neighbors"),
        "pop_size",
    ),
    limits.SAMPLES: ("final_samples", "min_samples", "n_resamples", "n_samples", "sigma_samples"),
    limits.TRAINING: ("n_epochs", "n_fit_steps", "n_hidden"),
}


def check_shared(algorithm: Algorithm) -> None:
    """Validate the algorithm's options that are listed here, and store their converted values.

    ``None`` is accepted for an option whose default is ``None``.
    """
    for field in dataclasses.fields(algorithm):
        value = getattr(algorithm, field.name)
        if field.name in _CHECKS and not (value is None and field.default is None):
            vars(algorithm)[field.name] = _CHECKS[field.name](field.name, value)


def part() -> Any:
    """Declare ``variation`` or ``sampling``. While it is ``None``, stored settings leave it out."""
    return dataclasses.field(default=None, metadata={"part": True})


def check_variation(algorithm: Any, *replaced: str) -> None:
    """Validate ``variation``, and refuse a change to any of the options that it replaces."""
    _check_part(algorithm, "variation", Variation, replaced)


def check_sampling(algorithm: Any, *replaced: str) -> None:
    """Validate ``sampling`` likewise. Preparing a run sets ``n_samples`` to the rule's most."""
    most = getattr(algorithm.sampling, "max_samples", None)
    if getattr(algorithm, "n_samples", most) != most:
        replaced = (*replaced, "n_samples")
    _check_part(algorithm, "sampling", SamplingRule, replaced)


def _check_part(algorithm: Any, name: str, kind: type, replaced: tuple[str, ...]) -> None:
    if (given := getattr(algorithm, name)) is None:
        return
    if not isinstance(given, kind):
        raise TypeError(
            f"{name} must be an instance of jaxmoo.parts.{kind.__name__}, got {given!r}."
        )
    for option in replaced:
        value = getattr(algorithm, option)
        if not checks.is_traced(value) and value != algorithm.__dataclass_fields__[option].default:
            raise ValueError(f"{option}={value!r} has no effect beside {name}={given!r}. Drop one.")


def check_sizes(algorithm: Algorithm, n_var: int) -> None:
    """Refuse options beyond a limit on sizes, before the algorithm is prepared for a problem."""
    if isinstance(inner := getattr(algorithm, "algorithm", None), Algorithm):
        check_sizes(inner, n_var)
    for limit, names in _SIZES.items():
        for name in names:
            size = getattr(algorithm, name, None)
            if limit is limits.DESIGNS and isinstance(size, int) and size > limit.most:
                raise ValueError(
                    f"One seed needs about {4 * size * n_var // 10**6:,} MB for the designs of "
                    f"{name}={size:,}, and the limit is {limit.most:,} designs. Lower {name}."
                )
            limit.check_argument(name, size)
