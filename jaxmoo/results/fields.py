"""The fields of a result. To add one, declare it here and fill it in ``run/reading.py``.

Any field that JSON can hold is then saved and loaded; give it a default, which files written
without it will get. A field with a row for each design also goes in ``ARRAYS``, and comes from
``Snapshot`` in ``run/step.py``. Describe it in the docstring of ``Result``, which adds the methods.
"""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from jaxmoo.conversion.numbers import Floats as Floats
from jaxmoo.results.log import Log
from jaxmoo.results.setup import Setup

FilePath = str | os.PathLike[str]
Stop = Literal["budget", "time", "callback", "interrupt", "failure", "executor"]

NOT_FINITE = "NaN or infinity"
# The fields with a row for each design: those that one `Design` has, and all of them.
DESIGN_ARRAYS = ("x", "f", "stderr", "n_samples", "g")
ARRAYS = (*DESIGN_ARRAYS, "true_f", "true_g", "stderr_known", "p_feasible")


@dataclass(frozen=True, eq=False)
class Design:
    """One design of a front, with its estimates as in a row of its ``Result``."""

    x: Floats
    f: Floats
    stderr: Floats
    n_samples: int
    g: Floats
    params: Any  # its variables by name, or its pytree of weights

    @classmethod
    def at(cls, table: Mapping[str, Any], row: Any, setup: Setup) -> "Design":
        values = [table[name][row] for name in DESIGN_ARRAYS]
        return cls(*values, *setup.params(values[0][None]))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ResultFields:
    """The data of a ``Result``, without its methods."""

    x: Floats
    f: Floats
    stderr: Floats
    n_samples: NDArray[np.int64]
    g: Floats
    true_f: Floats | None
    true_g: Floats | None
    status: Literal["ok", "infeasible", "failed"]
    seed: int
    n_evals: int
    n_failed: int
    n_overflows: int
    setup: Setup
    stopped_by: Stop | None = "budget"
    failures: dict[str, int] = field(default_factory=dict)
    least_violating: Design | None = None
    n_rescore_evals: int = 0
    n_gradient_evals: int = 0
    history: "Sequence[ResultFields] | None" = None
    log: Log | None = None
    stderr_known: NDArray[np.bool_] | None = None
    p_feasible: Floats | None = None
    trace: Any = None
