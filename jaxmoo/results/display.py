"""A result for people to read, in a terminal or a notebook."""

import html
from typing import Any

import numpy as np

from jaxmoo.results import feasibility, tables
from jaxmoo.results.fields import ResultFields
from jaxmoo.results.text import aligned, number, printable

_ROWS, _VARIABLES = 12, 6


def text(result: ResultFields) -> str:
    title, *notes = map(printable, _sentences(result))
    return "\n".join([title, *aligned(_cells(result), str.rjust), *notes])


def markup(result: ResultFields) -> str:
    def tags(tag: str, texts: Any) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    rows = (f"<tr>{tags('td' if i else 'th', row)}</tr>" for i, row in enumerate(_cells(result)))
    title, *notes = _sentences(result)
    body = f"{tags('p', [title])}<table>{''.join(rows)}</table>{tags('p', notes)}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def _sentences(result: ResultFields) -> list[str]:
    setup, n = result.setup, len(result.x)
    lines = [
        f"{setup.algorithm.partition('(')[0]} on {setup.problem}, seed {result.seed}: "
        f"{n:,} design{'s' * (n != 1)} from {result.n_evals:,} evaluations"
    ]
    if result.n_gradient_evals:
        lines.append(f"Refined with {result.n_gradient_evals:,} gradient evaluations more.")
    if n > _ROWS:
        lines.append(f"{_ROWS} designs are shown; to_frame() has all.")
    if result.n_rescore_evals:
        lines.append(f"Means ± one standard error of {result.n_rescore_evals:,} fresh evaluations.")
    elif n and setup.estimates == "model":
        lines.append("A model's estimates ± one standard error; rescore() gives measured values.")
    elif n:
        lines.append(
            "Estimates ± one standard error. Under noise the search favours lucky ones; "
            "rescore() gives unbiased values."
        )
    if n_beyond := int((result.g > 0).any(1).sum()):
        lines.append(
            f"{n_beyond:,} of the designs missed a constraint on the fresh samples: g is above 0. "
            "pick() passes over those."
        )
    elif doubt := feasibility.warning(result.p_feasible):
        lines.append(doubt)
    if (nearest := result.least_violating) is not None:
        x, g = (np.array2string(a, precision=4, max_line_width=999) for a in (nearest.x, nearest.g))
        where, values = f"x = {x}", f"g = {g}"
        if limited := setup.outputs.limited(nearest.g[None]):
            values = _listed({name: a[0] for name, a in limited.items()})
            where = "" if setup.pytree else _listed(nearest.params)
        where = "in least_violating" if setup.pytree else where
        lines.append(f"No design met the constraints. The nearest, {where}, has {values}.")
    if n and not setup.outputs.within_thresholds(result.f, setup.maximize).any():
        lines.append("No design met the thresholds. These came nearest.")
    lines += [f"{count:,} failed: {reason}" for reason, count in result.failures.items()]
    if result.stopped_by not in (None, "budget") and setup.budget:
        lines.append(f"Stopped short of the budget of {setup.budget:,}: {result.stopped_by}.")
    return lines


def _cells(result: ResultFields) -> list[list[str]]:
    if not len(result.x):
        return []
    labels, table = result.setup.labels, tables.columns(result)
    shown = () if result.setup.pytree else labels.variables  # single weights tell nothing
    variables, more = shown[:_VARIABLES], ["…"] * (len(shown) > _VARIABLES)
    aims = zip(labels.objectives, result.setup.maximize, strict=True)
    objectives = (f"{f} ({'max' if up else 'min'})" for f, up in aims)
    limits = [name for name, *_ in result.setup.outputs.limits]
    constraints = np.array(limits or labels.columns(result.g.shape[1])["g"], str)
    limited = [name for name in dict.fromkeys(limits) if name not in labels.objectives]
    missed = result.g > 0
    cells = [[*variables, *more, *objectives, *limited, "samples", "misses"]]
    for i in np.unique(np.linspace(0, len(result.x) - 1, _ROWS).round().astype(int)):
        x = (table[name][i] for name in variables)
        estimates = map(_estimate, result.f[i], result.stderr[i], np.ptp(result.f, axis=0))
        design, means = map(_shown, x), (_shown(table[name][i]) for name in limited)
        misses = ", ".join(constraints[missed[i]])
        cells.append([*design, *more, *estimates, *means, str(result.n_samples[i]), misses])
    return cells if missed.any() else [row[:-1] for row in cells]


def _shown(value: Any) -> str:
    return number(value) if isinstance(value, float) else str(value)


def _listed(values: dict[str, Any]) -> str:
    return ", ".join(f"{name} = {_shown(value)}" for name, value in values.items())


def _estimate(value: float, stderr: float, span: float) -> str:
    """With enough digits to tell the front's members apart, however large their offset."""
    digits = 4 + int(np.log10(abs(value) / span)) if abs(value) > span > 0 else 4
    return number(value, min(digits, 16)) + ("" if np.isnan(stderr) else f" ± {number(stderr, 2)}")
