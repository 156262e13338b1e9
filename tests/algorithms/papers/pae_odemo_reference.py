"""paε-ODEMO's defaults in vectorised NumPy, a generation at a time, for two objectives."""

import math

import numpy as np

EXPONENTS = np.geomspace(0.1, 10, 400)
AREAS = [math.gamma(1 + 1 / p) ** 2 / math.gamma(1 + 2 / p) for p in EXPONENTS]


def zdt1(x):
    g = 1 + 9 * x[:, 1:].mean(1)
    return np.column_stack([x[:, 0], g - np.sqrt(x[:, 0] * g)])


def no_worse(f):
    a, b = f.T.copy()
    return (a[:, None] <= a) & (b[:, None] <= b)


def dominates(a, b):
    return (a <= b).all(1) & (a < b).any(1)


def best_fronts(f, n, rng):
    weak = no_worse(f)
    beats = weak & ~weak.T
    waiting, kept = np.arange(len(f)), []
    while n > 0:
        beaten = beats[waiting].any(0)[waiting]
        front, waiting = waiting[~beaten], waiting[beaten]
        kept.append(front if len(front) <= n else rng.permutation(front)[:n])
        n -= len(front)
    return np.concatenate(kept)


class Grid:
    def __init__(self, f, size):
        self.low, self.span, self.size = f.min(0), np.ptp(f, axis=0), size
        a, b = ((f[f[:, 0].argsort()] - self.low) / self.span).T
        p = np.interp(np.diff(a) @ (b[1:] + b[:-1]) / 2, AREAS, EXPONENTS)
        rho = (2 ** (1 / p) - 1) ** 2
        edges = (1 - rho ** (np.arange(size + 1) / size)) / (1 - rho)
        self.numbers, far = np.r_[-1e6, : size + 1, size + 1e6], 1e6 * np.diff(edges)
        self.edges = np.r_[-far[0], edges, 1 + far[-1]]

    def locate(self, f):
        u = (f - self.low) / self.span
        box = np.floor(np.interp(u, self.edges, self.numbers))
        return box, ((u - np.interp(box, self.numbers, self.edges)) ** 2).sum(1)

    def deserted(self, f):
        return (np.ptp(((f - self.low) / self.span).clip(0, 1), axis=0) < 0.5).any()


def archived(f, grid):
    """The rows kept and their boxes, by one sweep along the first objective."""
    box, distance = grid.locate(f) if grid else (f, np.zeros(len(f)))
    order = np.lexsort((distance, box[:, 1], box[:, 0]))
    lowest = np.minimum.accumulate(box[order, 1])
    kept = order[np.r_[True, lowest[1:] < lowest[:-1]]]
    return kept, box[kept]


def run(evaluate, n_var, budget, seed, *, levels=29, size=100):
    """The final front's objectives. A row of ``pop`` or ``archive`` is ``[f, x]``."""
    rng, target = np.random.default_rng(seed), np.arange(size)
    first, second = np.divmod(np.arange(levels**2)[:, None], levels)
    x = np.hstack([first, (first * np.arange(n_var - 1) + second) % levels]) / (levels - 1)
    design, grid = np.hstack([evaluate(x), x]), None
    archive = design[archived(design[:, :2], grid)[0]]
    pop = np.vstack([rng.permutation(archive), design[rng.permutation(len(x))[:size]]])[:size]
    extremes = archive[[0, -1], :2]
    for spent in range(len(x), budget, size):
        r2 = (target + rng.integers(1, size, size)) % size
        r3 = rng.integers(0, size - 2, size)
        r3 += r3 >= np.minimum(target, r2)
        r3 += r3 >= np.maximum(target, r2)
        base = archive[rng.integers(len(archive), size=size), 2:]  # the design outlasts λ
        crossed = rng.random((size, n_var)) < 0.1
        crossed[target, rng.integers(n_var, size=size)] = True
        mutants = base + 0.5 * (pop[r2, 2:] - pop[r3, 2:])
        x = np.where(crossed, mutants, pop[:, 2:]).clip(0, 1)[: budget - spent]
        children, parents = np.hstack([evaluate(x), x]), pop[: len(x)]

        wins = dominates(children[:, :2], parents[:, :2])
        draws = ~wins & ~dominates(parents[:, :2], children[:, :2])
        parents[wins] = children[wins]
        pop = np.vstack([pop, children[draws]])
        pop = pop[best_fronts(pop[:, :2], size, rng)]

        archive = np.vstack([archive, children])
        kept, box = archived(archive[:, :2], grid)
        archive = archive[kept]
        if grid and grid.deserted(archive[:, :2]):
            grid = None
        if len(archive) > size and (not grid or box.min() < -3 or box.max() > size + 3):
            grid = Grid(archive[:, :2], size)
            archive = archive[archived(archive[:, :2], grid)[0]]
        for j in range(2):
            better = children[dominates(children[:, :2], extremes[j]), :2]
            if len(better):
                extremes[j] = better[better[:, j].argmin()]
    f = np.vstack([archive[:, :2], extremes])
    return f[archived(f, None)[0]]
