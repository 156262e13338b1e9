"""Small studies that compile in a moment."""

import shutil
from pathlib import Path

from tests.run import toys

SMALL = {
    "problems": [{"name": "zdt1", "n_var": 3, "label": "p"}],
    "algorithms": [{"name": toys.Walkers, "label": "a"}],
    "noises": ["gaussian:0.1"],
    "budget": 160,
    "seeds": 6,
    "history_points": 4,
    "batch_size": 4,
}

MINE = """
from pathlib import Path

import jax.numpy as jnp

import jaxmoo as jm
from parts import bend
from toys import Walkers

SLOPE = float(Path(__file__).with_name("slope.txt").read_text())


class Hiss(jm.noise.NoiseModel):
    level: float = 0.1

    def sample(self, key, evaluation):
        return self.level * jm.core.random.uniform(key, evaluation.f.shape)


def problem():
    fn = lambda x: jnp.array([x[0], bend(x[0]) + SLOPE * x[1]])
    return jm.Problem(fn, [0, 0], [1, 1], front=lambda n: [[0, 1], [0.25, 0.5], [1, 0]])
"""
STUDY = """
problems = [{{name = "mine.py", files = ["slope.txt"]}}]
algorithms = ["mine.py:Walkers"]
noises = [{noises}]
budget = {budget}
seeds = 3
batch_size = 4
history_points = 2
"""


def write_users_study(folder: Path, n_cells: int = 1, budget: int = 160) -> Path:
    """A problem, noise and algorithm from one file, which imports two others and reads a third."""
    folder.mkdir(exist_ok=True)
    shutil.copy(toys.__file__, folder)
    (folder / "mine.py").write_text(MINE)
    (folder / "parts.py").write_text("def bend(x):\n    return 1 - x**0.5\n")
    (folder / "slope.txt").write_text("2")
    noises = ", ".join(f'{{name = "mine.py:Hiss", level = {i / 100}}}' for i in range(n_cells))
    (folder / "study.toml").write_text(STUDY.format(noises=noises, budget=budget))
    return folder / "study.toml"
