"""A result for people to read, in a terminal or a notebook."""

import html
from typing import Any

import numpy as np

from jaxmoo.run.results import tables
from jaxmoo.run.results.result import Result

_ROWS, _VARIABLES = 12, 6


def text(result: Result) -> str:
    cells = [[printable(cell) for cell in row] for row in _cells(result)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    table = ["  ".join(map(str.rjust, row, widths)) for row in cells]
    title, *notes = map(printable, _sentences(result))
    return "\n".join([title, *table, *notes])


def markup(result: Result) -> str:
    def tags(tag: str, texts: Any) -> str:
        return "".join(f"<{tag}>{html.escape(text)}</{tag}>" for text in texts)

    rows = (f"<tr>{tags('td' if i else 'th', row)}</tr>" for i, row in enumerate(_cells(result)))
    title, *notes = _sentences(result)
    body = f"{tags('p', [title])}<table>{''.join(rows)}</table>{tags('p', notes)}"
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def printable(text: str) -> str:
    """With control characters spelled out, so that a name cannot steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _sentences(result: Result) -> list[str]:
    setup, n = result.setup, len(result.x)
    lines = [
        f"{setup.algorithm.partition('(')[0]} on {setup.problem}, seed {result.seed}: "
        f"{n:,} designs from {result.n_evals:,} evaluations"
    ]
    if result.n_gradient_evals:
        lines.append(f"Refined with {result.n_gradient_evals:,} gradient evaluations more.")
    if n > _ROWS:
        lines.append(f"{_ROWS} designs are shown; to_frame() has all.")
    if result.n_rescore_evals:
        lines.append(f"Means ± one standard error of {result.n_rescore_evals:,} fresh evaluations.")
    elif n:
        lines.append(
            "Estimates ± one standard error. Under noise the search favours lucky ones; "
            "rescore() gives unbiased values."
        )
    if n_beyond := int((result.g > 0).any(1).sum()):
        lines.append(f"{n_beyond:,} designs miss a constraint on the fresh samples.")
    if (nearest := result.least_violating) is not None:
        x, g = (np.array2string(a, precision=4, max_line_width=999) for a in (nearest.x, nearest.g))
        lines.append(f"No design met the constraints. The nearest, x = {x}, has g = {g}.")
    lines += [f"{count:,} failed: {reason}" for reason, count in result.failures.items()]
    if result.stopped_by not in (None, "budget"):
        lines.append(f"Stopped short of the budget of {setup.budget:,}: {result.stopped_by}.")
    return lines


def _cells(result: Result) -> list[list[str]]:
    if not len(result.x):
        return []
    labels, table = result.setup.labels, tables.columns(result)
    variables = labels.variables[:_VARIABLES]
    more = ["…"] * (len(labels.variables) > _VARIABLES)
    aims = zip(labels.objectives, result.setup.maximize, strict=True)
    cells = [[*variables, *more, *(f"{f} ({'max' if up else 'min'})" for f, up in aims), "samples"]]
    for i in np.unique(np.linspace(0, len(result.x) - 1, _ROWS).round().astype(int)):
        x = (table[name][i] for name in variables)
        estimates = map(_estimate, result.f[i], result.stderr[i], np.ptp(result.f, axis=0))
        design = (f"{value:.4g}" if isinstance(value, float) else str(value) for value in x)
        cells.append([*design, *more, *estimates, str(result.n_samples[i])])
    return cells


def _estimate(value: float, stderr: float, span: float) -> str:
    """With enough digits to tell the front's members apart, however large their offset."""
    digits = 4 + int(np.log10(abs(value) / span)) if abs(value) > span > 0 else 4
    return f"{value:.{min(digits, 16)}g}" + ("" if np.isnan(stderr) else f" ± {stderr:.2g}")
