"""Multi-objective optimisation on JAX for problems where every evaluation is noisy."""

import gc
import importlib
import sys
import time
from typing import TYPE_CHECKING, Any

from jaxmoo._version import __version__ as __version__

if TYPE_CHECKING:
    from jaxmoo import (
        algorithms,
        core,
        metrics,
        noise,
        pareto,
        parts,
        plot,
        problems,
        study,
        surrogate,
    )
    from jaxmoo.core.problem import Problem
    from jaxmoo.core.variables import Choice, Float, Int, Linear
    from jaxmoo.evaluation.command import Command
    from jaxmoo.evaluation.problem import HostProblem
    from jaxmoo.gradients.descend import descend
    from jaxmoo.gradients.evolve import evolve
    from jaxmoo.gradients.padded import PaddedResult
    from jaxmoo.gradients.refine import refine
    from jaxmoo.kernels.compiler import compiler_options
    from jaxmoo.results.result import Result, Results, load
    from jaxmoo.run.minimize import minimize, minimize_many
    from jaxmoo.run.optimizer import Optimizer

__all__ = [
    "Choice",
    "Command",
    "Float",
    "HostProblem",
    "Int",
    "Linear",
    "Optimizer",
    "PaddedResult",
    "Problem",
    "Result",
    "Results",
    "algorithms",
    "compiler_options",
    "core",
    "descend",
    "evolve",
    "load",
    "metrics",
    "minimize",
    "minimize_many",
    "noise",
    "pareto",
    "parts",
    "plot",
    "problems",
    "refine",
    "study",
    "surrogate",
]

_IMPORTED_AT = time.time()  # a source file that is newer may differ from the code that runs

# Names load on first use, so that `jaxmoo --help` does not wait for JAX.
_HOMES = {
    **dict.fromkeys(("Choice", "Float", "Int", "Linear"), "core.variables"),
    "Command": "evaluation.command",
    "HostProblem": "evaluation.problem",
    "Optimizer": "run.optimizer",
    "PaddedResult": "gradients.padded",
    "Problem": "core.problem",
    "Result": "results.result",
    "Results": "results.result",
    "compiler_options": "kernels.compiler",
    "descend": "gradients.descend",
    "evolve": "gradients.evolve",
    "load": "results.result",
    "minimize": "run.minimize",
    "minimize_many": "run.minimize",
    "refine": "gradients.refine",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(_imported(_HOMES[name]), name)
    if name in __all__ or name == "integrations":
        return _imported(name)
    raise AttributeError(f"module 'jaxmoo' has no attribute {name!r}")


def _imported(name: str) -> Any:
    """A module of jaxmoo. A first import makes many objects and no garbage, so none is sought."""
    if (module := f"jaxmoo.{name}") in sys.modules or not gc.isenabled():
        return importlib.import_module(module)
    gc.disable()
    try:
        return importlib.import_module(module)
    finally:
        if not gc.get_freeze_count():
            gc.freeze()
            gc.unfreeze()  # which moves them to the oldest generation, unvisited
        gc.enable()


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
