"""What a checkpoint holds of each algorithm: its settings, and the layout of its state."""

from collections.abc import Iterator
from pathlib import Path

import jax
import numpy as np

import jaxmoo as jm
from jaxmoo.run import step

PATH = Path(__file__).parents[2] / "tests/states.txt"

_HEAD = """\
# Each algorithm as prepared for CF1 with 5 variables, and the arrays of its state.
# Users' checkpoints hold these. A setting may be added; any other change needs a new checkpoint
# version, and a migration from the old one. To refresh this file: python -m scripts.api"""


def text() -> str:
    lines = [line for name in jm.algorithms.names() for line in _lines(name)]
    return "\n".join([_HEAD, *lines, *_lines("nsga2", passive=True)]) + "\n"


def _lines(name: str, passive: bool = False) -> Iterator[str]:
    problem, budget = jm.problems.get("cf1", n_var=5), 100 if name == "parego" else 30_000
    algorithm = jm.algorithms.get(name, passive=passive).prepare(problem.space, budget)
    job = step.Job.of(problem, algorithm, budget)
    run = jax.eval_shape(step.start, job, np.zeros(2, np.uint32))
    yield f"\n{name}: {algorithm!r}"
    for path, leaf in jax.tree.leaves_with_path(run.state):
        field = jax.tree_util.keystr(path, simple=True, separator="/")
        yield f"    {field} {leaf.dtype}{[*leaf.shape]}"
