"""Settings as JSON, to tell whether two runs are the same and to rebuild an algorithm."""

import dataclasses
import sys
from collections.abc import Iterator, Mapping
from typing import Any

import jax
import numpy as np

from jaxmoo.core import Pytree


def to_json(value: Any) -> Any:
    """Functions and other objects appear by name only."""
    if isinstance(value, np.ndarray | np.generic | jax.Array):
        return {"array": np.asarray(value).tolist()}
    if isinstance(value, bool | int | float | str | None):
        return value
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    if isinstance(value, Mapping):
        return {
            "object": "dict",
            "items": to_json(sorted(value.items(), key=lambda item: str(item[0]))),
        }
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        fields = {f.name: to_json(getattr(value, f.name)) for f in dataclasses.fields(value)}
        marks: dict[str, Any] = {} if _is_built_in(type(value)) else {"custom": True}
        for name in (f.name for f in dataclasses.fields(value) if f.metadata.get("part")):
            if fields[name] is None:  # so that files from before the setting existed are equal
                del fields[name]
            else:
                marks.setdefault("parts", []).append(name)
        return {"class": type(value).__name__, "fields": fields, **marks}
    return {"object": getattr(value, "__qualname__", type(value).__name__)}


def from_json(value: Any) -> Any:
    """Builds only pytrees whose class is already loaded, so a file cannot make code run."""
    if isinstance(value, list):
        return tuple(map(from_json, value))
    if not isinstance(value, dict):
        return value
    if "array" in value:
        return np.array(value["array"])
    name = value.get("class") or value["object"]
    named = (cls for cls in _subclasses(Pytree) if cls.__name__ == name)
    matches = {cls for cls in named if _is_built_in(cls) != value.get("custom", False)}
    if len(matches) > 1:  # a notebook's cell or a file that ran again leaves its old classes behind
        matches = {cls for cls in matches if _is_current(cls)}
    if "class" not in value or len(matches) != 1:
        raise LookupError(name)
    cls = matches.pop()
    given = {f.name for f in dataclasses.fields(cls) if f.init}
    return cls(**{k: from_json(item) for k, item in value["fields"].items() if k in given})


def algorithm_from_json(path: object, stored: Any) -> Any:
    """The algorithm that the file at ``path`` names."""
    try:
        return from_json(stored)
    except LookupError as error:
        raise ValueError(
            f"The algorithm of {path} uses {error}, which a file cannot hold. Pass the same "
            "algorithm again, as algorithm=..."
        ) from None


def differences(old: Any, new: Any, name: str) -> Iterator[str]:
    """Where two results of :func:`to_json` differ. A setting that ``old`` lacks is not one."""
    if isinstance(old, dict) and isinstance(new, dict) and old.get("class") == new.get("class"):
        if old.get("parts") != new.get("parts"):
            was, now = (" and ".join(a.get("parts", ["no part"])) for a in (old, new))
            yield f"{name} had {was} replaced and now has {now} replaced"
        for key in [key for key in old if key not in ("custom", "parts")]:
            inner = name if key in ("fields", "array") else f"{name}.{key}".lstrip(".")
            yield from differences(old[key], new.get(key), inner)
    elif (
        isinstance(old, list)
        and isinstance(new, list)
        and len(f"{old}") > 60
        and len(old) == len(new)
    ):
        for i, pair in enumerate(zip(old, new, strict=True)):
            yield from differences(*pair, f"{name}[{i}]")
    elif old != new:
        old, new = (a.get("class", a) if isinstance(a, dict) else a for a in (old, new))
        yield f"{name} was {old!s:.60} and is now {new!s:.60}"


def _is_built_in(cls: type) -> bool:
    """A user's class may have the name of one of jaxmoo's, in this release or a later one."""
    return cls.__module__.startswith("jaxmoo.")


def _is_current(cls: type) -> bool:
    return getattr(sys.modules.get(cls.__module__), cls.__name__, None) is cls


def _subclasses(cls: Any) -> Iterator[Any]:
    for subclass in cls.__subclasses__():
        yield subclass
        yield from _subclasses(subclass)
