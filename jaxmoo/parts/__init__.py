"""Parts of the built-in algorithms, to recombine.

A ``Variation`` goes in an algorithm's ``variation=``, a ``SamplingRule`` in its ``sampling=``, and
``AlphaDominance`` in NSGA-II's ``relation=``. The rest are for an algorithm of your own. All of
them work on designs in the unit cube.
"""

from jaxmoo.algorithms.alpha_dominance.relation import AlphaDominance
from jaxmoo.algorithms.plreda.sampler import RBMSampler
from jaxmoo.estimation.rules import SamplingRule, SpreadSampling, TimeSampling, VarianceSampling
from jaxmoo.parts.archive import EpsilonArchive
from jaxmoo.parts.orthogonal import orthogonal_design
from jaxmoo.parts.swarm import BinarySwarm
from jaxmoo.variation.breeding import DifferentialEvolution, RealVariation, Variation
from jaxmoo.variation.crossover import sbx
from jaxmoo.variation.mutation import polynomial_mutation

__all__ = [
    "AlphaDominance",
    "BinarySwarm",
    "DifferentialEvolution",
    "EpsilonArchive",
    "RBMSampler",
    "RealVariation",
    "SamplingRule",
    "SpreadSampling",
    "TimeSampling",
    "VarianceSampling",
    "Variation",
    "orthogonal_design",
    "polynomial_mutation",
    "sbx",
]
