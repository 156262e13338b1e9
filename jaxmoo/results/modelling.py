"""Gaussian processes fitted to a result's log, for ``predict`` and ``importance``."""

from typing import Any

import jax
import numpy as np

from jaxmoo.core.devices import on_host_in_float64
from jaxmoo.evaluation.designs import designs_with, is_one_design
from jaxmoo.results.fields import Floats, ResultFields
from jaxmoo.surrogate.gaussian_process import GaussianProcess, fitted
from jaxmoo.surrogate.likelihood import Evidence

MAX_DESIGNS = (
    512  # in a model. A longer log gives its front's designs and an even share of the rest
)
_BLOCK = 1024  # designs predicted at a time, and the draws behind an importance

_predict = jax.jit(GaussianProcess.predict)


class LogModel:
    """A model for each objective, in float64."""

    def __init__(self, result: ResultFields) -> None:
        log, self._setup = result.log, result.setup
        if log is None or len(np.unique(log.x[~log.failed], axis=0)) < 2:
            raise ValueError(
                "A model needs a log with two or more designs that did not fail. Pass log=True."
            )
        x, f = log.x[~log.failed], log.f[~log.failed]
        unordered = [i for i, choices in enumerate(self._setup.labels.categories) if choices]
        seen = {"lower": x.min(0), "upper": x.max(0), "log": [], "unordered": unordered}
        box: Any = self._setup.box or seen  # a file of version 1 has no bounds
        self.lower, self.upper = np.array(box["lower"]), np.array(box["upper"])
        self.log, self._unordered = np.isin(np.arange(x.shape[1]), box["log"]), box["unordered"]

        stderr = np.full_like(f, np.nan) if log.stderr is None else log.stderr[~log.failed]
        designs, evidence = _pooled(x, f, stderr, result.x)
        with on_host_in_float64():
            inputs = self._features(designs)
            self._models = [fitted(inputs, one, 100) for one in evidence]

    def predict(self, given: Any) -> tuple[Floats, Floats]:
        x = designs_with(self._setup.labels, given, "x")
        if not (np.isfinite(x).all() and (x[:, self.log] > 0).all()):
            raise ValueError(f"x must be finite, and above 0 on a log scale; got {given!r:.200}.")
        mean, stderr = self._at(x)
        return (mean[0], stderr[0]) if is_one_design(given, x.shape[1]) else (mean, stderr)

    def importance(self) -> Floats:
        """Jansen's estimate: the mean squared change when one variable alone is drawn again."""
        from scipy.stats import qmc

        n_var = len(self.lower)
        points = qmc.Sobol(2 * n_var, seed=0).random(_BLOCK)
        base, other = (self.across(half) for half in np.hsplit(points, 2))
        f = self._at(base)[0]
        changed = (self._at(np.where(np.arange(n_var) == i, other, base))[0] for i in range(n_var))
        effects = np.array([((g - f) ** 2).mean(0) for g in changed])
        total = effects.sum(0)
        return np.divide(effects, total, out=np.zeros_like(effects), where=total > 0)

    def across(self, shares: Floats) -> Floats:
        """The designs at these ``shares [n, n_var]`` of each variable's range, on its own scale."""
        whole = np.array(self._setup.integer)
        low, high = self._scaled(self.lower), self._scaled(self.upper + whole)
        x = low + shares * (high - low)
        x = np.where(self.log, np.exp(np.where(self.log, x, 0)), x)
        return np.clip(np.where(whole, np.floor(x), x), self.lower, self.upper)

    def _at(self, x: Floats) -> tuple[Floats, Floats]:
        inputs, found = self._features(x), np.empty((2, len(x), len(self._models)))
        with on_host_in_float64():
            for start in range(0, len(x), _BLOCK):
                block = inputs[start : start + _BLOCK]
                padded = np.resize(block, (_BLOCK, block.shape[1]))
                values = np.array([_predict(model, padded) for model in self._models])
                found[:, start : start + _BLOCK] = values.transpose(1, 2, 0)[:, : len(block)]
        return found[0], found[1]

    def _features(self, x: Floats) -> Floats:
        """Each free variable from 0 to 1, and a column for each unordered choice."""
        low, high = self._scaled(self.lower), self._scaled(self.upper)
        plain = [i for i in np.flatnonzero(low < high) if i not in self._unordered]
        choices = (x[:, [i]] == np.arange(self.upper[i] + 1) for i in self._unordered)
        return np.hstack([(self._scaled(x) - low)[:, plain] / (high - low)[plain], *choices])

    def _scaled(self, x: Floats) -> Floats:
        return np.where(self.log, np.log(np.where(self.log, x, 1)), x)


def _pooled(x: Floats, f: Floats, stderr: Floats, front: Floats) -> tuple[Floats, list[Evidence]]:
    """A row for each design or sample with a told error, padded to one of a few sizes."""
    own_row = np.where(np.isnan(stderr).all(1), -1, np.arange(len(x)))
    _, first, row, count = np.unique(
        np.c_[x, own_row], axis=0, return_index=True, return_inverse=True, return_counts=True
    )
    totals, squares = np.zeros((2, len(first), f.shape[1]))
    np.add.at(totals, row, f - f[first][row])
    mean = f[first] + totals / count[:, None]
    np.add.at(squares, row, (f - mean[row]) ** 2)

    best = set(map(tuple, front[:: 1 + 2 * len(front) // MAX_DESIGNS].tolist()))
    lots = np.random.default_rng(0).random(len(first)) - [
        tuple(r) in best for r in x[first].tolist()
    ]
    kept = np.argsort(lots)[:MAX_DESIGNS]
    size = max(32, 2 ** (len(kept) - 1).bit_length())
    counts: Any
    counts, kept = (
        np.where(np.arange(size) < len(kept), np.resize(count[kept], size), 0),
        np.resize(kept, size),
    )
    columns: Any = zip(
        mean[kept].T, squares[kept].T * (counts > 0), stderr[first][kept].T, strict=True
    )
    return x[first][kept], [Evidence(y, counts, scatter, errors) for y, scatter, errors in columns]
