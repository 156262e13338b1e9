"""What linear constraints imply for the first few variables, whatever the later ones are.

Inequalities are ``rows @ levels <= limits``. An equality is a pair of opposite rows.
"""

import math
from fractions import Fraction

import numpy as np

from jaxmoo.conversion.numbers import Floats

MAX_IMPLIED = 256  # their number can grow exponentially, and each one slows down decoding


def greatest(rows: Floats, first: Floats, last: Floats) -> Floats:
    """The greatest value over a box of each term of each row."""
    return np.maximum(rows * first, rows * last)


def tightened(rows: Floats, limits: Floats, first: Floats, last: Floats) -> tuple[Floats, Floats]:
    """A smaller box around the region, by a few rounds of bound propagation."""
    for _ in range(8):
        least = -greatest(-rows, first, last)
        room = limits[:, None] - least @ (1 - np.eye(len(first)))
        bound = np.clip(room / np.where(rows == 0, 1, rows), first, last)
        first, last = (
            np.where(rows < 0, bound, first).max(0),
            np.where(rows > 0, bound, last).min(0),
        )
        first, last = np.minimum(first, last), np.maximum(first, last)
    return first, last


def implied(rows: Floats, limits: Floats, first: Floats, last: Floats) -> tuple[Floats, Floats]:
    """The rows and the sums of them that bound each variable, with the weights of those sums.

    This is Fourier-Motzkin elimination from the last variable to the first. The bounds of the
    box are left to interval arithmetic, and a sum is dropped if another row needs only a part of
    its rows and bounds (Chernikov's rule). Beyond ``MAX_IMPLIED`` sums the list is incomplete.
    """
    m, n = rows.shape
    table = np.hstack([rows, np.eye(m)])
    for i in range(n - 1, 0, -1):
        if len(table) >= m + MAX_IMPLIED:
            break
        above, below = (table[sign * table[:, i] > 0][:MAX_IMPLIED] for sign in (1, -1))
        a, b = above[:, None] * -below[None, :, [i]], below[None] * above[:, None, [i]]
        sums = np.where(abs(a + b) > 1e-13 * abs(a), a + b, 0).reshape(-1, n + m)
        binds = greatest(sums[:, :n], first, last).sum(1) > sums[:, n:] @ limits
        sums = sums[binds & sums[:, :i].any(1)]
        sums = sums[np.argsort(np.count_nonzero(sums[:, i:], axis=1), kind="stable")]
        sums /= power_of_two(sums[:, n:].max(1, keepdims=True))
        used = table[:, i:] != 0
        for row in sums[: 16 * MAX_IMPLIED]:
            if len(table) < m + MAX_IMPLIED and used[:, row[i:] == 0].any(1).all():
                table, used = np.vstack([table, row]), np.vstack([used, row[i:] != 0])
    return table[:, :n], table[:, n:]


def power_of_two(size: Floats) -> Floats:
    """A power of two near each size. Dividing by it causes no rounding."""
    return np.ldexp(1.0, np.frexp(size)[1])


def whole_multiple(row: Floats) -> float:
    """The least factor that makes a row's coefficients whole, or 0 if there is no modest one."""
    sizes = abs(row[row != 0])
    if not sizes.size:
        return 0.0
    ratios = sizes / sizes.min()
    fractions = [Fraction(ratio).limit_denominator(10**5) for ratio in np.unique(ratios)]
    factor = math.lcm(*(fraction.denominator for fraction in fractions))
    close = np.allclose(np.array(fractions, float), np.unique(ratios), rtol=2e-15, atol=0)
    return factor / sizes.min() if close and factor < 1e9 / ratios.max() else 0.0


def equalities(rows: Floats, limits: Floats) -> tuple[Floats, Floats]:
    """The rows whose opposite is there too, with their limits."""
    table = np.column_stack([rows, limits])
    known = set(map(tuple, table))
    paired = np.array([row.any() and tuple(-row) in known for row in table], bool)
    return rows[paired], limits[paired]


def lattice(rows: Floats, limits: Floats) -> tuple[Floats, Floats] | None:
    """The whole solutions of ``rows @ k == limits`` as ``origin + z @ basis``, or None if none.

    The basis is in Hermite normal form. So given the earlier variables, variable i can take every
    ``basis[i, i]``-th whole number. Where they determine it, its row is that of the identity.
    """
    m, n = rows.shape
    # A first variable that must be 1 carries the limits, which makes the equations homogeneous.
    table = np.hstack([np.vstack([-limits, rows.T]), np.eye(n + 1)])
    vectors = list(table.astype(np.int64).astype(object))
    pivots = {}
    for j in range(m + n + 1):
        while len(active := sorted((v for v in vectors if v[j]), key=lambda v: abs(v[j]))) > 1:
            for vector in active[1:]:  # Euclid's algorithm
                vector -= vector[j] // active[0][j] * active[0]
        if active:
            vectors = [vector for vector in vectors if not vector[j]]
            pivots[j] = active[0] * (1 if active[0][j] > 0 else -1)
            for earlier in (vector for k, vector in pivots.items() if k < j):
                earlier -= earlier[j] // pivots[j][j] * pivots[j]
    if m not in pivots or pivots[m][m] != 1:
        return None
    chosen = np.array([m + 1 + i in pivots for i in range(n)], bool)
    basis = np.eye(n)
    for i in np.flatnonzero(chosen):
        basis[i] = pivots[m + 1 + i][m + 1 :] * chosen
    return (pivots[m][m + 1 :] * chosen).astype(float), basis
