"""Converting results to and from plain arrays and JSON. docs/formats.md gives the format."""

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from jaxmoo.core.labels import Labels
from jaxmoo.core.outputs import Outputs
from jaxmoo.results import traces
from jaxmoo.results.fields import ARRAYS, DESIGN_ARRAYS, Design, FilePath, ResultFields
from jaxmoo.results.log import COLUMNS, Log
from jaxmoo.results.setup import Setup

_NESTED = ("setup", "history", "log", "least_violating", "trace")
_LIVE = ("front", "layout")  # the fields of a setup that may hold code
_PLAIN = [f.name for f in dataclasses.fields(ResultFields) if f.name not in (*ARRAYS, *_NESTED)]


def encode(results: ResultFields | Sequence[ResultFields]) -> tuple[dict[str, Any], dict[str, Any]]:
    """A header and arrays. The fronts of one setup are joined into one array for each field."""
    fronts: dict[tuple[Any, ...], list[ResultFields]] = {}
    arrays: dict[str, Any] = {}

    def describe(result: ResultFields, is_past: bool = False) -> dict[str, Any]:
        kind = (result.setup, *(getattr(result, name) is None for name in ARRAYS))
        siblings = fronts.setdefault(kind, [])
        i, j = list(fronts).index(kind), len(siblings)
        siblings.append(result)
        log, parts = _encode_log(result.log)
        if (nearest := result.least_violating) is not None:
            parts |= {f"least_violating/{name}": getattr(nearest, name) for name in DESIGN_ARRAYS}
        trace = {} if is_past else traces.by_path(result.trace)  # the run's trace has those rows
        parts |= {f"trace/{k}": array for k, array in enumerate(trace.values())}
        arrays.update({f"{i}/{j}/{name}": array for name, array in parts.items()})
        history = None if result.history is None else [describe(h, True) for h in result.history]
        plain = {name: getattr(result, name) for name in _PLAIN}
        plain |= {"trace": list(trace)} if trace else {}
        return {"setup": i, "front": j, "history": history, "log": log, **plain}

    single = isinstance(results, ResultFields)
    runs = [describe(run) for run in ([results] if isinstance(results, ResultFields) else results)]
    for i, ((setup, *_), group) in enumerate(fronts.items()):
        arrays[f"{i}/offsets"] = np.cumsum([0, *(len(result.x) for result in group)])
        if (reference := setup.reference_to_keep()) is not None:
            arrays[f"{i}/reference"] = reference
        for name in ARRAYS:
            if getattr(group[0], name) is not None:
                arrays[f"{i}/{name}"] = np.concatenate([getattr(result, name) for result in group])
    setups = [
        {f.name: getattr(setup, f.name) for f in dataclasses.fields(setup) if f.name not in _LIVE}
        | {"labels": setup.labels.to_json(), "outputs": vars(setup.outputs)}
        for setup, *_ in fronts
    ]
    return {"single": single, "runs": runs, "setups": setups}, arrays


def decode(
    path: FilePath,
    header: dict[str, Any],
    arrays: dict[str, Any],
    setup: Setup | None,
    one: Any,
    many: Any,
) -> Any:
    """The inverse of :func:`encode`, given the classes for ``one`` result and for ``many``."""

    parts: dict[str, dict[str, Any]] = {}
    for path_in_file, array in arrays.items():
        folder, _, name = path_in_file.rpartition("/")
        parts.setdefault(folder, {})[name] = array

    def restore(entry: dict[str, Any], trace: Any = None) -> ResultFields:
        i, j, history = entry["setup"], entry["front"], entry["history"]
        own, nearest = setup or setups[i], parts.get(f"{i}/{j}/least_violating")
        rows = slice(*arrays[f"{i}/offsets"][j : j + 2])
        front = {name: arrays.get(f"{i}/{name}") for name in ARRAYS}
        fields: dict[str, Any] = {name: a if a is None else a[rows] for name, a in front.items()}
        if paths := entry.get("trace"):
            trace = traces.nested(paths, [arrays[f"{i}/{j}/trace/{k}"] for k in range(len(paths))])
        pasts = (restore(past, traces.row(trace, k)) for k, past in enumerate(history or ()))
        return one(
            **fields,
            **{name: entry[name] for name in _PLAIN if name in entry},
            setup=own,
            history=None if history is None else many(pasts),
            trace=trace,
            log=_decode_log(entry.get("log") or {}, parts.get(f"{i}/{j}/log"), own),
            least_violating=Design.at(nearest, (), own) if nearest else None,
        )

    try:
        setups = [_setup(s, arrays.get(f"{i}/reference")) for i, s in enumerate(header["setups"])]
        results = many(map(restore, header["runs"]))
        return results[0] if header["single"] else results
    except (IndexError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is a damaged jaxmoo results file ({error!r}).") from None


def _encode_log(log: Log | None) -> tuple[dict[str, Any] | None, dict[str, Any]]:
    """Columns of numbers become arrays, and others JSON. The extra ones go by their position."""
    if log is None:
        return None, {}
    columns = {name: a for name in COLUMNS if (a := getattr(log, name)) is not None}
    columns |= {f"extra{i}": a for i, a in enumerate(log.extra.values())}
    objects = {name: a.tolist() for name, a in columns.items() if a.dtype == object}
    arrays = {f"log/{name}": a for name, a in columns.items() if name not in objects}
    return {"extra": list(log.extra), "objects": objects}, arrays


def _decode_log(header: dict[str, Any], arrays: dict[str, Any] | None, setup: Setup) -> Log | None:
    if arrays is None:
        return None
    columns = arrays | {k: np.fromiter(a, object) for k, a in header.get("objects", {}).items()}
    extra = {name: columns.pop(f"extra{i}") for i, name in enumerate(header.get("extra", ()))}
    return Log(**columns, extra=extra, setup=setup)


def _setup(stored: dict[str, Any], reference: Any) -> Setup:
    restored: dict[str, Any] = {name: tuple(stored[name]) for name in ("maximize", "integer")}
    restored["labels"] = Labels.from_json(stored["labels"])
    restored["outputs"] = Outputs.from_json(stored["outputs"]) if "outputs" in stored else Outputs()
    return Setup(**stored | restored, front=reference)
