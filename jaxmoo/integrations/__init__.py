"""Adapters that put ``Optimizer`` inside other libraries' loops. Each needs an optional package."""

import importlib
from types import ModuleType


def __getattr__(name: str) -> ModuleType:
    if name in ("gest", "optuna"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
