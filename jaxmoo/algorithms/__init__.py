"""The algorithms, as classes and by name, and the parts that their options take."""

from jaxmoo.algorithms.auto import EvolveAndDescend
from jaxmoo.algorithms.bes import BES
from jaxmoo.algorithms.cdr import CDR
from jaxmoo.algorithms.demo import DEMO
from jaxmoo.algorithms.demon import DEMON
from jaxmoo.algorithms.denmo import DENMO
from jaxmoo.algorithms.elemas import ElEMAS
from jaxmoo.algorithms.eps_moea import EpsMOEA
from jaxmoo.algorithms.eps_odemo import EpsODEMO
from jaxmoo.algorithms.ibea import IBEA
from jaxmoo.algorithms.moea_rf import MOEARF
from jaxmoo.algorithms.moead import MOEAD
from jaxmoo.algorithms.moeo import MOEO
from jaxmoo.algorithms.mopsea import MOPSEA
from jaxmoo.algorithms.mosa import MOSA
from jaxmoo.algorithms.nmoe_as import NMOEAS
from jaxmoo.algorithms.nsga2 import NSGA2
from jaxmoo.algorithms.nsga2_babbar import NSGA2Babbar
from jaxmoo.algorithms.nsga2_resample import NSGA2Resample
from jaxmoo.algorithms.nsga3 import NSGA3
from jaxmoo.algorithms.ntspea import NTSPEA
from jaxmoo.algorithms.pae_myde import PaeMyDE
from jaxmoo.algorithms.pae_odemo import PaeODEMO
from jaxmoo.algorithms.paes import PAES
from jaxmoo.algorithms.parego import ParEGO
from jaxmoo.algorithms.passive import Passive
from jaxmoo.algorithms.plreda import PLREDA
from jaxmoo.algorithms.registry import describe, get, is_reconstruction, names
from jaxmoo.algorithms.rtea import RTEA
from jaxmoo.algorithms.spea2 import SPEA2
from jaxmoo.pareto.alpha import AlphaDominance
from jaxmoo.pareto.parametric import NormalDominance, UniformDominance
from jaxmoo.pareto.relation import ParetoDominance, Relation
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
    "ElEMAS",
    "EpsMOEA",
    "EpsODEMO",
    "EvolveAndDescend",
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
