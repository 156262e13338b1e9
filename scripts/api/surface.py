"""What is public: the ``__all__`` of some modules, and the members of their classes."""

import dataclasses
import importlib
import inspect
from collections.abc import Iterator
from types import ModuleType
from typing import Any, NamedTuple

from jaxmoo.algorithms import Relation
from jaxmoo.algorithms.common.relation import Evidence
from jaxmoo.core import Algorithm
from jaxmoo.core.labels import Labels
from jaxmoo.metrics.files import SavedFront
from jaxmoo.metrics.stats.leads import Lead
from jaxmoo.metrics.stats.rankings import Comparison, Ranking
from jaxmoo.metrics.stats.samples import Interval, Significance
from jaxmoo.noise import NoiseModel
from jaxmoo.parts import SamplingRule, Variation
from jaxmoo.results.comparison import Differences
from jaxmoo.results.fields import Design
from jaxmoo.results.log import Log
from jaxmoo.results.setup import Setup
from jaxmoo.run.open.handles import Trials
from jaxmoo.study.driver import Work
from jaxmoo.study.outcome import Metric
from jaxmoo.study.report.table import Table

MODULES = (
    "jaxmoo",
    "jaxmoo.algorithms",
    "jaxmoo.parts",
    "jaxmoo.problems",
    "jaxmoo.noise",
    "jaxmoo.metrics",
    "jaxmoo.metrics.stats",
    "jaxmoo.plot",
    "jaxmoo.study",
    "jaxmoo.study.report",
    "jaxmoo.integrations.optuna",
    "jaxmoo.integrations.gest",
    "jaxmoo.surrogate",
    "jaxmoo.pareto",
    "jaxmoo.core",
    "jaxmoo.core.random",
    "jaxmoo.core.rows",
)

# Not exported, but handed to the user, who may read them.
_HANDED = (
    *(Design, Log, Setup, Labels, Trials, Differences),
    *(SavedFront, Significance, Interval, Ranking, Comparison, Lead),
    *(Work, Metric, Table, Evidence),
)

# Exported, but built by the library alone, so the arguments of their constructors are internal.
_NOT_BUILT = (
    "Result PaddedResult Cell Outcome Evaluation Scorable Observations Pending SampleStats Space "
    "Streams BinarySwarm EpsilonArchive GaussianProcess"
)

# The public members of classes that have internal ones too.
_PROBLEM = "name n_var n_obj n_con lower upper maximize with_noise true_f true_g pareto_front"
_MEMBERS = {
    "Problem": f"{_PROBLEM} shifted sample space evaluate",
    "HostProblem": f"{_PROBLEM} from_pymoo",
    "PaddedResult": (
        "x f g stderr n_samples true_f true_g mask n_evals n_failed n_overflows score"
    ),
    "Design": "x f stderr n_samples g params",
    "Log": "id x f g stderr duration error extra failed to_frame",
    "GaussianProcess": "fit predict p_below sample_paths length_scales noise",
    "BinarySwarm": "at_rest x fly",
    "EpsilonArchive": "empty add draw front",
    "Trials": "id x params",
    "Setup": "problem noise algorithm budget maximize integer labels versions reference estimates",
    "Labels": "variables objectives categories",
    "Relation": "min_samples dominates keep init adapt tournament",
    "Batch": "x mask scenario of within",
    "Observations": "f g ok failed stderr by_design",
    "SampleStats": "count n_failed empty add n_tried f g violation variance stderr",
    "Space": "n_var n_obj n_con common_random sample with_initial",
    "Streams": "of init ask tell",
    "Sampler": "",  # only Optuna calls its methods
}


class Item(NamedTuple):
    """A function or class, or a class's method or property."""

    name: str
    value: Any
    parameters: list[str] | None  # None unless users call it
    attributes: tuple[str, ...] = ()
    members: tuple["Item", ...] = ()

    @property
    def doc(self) -> str:
        """Its own, and not one that it inherits or that ``dataclass`` made up."""
        text = vars(self.value)["__doc__"] if inspect.isclass(self.value) else self.value.__doc__
        return "" if not text or text.startswith(f"{self.name}(") else inspect.cleandoc(text)

    @property
    def call(self) -> str:
        return self.name + ("" if self.parameters is None else f"({', '.join(self.parameters)})")


def modules() -> Iterator[tuple[ModuleType, list[Item]]]:
    for path in MODULES:
        module = importlib.import_module(path)
        names = sorted(module.__all__, key=lambda name: name.lower())
        values = {name: getattr(module, name) for name in names}
        for value in filter(inspect.ismodule, values.values()):
            if value.__name__ not in MODULES:
                raise ValueError(f"{path} exports {value.__name__}. Add it to MODULES.")
        yield module, [_item(n, v) for n, v in values.items() if not inspect.ismodule(v)]


def handed() -> list[Item]:
    return [_item(cls.__name__, cls) for cls in _HANDED]


def _item(name: str, value: Any) -> Item:
    if not inspect.isclass(value):
        return Item(name, value, _parameters(value) if callable(value) else None)
    built = not (value in _HANDED or name in _NOT_BUILT.split() or inspect.isabstract(value))
    attributes, members = [], []
    for member in _member_names(value):
        found = getattr(value, member, None)
        if member not in _fields(value) and hasattr(found, "__get__") | inspect.ismethod(found):
            members.append(_item(member, found))
        else:
            attributes.append(member)
    return Item(name, value, _parameters(value) if built else None, (*attributes,), (*members,))


def _member_names(cls: type) -> list[str]:
    if cls.__name__ in _MEMBERS:
        declared = {name for base in cls.__mro__ for name in inspect.get_annotations(base)}
        names = _MEMBERS[cls.__name__].split()
        return [name for name in names if name in declared or hasattr(cls, name)]
    protocols = Algorithm | NoiseModel | Relation | SamplingRule | Variation
    if issubclass(cls, protocols) and not inspect.isabstract(cls):
        return []  # its options, and the methods of its protocol
    return [name for name in dict.fromkeys([*_fields(cls), *vars(cls)]) if name[0] != "_"]


def _fields(cls: Any) -> list[str]:
    if dataclasses.is_dataclass(cls):
        return [field.name for field in dataclasses.fields(cls)]
    return list(getattr(cls, "_fields", ()))


def _parameters(function: Any) -> list[str]:
    """Without annotations, whose spelling depends on the versions of Python, NumPy and JAX."""
    words: list[str] = []
    for p in inspect.signature(function).parameters.values():
        if p.kind is p.KEYWORD_ONLY and not any(word.startswith("*") for word in words):
            words.append("*")
        stars = "*" * (p.kind is p.VAR_POSITIONAL) + "**" * (p.kind is p.VAR_KEYWORD)
        words.append(stars + p.name + ("" if p.default is p.empty else f"={_default(function, p)}"))
        if p.kind is p.POSITIONAL_ONLY:
            words = [*(word for word in words if word != "/"), "/"]
    return [word for word in words if word != "self"]


def _default(function: Any, parameter: inspect.Parameter) -> str:
    value = parameter.default
    if repr(value) == "<factory>":
        return repr(function.__dataclass_fields__[parameter.name].default_factory())
    return "..." if value is dataclasses.MISSING else getattr(value, "__name__", repr(value))
