"""``jaxmoo score``: apply metrics to the fronts in a file."""

import argparse
import math
import re
import sys
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

import jaxmoo
from jaxmoo.cli.flags import add_settings, character, setting
from jaxmoo.results.text import printable

if TYPE_CHECKING:
    from jaxmoo.cli.score_source import Source

_READING = ("columns", "by", "blocks", "header", "skip", "delimiter", "decimal", "encoding")
_DEFAULTS = ("igd", "igd_plus", "gd", "epsilon", "hypervolume")


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("score", help="score the fronts in a file from any tool")
    add = parser.add_argument
    add("file", metavar="FILE", help="results.npz, or a table of text (also .gz), a row a point")
    add("--reference", metavar="FILE_OR_PROBLEM", help="the true front, or a problem that has one")
    add("--reference-point", type=_numbers, metavar="A,B", help="the corner for hypervolume")
    purpose = "for the problem (n_obj=2) or for reading the file (decimal=,)"
    add_settings(parser, "--reference-option", purpose)
    purpose = "from `jaxmoo list metrics`, such as igd:p=2; may be repeated"
    add("--metric", action="append", metavar="NAME[:OPTION=VALUE]", help=purpose)
    purpose = "positions, from 1, of maximised objectives"
    add("--maximize", type=_numbers, metavar="1,3", help=purpose)
    add("--values", choices=("true", "estimated"), help="default: true if the file has them")
    add("--nondominated", action="store_true", help="drop dominated points first")
    add("--json", action="store_true", help="print JSON with every digit")

    add = parser.add_argument_group("reading a table, where detection is not enough").add_argument
    add("--columns", metavar="A,B", help="the objectives, by name or by number from 1")
    add("--by", metavar="A,B", help="columns that tell fronts apart (default: seed)")
    purpose = "a blank or comment line starts a new front"
    add("--blocks", action="store_true", default=None, help=purpose)
    add("--header", action=argparse.BooleanOptionalAction, help="the first row holds names")
    add("--skip", type=int, metavar="N", help="ignore the first N lines")
    add("--delimiter", type=character, metavar="CHAR", help="a character, 'tab' or 'space'")
    add("--decimal", metavar="CHAR", help="'.' or ','")
    add("--encoding", metavar="NAME", help="such as cp1251")
    parser.set_defaults(handler=_score)


def _score(arguments: argparse.Namespace) -> int:
    from jaxmoo.cli import score_source
    from jaxmoo.cli.score_table import as_json, as_text

    metrics = jaxmoo.metrics
    reading = {n: value for n in _READING if (value := getattr(arguments, n)) is not None}
    saved = score_source.read(arguments.file, reading)
    fronts, first = saved.fronts, saved.fronts[0]
    reference, maximize = _reference(arguments, saved)
    values = arguments.values or ("estimated" if first.true_f is None else "true")
    if values == "true" and first.true_f is None:
        wanted = ", ".join(f"true_{'f' * name.isdecimal()}{name}" for name in first.columns)
        raise ValueError(f"--values true needs columns {printable(wanted)} in {arguments.file}.")
    shared = {"maximize": maximize, "values": values, "nondominated": arguments.nondominated}

    corner = arguments.reference_point
    if corner is None and reference is not None:
        corner = metrics.reference_point(reference, maximize=maximize).tolist()
    if corner is not None and len(corner) != len(first.columns):
        raise ValueError(f"--reference-point needs {len(first.columns)} values, got {corner}.")
    if corner is None and not arguments.metric:
        raise ValueError(
            "Give --reference FILE_OR_PROBLEM, --reference-point A,B or --metric NAME."
        )
    defaults = [*(_DEFAULTS if reference is not None else ["hypervolume"]), "front_size"]
    defaults += ["noise_misinformation"] * (first.true_f is not None)

    scores, uses_corner = {}, False
    with warnings.catch_warnings(record=True, action="always") as caught:
        for spelling in arguments.metric or defaults:
            name, *settings = spelling.split(":")
            options = shared | dict(map(_metric_setting, settings))
            if "reference_point" in metrics.catalogue.find(name).options:
                uses_corner |= options.setdefault("reference_point", corner) is corner
            scores[spelling] = metrics.score(name, fronts, reference=reference, **options).tolist()
    for message in dict.fromkeys(str(warning.message) for warning in caught):
        print(f"jaxmoo: warning: {message}", file=sys.stderr)

    report = {
        "columns": list(first.true_columns if values == "true" else first.columns),
        "reference_point": corner if uses_corner else None,
    }
    labels = [front.label for front in fronts]
    print((as_json if arguments.json else as_text)(report, labels, scores))
    return 0


def _reference(arguments: argparse.Namespace, saved: "Source") -> tuple[Any, Any]:
    """The reference front, and which objectives are maximised."""
    from jaxmoo.metrics import matching

    columns = saved.fronts[0].columns
    source, options, n_obj = arguments.reference, dict(arguments.reference_option), len(columns)
    reference, maximize = saved.reference, saved.maximize
    if source is None:
        if options:
            raise ValueError("--reference-option needs --reference.")
    elif source not in jaxmoo.problems.names() and (Path(source).exists() or {*source} & {*"./\\"}):
        try:
            reference = jaxmoo.metrics.files.read_reference(source, columns, options)
        except ValueError as error:  # its flags would apply to FILE
            flag = r"(\w+)=(\S+|'.*?') \(--.*?\)"
            raise ValueError(re.sub(flag, r"--reference-option \1=\2", str(error))) from None
    else:
        problem = jaxmoo.problems.get(source, **options)
        remedy = "Rename the columns."
        order = matching.order(problem.labels.objectives, columns, source, remedy) or range(
            problem.n_obj
        )
        reference = problem.pareto_front()[:, order]
        maximize = maximize or tuple(problem.maximize[i] for i in order)
    if reference is not None and reference.shape[1] != n_obj:
        raise ValueError(
            f"{arguments.file} has {n_obj} objectives (columns {printable(', '.join(columns))}), "
            f"but {source} has {reference.shape[1]}. Choose them with --columns, or change the "
            "reference with --reference-option n_obj=N (a problem) or columns=A,B (a file)."
        )
    if arguments.maximize is not None:
        maximize = _mask(arguments.maximize, n_obj)
    return reference, maximize


def _mask(positions: list[float], n_obj: int) -> tuple[bool, ...]:
    mask = tuple(position in positions for position in range(1, n_obj + 1))
    if sum(mask) < len(positions):
        raise ValueError(
            f"--maximize takes positions from 1 to {n_obj}, each once, and not a mask; got "
            f"{','.join(f'{p:g}' for p in positions)}. Write 2 for the second objective alone, or "
            "1,2 for the first two."
        )
    return mask


def _numbers(text: str) -> list[float]:
    try:
        return [float(word) for word in text.split(",")]
    except ValueError:
        raise argparse.ArgumentTypeError(f"expected numbers such as 1,2, got {text!r}") from None


def _metric_setting(text: str) -> tuple[str, Any]:
    try:
        name, value = setting(text)
    except argparse.ArgumentTypeError as error:
        raise ValueError(f"--metric: {error} after the colon.") from None
    return name, math.inf if value == "inf" else value
