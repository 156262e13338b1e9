"""``Float``, ``Int``, ``Choice`` and ``Linear``: how a user describes the variables."""

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any

from jaxmoo.core import checks, limits
from jaxmoo.core.variables import choices

_LARGEST = 2**52 - 1  # float64 holds every whole number and every half up to here


@dataclass(frozen=True)
class Float:
    """A real variable between two bounds, which are both included. Equal bounds fix it.

    Args:
        lower: The least value.
        upper: The greatest value.
        log: Whether to search on a logarithmic scale, which needs ``lower`` above 0.
        step: The distance between allowed values, counted from ``lower``. If the range is not
            a multiple of it, the range ends at the last value inside.

    Example:
        >>> Float(20, 80, step=5)
        Float(lower=20.0, upper=80.0, log=False, step=5.0)
    """

    lower: float
    upper: float
    _: KW_ONLY
    log: bool = False
    step: float | None = None

    def __post_init__(self) -> None:
        for name in ("lower", "upper", *["step"] * (self.step is not None)):
            vars(self)[name] = checks.real(f"Float's {name}", getattr(self, name))
        _check_range(self)


@dataclass(frozen=True)
class Int:
    """A whole number between two bounds, which are both included. Equal bounds fix it.

    Args:
        lower: The least value.
        upper: The greatest value.
        log: Whether to search on a logarithmic scale, which needs ``lower`` above 0.
        step: The distance between allowed values, counted from ``lower``. If the range is not
            a multiple of it, the range ends at the last value inside.

    Example:
        >>> Int(1, 1024, log=True)
        Int(lower=1, upper=1024, log=True, step=1)
    """

    lower: int
    upper: int
    _: KW_ONLY
    log: bool = False
    step: int = 1

    def __post_init__(self) -> None:
        for name in ("lower", "upper", "step"):
            value = getattr(self, name)
            vars(self)[name] = checks.integer(f"Int's {name}", value, -_LARGEST, _LARGEST)
        _check_range(self)


@dataclass(frozen=True, eq=False)
class Choice:
    """A variable that takes one of the given values. A single value fixes it.

    Args:
        values: A list of different values of any type. They come back as given.
        ordered: Whether neighbours in the list are alike, as in low, medium and high.

    Example:
        >>> Choice(["water", None, 32]).values
        ('water', None, 32)
    """

    values: tuple[Any, ...]
    ordered: bool

    def __init__(self, values: Iterable[Any], *, ordered: bool = False) -> None:
        if not checks.is_many(values) or isinstance(values, set | frozenset | bytes | Mapping):
            raise TypeError(f"Choice's values must be a list, like ['a', 'b'], got {values!r}.")
        values = limits.CHOICES.listed("A Choice", values)
        vars(self).update(values=tuple(values), ordered=checks.flag("Choice's ordered", ordered))
        if not self.values:
            raise ValueError("Choice's values must not be empty. Give at least one.")
        first: dict[Any, int] = {}
        for i, value in enumerate(self.values):
            if first.setdefault(choices.key(value), i) != i:
                raise ValueError(f"Choice's values must all differ, but {value!r} comes twice.")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Choice) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def _key(self) -> tuple[Any, ...]:
        return self.ordered, choices.key(self.values)


@dataclass(frozen=True)
class Linear:
    """A limit on a weighted sum of variables, which holds in every design that is asked for.

    Args:
        coefficients: The weight of each variable in the sum, by name.
        lower: The least value of the sum, if it has one.
        upper: The greatest value of the sum, if it has one. Equal limits make an equality.

    Example:
        >>> Linear({"a": 1, "b": 1}, lower=1, upper=1)
        Linear(coefficients={'a': 1.0, 'b': 1.0}, lower=1.0, upper=1.0)
    """

    coefficients: Mapping[str, float]
    _: KW_ONLY
    lower: float | None = None
    upper: float | None = None

    def __post_init__(self) -> None:
        given = self.coefficients
        if not hasattr(given, "items") or not all(isinstance(k, str) for k, _ in given.items()):
            raise TypeError(
                f"Linear's coefficients must map names to numbers, like {{'a': 1, 'b': 2}}, "
                f"got {given!r}."
            )
        terms = {k: checks.real(f"Linear's coefficient of {k!r}", v) for k, v in given.items()}
        if not any(terms.values()):
            raise ValueError(f"Linear needs a coefficient that is not 0, got {terms}.")
        vars(self)["coefficients"] = terms
        for name, unlimited in (("lower", float("-inf")), ("upper", float("inf"))):
            value = getattr(self, name)
            absent = value is None or (isinstance(value, float) and value == unlimited)
            vars(self)[name] = None if absent else checks.real(f"Linear's {name}", value)
        if self.lower is None and self.upper is None:
            raise ValueError(f"Linear({terms}) needs lower=, upper= or both.")
        if self.lower is not None and self.upper is not None and self.lower > self.upper:
            raise ValueError(f"Linear's lower={self.lower} is above upper={self.upper}. Swap them.")

    def __hash__(self) -> int:
        return hash((frozenset(self.coefficients.items()), self.lower, self.upper))


def checked(variables: Any) -> dict[str, Float | Int | Choice]:
    """Return a user's ``variables`` as a dict, if it maps names to variables."""
    example = "like {'dose': jaxmoo.Float(0, 1)}"
    if not isinstance(variables, Mapping):
        raise TypeError(f"variables must be a mapping, {example}, got {variables!r}.")
    if not variables:
        raise ValueError(f"variables must not be empty. Write it {example}.")
    for name, variable in variables.items():
        if not isinstance(name, str):
            raise TypeError(f"The names in variables must be text, got {name!r}.")
        if not isinstance(variable, Float | Int | Choice):
            raise TypeError(
                f"variables[{name!r}] must be jaxmoo.Float(lower, upper), "
                f"jaxmoo.Int(lower, upper) or jaxmoo.Choice(values), got {variable!r}."
            )
    return dict(variables)


def _check_range(variable: Float | Int) -> None:
    kind, lower, upper = type(variable).__name__, variable.lower, variable.upper
    vars(variable)["log"] = checks.flag(f"{kind}'s log", variable.log)
    if lower > upper:
        raise ValueError(f"{kind}'s lower={lower} is above upper={upper}. Swap them.")
    if variable.log and lower <= 0:
        raise ValueError(f"{kind} with log=True needs lower above 0, got {lower}.")
    if variable.step is not None and variable.step <= 0:
        raise ValueError(f"{kind}'s step must be above 0, got {variable.step}.")
    if variable.step is not None and max(abs(lower), abs(upper)) / variable.step > _LARGEST:
        raise ValueError(
            f"{kind}'s step={variable.step} is too small to tell values apart between {lower} "
            f"and {upper}. Use a larger step, or none."
        )
