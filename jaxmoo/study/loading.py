"""Loading a problem, noise or algorithm by name, or from a user's ``file.py:object``."""

import functools
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

from jaxmoo import algorithms, noise, problems
from jaxmoo.core import Algorithm, checks
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.evaluation import pymoo_adapter
from jaxmoo.evaluation.problem import HostProblem
from jaxmoo.study.sources import Sources

NO_NOISE = "none"

_TYPES: dict[str, tuple[Any, str]] = {
    "problem": (BaseProblem, "a Problem, a HostProblem or a pymoo problem"),
    "noise": (noise.NoiseModel, "a noise model, such as noise.Gaussian(0.1)"),
    "algorithm": (Algorithm, "an algorithm, such as algorithms.RTEA()"),
}


class Loaded(NamedTuple):
    """An object, and where it came from."""

    value: Any
    built_in: bool
    options: Mapping[str, Any]
    sources: Sources | None = None
    chosen: str | None = None  # its name in that file


def load(
    kind: str,
    name: Any,
    options: Mapping[str, Any],
    folder: Path = Path(),
    data: Iterable[str] = (),
) -> Loaded:
    """Load an object. ``name`` may be the object itself; a callable is called with ``options``.

    A user's file, and the ``data`` files that it reads, are looked for from ``folder``.
    """
    if isinstance(name, str) and not file_of(name):
        return Loaded(_built_in(kind, name, options), True, options)
    found, sources, wanted = find(kind, name, folder, data)
    value = _instantiated(kind, name if sources else "The entry", found, options)
    return Loaded(value, False, options, sources, wanted)


def find(
    kind: str, name: Any, folder: Path, data: Iterable[str]
) -> tuple[Any, Sources | None, str | None]:
    """The user's object as it is defined, with its file and its name there if it has them."""
    if not (file := file_of(name)):
        return name, None, None
    wanted = kind if name == file else name.removeprefix(f"{file}:")
    sources = Sources.of(located(file, folder), [located(one, folder) for one in data])
    defined = {k: v for k, v in vars(sources.module()).items() if not k.startswith("__")}
    return defined[checks.choice(f"object in {file}", wanted, defined)], sources, wanted


def file_of(name: Any) -> str | None:
    """The file in ``file.py:object``. A bare ``file.py`` means the object named as its kind."""
    if not isinstance(name, str):
        return None
    return next((file for file in (name, name.rpartition(":")[0]) if file.endswith(".py")), None)


def located(file: str, folder: Path) -> Path:
    """The path of ``file``, which may be written with slashes or backslashes."""
    return folder / file.replace("\\", "/")


def _built_in(kind: str, name: str, options: Mapping[str, Any]) -> Any:
    if kind != "noise":
        return (problems if kind == "problem" else algorithms).get(name, **options)
    if name != NO_NOISE:
        return noise.parse(":".join([name, *(f"{k}={_as_text(v)}" for k, v in options.items())]))
    if options:
        raise ValueError(f"The noise {name!r} takes no options, got {', '.join(options)}.")
    return None


def _as_text(value: Any) -> str:
    """An option as :func:`jaxmoo.noise.parse` reads it."""
    if not checks.is_many(value):
        return str(value if isinstance(value, bool | str) else checks.real("An option", value))
    return ("/" if any(map(checks.is_many, value)) else ",").join(map(_as_text, value))


def _instantiated(kind: str, name: str, found: Any, options: Mapping[str, Any]) -> Any:
    wanted, description = _TYPES[kind]
    if callable(found):
        try:
            found = found(**options)
        except (TypeError, ValueError):
            raise
        except Exception as error:
            raise ValueError(f"Calling {name} raised {type(error).__name__}: {error}") from error
    elif options:
        raise ValueError(f"{name} is not a function, so it cannot take {', '.join(options)}.")
    if kind == "problem" and pymoo_adapter.is_problem(found):
        return HostProblem.from_pymoo(found)
    if not isinstance(found, wanted):
        raise TypeError(f"{name} must be {description}: {found!r}.")
    return found


def is_reconstruction(algorithm: Algorithm) -> bool:
    """Whether an algorithm object is a reconstruction, as ``algorithms.is_reconstruction`` says.

    It goes by the class or, where only some names of that class are marked, by the dominance
    relation.
    """
    while isinstance(algorithm, algorithms.Passive):
        algorithm = algorithm.algorithm
    marks = _reconstructions().get(type(algorithm), {})
    return bool(marks) and marks.get(_relation(algorithm), all(marks.values()))


@functools.cache
def _reconstructions() -> dict[type, dict[type, bool]]:
    marks: dict[type, dict[type, bool]] = {}
    for name in algorithms.names():
        listed = algorithms.get(name)
        marks.setdefault(type(listed), {})[_relation(listed)] = algorithms.is_reconstruction(name)
    return marks


def _relation(algorithm: Algorithm) -> type:
    return type(getattr(algorithm, "relation", None))
