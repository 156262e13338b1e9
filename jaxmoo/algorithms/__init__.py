"""The algorithms, as classes and by name, and the parts that their options take.

``get("nsga2", pop_size=50)`` and ``NSGA2(pop_size=50)`` build the same algorithm, and ``names()``
lists them all. An instance holds only settings: pass it to ``jaxmoo.minimize`` to run it.
"""

from jaxmoo.algorithms.alpha_dominance.parametric import NormalDominance, UniformDominance
from jaxmoo.algorithms.alpha_dominance.relation import AlphaDominance
from jaxmoo.algorithms.auto import Auto, LocalModels
from jaxmoo.algorithms.baselines.bes import BES
from jaxmoo.algorithms.baselines.cdr import CDR
from jaxmoo.algorithms.baselines.demo import DEMO
from jaxmoo.algorithms.baselines.demon import DEMON
from jaxmoo.algorithms.baselines.elemas.algorithm import ElEMAS
from jaxmoo.algorithms.baselines.eps_moea import EpsMOEA
from jaxmoo.algorithms.baselines.eps_odemo import EpsODEMO
from jaxmoo.algorithms.baselines.ibea.algorithm import IBEA
from jaxmoo.algorithms.baselines.moea_rf.algorithm import MOEARF
from jaxmoo.algorithms.baselines.moead.algorithm import MOEAD
from jaxmoo.algorithms.baselines.moeo import MOEO
from jaxmoo.algorithms.baselines.mopsea import MOPSEA
from jaxmoo.algorithms.baselines.mosa import MOSA
from jaxmoo.algorithms.baselines.nmoe_as import NMOEAS
from jaxmoo.algorithms.baselines.nsga2 import NSGA2
from jaxmoo.algorithms.baselines.nsga2_babbar import NSGA2Babbar
from jaxmoo.algorithms.baselines.nsga2_resample import NSGA2Resample
from jaxmoo.algorithms.baselines.nsga3.algorithm import NSGA3
from jaxmoo.algorithms.baselines.ntspea import NTSPEA
from jaxmoo.algorithms.baselines.pae_myde import PaeMyDE
from jaxmoo.algorithms.baselines.paes.algorithm import PAES
from jaxmoo.algorithms.baselines.parego.algorithm import ParEGO
from jaxmoo.algorithms.baselines.spea2 import SPEA2
from jaxmoo.algorithms.bayesian.algorithm import Bayesian
from jaxmoo.algorithms.common.relation import ParetoDominance, Relation
from jaxmoo.algorithms.denmo.algorithm import DENMO
from jaxmoo.algorithms.evolve_descend import EvolveAndDescend
from jaxmoo.algorithms.moes.algorithm import MOES
from jaxmoo.algorithms.pae_odemo.algorithm import PaeODEMO
from jaxmoo.algorithms.passive import Passive
from jaxmoo.algorithms.plreda.algorithm import PLREDA
from jaxmoo.algorithms.registry import describe, get, is_reconstruction, names
from jaxmoo.algorithms.rtea.algorithm import RTEA
from jaxmoo.variation.breeding import Variation

__all__ = [
    "BES",
    "CDR",
    "DEMO",
    "DEMON",
    "DENMO",
    "IBEA",
    "MOEAD",
    "MOEARF",
    "MOEO",
    "MOES",
    "MOPSEA",
    "MOSA",
    "NMOEAS",
    "NSGA2",
    "NSGA3",
    "NTSPEA",
    "PAES",
    "PLREDA",
    "RTEA",
    "SPEA2",
    "AlphaDominance",
    "Auto",
    "Bayesian",
    "ElEMAS",
    "EpsMOEA",
    "EpsODEMO",
    "EvolveAndDescend",
    "LocalModels",
    "NSGA2Babbar",
    "NSGA2Resample",
    "NormalDominance",
    "PaeMyDE",
    "PaeODEMO",
    "ParEGO",
    "ParetoDominance",
    "Passive",
    "Relation",
    "UniformDominance",
    "Variation",
    "describe",
    "get",
    "is_reconstruction",
    "names",
]
