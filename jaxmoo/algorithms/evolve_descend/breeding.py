"""The genetic algorithm's next batch: children of the best designs, and resamples.

The ``EARLY`` constants apply before the descent, and the ``LATE`` ones after it.
"""

import jax.numpy as jnp
from jax import Array

from jaxmoo.algorithms.common.arithmetic import interpolate, log_interpolate, ratio
from jaxmoo.algorithms.evolve_descend.population import RankedPopulation
from jaxmoo.algorithms.evolve_descend.schedule import Phase
from jaxmoo.core import Space, random, rows
from jaxmoo.estimation.allocation import fewest_samples_first
from jaxmoo.kernels import tables
from jaxmoo.kernels.control import materialize, when

EARLY_RESAMPLES, LATE_RESAMPLES = 0.105, (0.047, 0.73)  # shares of a batch
EARLY_ON_LINE, LATE_ON_LINE = 0.035, (0.37, 0.45)  # shares of children from line recombination
EARLY_MIN_STEP, LATE_MIN_STEP, MAX_STEP = 0.047, 0.002, 0.45  # mutations, as shares of the range

QUIET_RESAMPLES = 0.005  # the share of resamples while no design needs any, to keep watch for noise
PARENT_SHARE = 0.16  # the share of the population that breeds, unless the front is larger
OPEN_PARENT_SHARE = 0.1  # stricter, to make up for the values that are still pending
CROSSOVER_RATE, MUTATION_RATE, DIFFERENTIAL_RATE = 0.87, 0.82, 0.81


def batch(
    key: Array,
    space: Space,
    population: RankedPopulation,
    width: int,
    step: Array,
    phase: Array,
    parent_share: float = PARENT_SHARE,
) -> Array:
    """The designs ``[width, n_var]`` of a step of the genetic algorithm.

    Resamples go to the designs that may be on the front and are not yet measured precisely, fewest
    samples first. The designs are random in the first phase, and while every design has failed.
    """
    late, noisiness = phase >= Phase.POLISH, population.noisiness
    child_key, count_key, random_key = random.split(key, 3)
    on_line = jnp.where(late, interpolate(LATE_ON_LINE, noisiness), EARLY_ON_LINE)
    min_step = jnp.where(late, LATE_MIN_STEP, EARLY_MIN_STEP)
    x = children(child_key, population, width, on_line, min_step, parent_share)

    in_doubt = population.doubtful.any()
    share = jnp.where(late, interpolate(LATE_RESAMPLES, noisiness), EARLY_RESAMPLES)
    share = jnp.where(phase == Phase.MEASURE, 1, share)
    quiet_share = jnp.where(population.freedom < 4, 4 / width, QUIET_RESAMPLES)
    share = jnp.where(in_doubt, share, quiet_share)
    eligible = jnp.where(in_doubt, population.doubtful, population.leading(4))
    chosen = fewest_samples_first(population.stats.n_tried, population.place, eligible, width)
    resample = jnp.arange(width, dtype=float) + random.uniform(count_key) < share * width
    x = jnp.where(resample[:, None], rows.take(population.x, chosen), x)

    at_random = (phase == Phase.SAMPLE) | (population.n_front == 0)
    return when(at_random, lambda: space.sample(random_key, width, step * width), x)


def children(
    key: Array,
    population: RankedPopulation,
    n: int,
    on_line: Array,
    min_step: Array,
    parent_share: float,
) -> Array:
    """``n`` children, of which a share ``on_line`` come from line recombination.

    Those lie on the line through two parents that are near in objective space, up to the parents'
    distance beyond either, so they fill gaps in the front and extend its ends. The others come from
    uniform crossover and a mutation of one variable. That is usually differential, by the
    variable's difference between two members, if this exceeds ``min_step``. Otherwise it is a
    normal step, on a scale drawn log-uniformly from ``min_step`` to ``MAX_STEP``.
    """
    size, n_var = population.x.shape
    row_key, draw_key, coin_key, step_key = random.split(key, 4)
    n_parents = jnp.maximum(parent_share * (size - n), 4).astype(int)
    n_parents = jnp.maximum(n_parents, population.n_front)
    n_parents = jnp.minimum(n_parents, population.leading(size - n).sum())
    chosen = tables.gather(population.order, random.integers(row_key, n_parents, (6, n)))
    mother, mates, donors = chosen[0], chosen[1:4], chosen[4:]
    line, along, cross, mutate, which, kind, scale = random.uniform(draw_key, (7, n))

    line, cross = line < on_line, cross < CROSSOVER_RATE
    father = jnp.where(line, _nearest(population, mother, mates), mates[0])
    a, b = tables.gather_each(population.x, mother, father)
    on_the_line = a + (3 * along - 1)[:, None] * (b - a)

    mixed = jnp.where(cross[:, None] & random.coin(random.bits(coin_key, (n, n_var))), b, a)
    variable = random.to_index(which, n_var)
    gap = jnp.subtract(*rows.take(population.x, (donors, variable[None])))
    move = log_interpolate((min_step, MAX_STEP), scale) * random.normal(step_key, (n,))
    move = jnp.where((kind < DIFFERENTIAL_RATE) & (abs(gap) > min_step), gap, move)
    move = materialize(jnp.where(~cross | (mutate < MUTATION_RATE), move, 0))
    mixed += jnp.where(variable[:, None] == jnp.arange(n_var)[None], move[:, None], 0)
    return jnp.clip(jnp.where(line[:, None], on_the_line, mixed), 0, 1)


def _nearest(population: RankedPopulation, mother: Array, mates: Array) -> Array:
    """For each mother, the one of ``mates [3, n]`` that is nearest in objective space."""
    f = population.stats.f
    gaps = ratio(rows.take(f, mates) - rows.take(f, mother)[None], population.extent[None, None])
    distance = jnp.where(mates == mother[None], jnp.inf, (gaps**2).sum(2))
    return jnp.take_along_axis(mates, distance.argmin(0)[None], 0)[0]
