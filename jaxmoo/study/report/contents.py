"""The contents of the report's tables: summary, scores, ranks, lead, run time and coverage."""

import math
from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from jaxmoo.metrics.stats.quantiles import quartiles
from jaxmoo.study.outcome import Metric
from jaxmoo.study.report import optional
from jaxmoo.study.report.analysis import Analysis, Case
from jaxmoo.study.report.escaping import Slugs
from jaxmoo.study.report.rows import Row, TableEntry
from jaxmoo.study.report.table import Table

RECONSTRUCTION = (
    "A name ending in * is a reconstruction from an outline of its paper: its results are not "
    "those of its authors’ program."
)
ON_ESTIMATES = "on the search’s own estimates"
_NOTHING = TableEntry("–")


def all_tables(analysis: Analysis) -> dict[str, Table]:
    tables = {"summary": _summary(analysis)}
    for metric in analysis.outcome.metrics:
        tables[f"scores:{metric.label}"] = _scores(analysis, metric)
    for kind, make in [("ranks", _ranks), ("lead", _lead)]:
        tables |= {f"{kind}:{metric.label}": make(analysis, metric) for metric in analysis.verdicts}
    for metric, target in analysis.targets.items():
        tables[f"run-time:{metric.label}"] = _run_time(analysis, metric, target)
    tables["coverage"] = _coverage(analysis) if analysis.coverage else None
    slugs = Slugs()
    return {
        key: replace(table, _label=f"tab:{slugs.new(key)}", _math=analysis.math)
        for key, table in tables.items()
        if table is not None
    }


def count(n: int, noun: str) -> str:
    return f"{n:,} {noun}{'s' * (n != 1)}"


def aim(metric: Metric) -> str:
    """A metric's label, with the direction that is better."""
    better = {True: " (higher is better)", False: " (lower is better)", None: ""}
    return metric.label + better[metric.higher_is_better]


def pvalue(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}"


def about_estimates(analysis: Analysis, metrics: Iterable[Metric], of_curves: bool = False) -> str:
    """A warning if the scores, or the curves, of any of these metrics rest on estimates."""
    found = {m.label: analysis.problems_on("estimated", m, of_curves=of_curves) for m in metrics}
    problems = dict.fromkeys(problem for some in found.values() for problem in some)
    if not problems:
        return ""
    everywhere = len(problems) == len({case.problem for case in analysis.cases})
    where = "" if everywhere else f" for {', '.join(problems)}"
    advice = "Set rescore in the study to score fresh samples."
    return (
        f"The {'curves' if of_curves else 'scores'} of {', '.join(k for k in found if found[k])}"
        f"{where} rest {ON_ESTIMATES}. Under noise these favour lucky samples, and can rank "
        f"algorithms backwards. {'Only final fronts can be rescored.' if of_curves else advice}"
    )


def _table(
    analysis: Analysis,
    metrics: list[Metric],
    title: str,
    note: str,
    columns: list[str],
    rows: list[Row],
    of_curves: bool = False,
) -> Table | None:
    if any(analysis.problems_on("fresh", metric, of_curves=of_curves) for metric in metrics):
        n_samples = analysis.outcome.settings.get("rescore", 0)
        note += f" Returned designs were scored on the means of {n_samples:,} fresh samples"
        has_truth = any(analysis.problems_on("true", metric) for metric in metrics)
        note += ", where no true values were used." if has_truth else "."
    if warning := about_estimates(analysis, metrics, of_curves):
        title, note = f"{title}, {ON_ESTIMATES}", f"{note} {warning}"
    if any(cell.reconstruction for cell in analysis.outcome.cells):
        note += f" {RECONSTRUCTION}"
    return Table(title, note, columns, rows) if rows else None


def _summary(analysis: Analysis) -> Table | None:
    columns, entries = ["Algorithm"], []
    for metric, verdicts in analysis.verdicts.items():
        if (ranks := _mean_ranks(analysis, metric, analysis.cases)) is None:
            continue
        judged = [verdict for verdict in verdicts.values() if verdict.best]
        columns += [f"{metric.label}: mean rank", f"{metric.label}: best of {len(judged)}"]
        firsts = {}
        for name in analysis.scored(metric):
            won = [verdict for verdict in judged if name in verdict.best]
            clear = sum({*verdict.beaten} == {*verdict.medians} - {name} for verdict in won)
            firsts[name] = TableEntry(str(len(won)), str(clear))
        entries += [ranks, firsts]
    note = (
        "Mean rank is over the problems, and 1 is best. Best counts the cases (a problem, noise "
        "and budget) in which no rival has a better median and, in parentheses, those in which "
        "every rival with results is significantly worse."
    )
    rows = [
        Row(shown, [column.get(name, _NOTHING) for column in entries])
        for name, shown in analysis.names.items()
    ]
    return (
        _table(analysis, [*analysis.verdicts], "Summary", note, columns, rows) if entries else None
    )


def _scores(analysis: Analysis, metric: Metric) -> Table | None:
    rows = []
    for condition, cases in analysis.conditions.items():
        for case in cases:
            losses, verdict = case.losses(metric), analysis.verdicts.get(metric, {}).get(case)
            entries = []
            for name in analysis.names:
                if name not in losses:
                    failed = name in case.cells and case.cells[name].error is not None
                    entries.append(TableEntry("–", warning="failed" * failed))
                    continue
                entry = _score(losses[name], metric)
                if verdict is not None:
                    entry = entry._replace(best=name in verdict.best, beaten=name in verdict.beaten)
                entries.append(entry)
            rows.append(Row(case.problem, entries, condition, case.anchor))

    note = "The median over the seeds, with any interquartile range in parentheses."
    if metric in analysis.verdicts and len(analysis.names) > 1:
        note += (
            " Bold is the best median. † is significantly worse than the best, by a two-sided "
            f"Mann–Whitney test at the {analysis.alpha:g} level with Holm’s correction for all "
            "pairs in the row."
        )
    if analysis.unscored(metric):
        fate = "are left out" if metric.higher_is_better is None else "count as the worst"
        note += f" Unscored runs have no finite score, and {fate}."
    return _table(
        analysis, [metric], aim(metric), note, ["Problem", *analysis.names.values()], rows
    )


def _score(losses: np.ndarray, metric: Metric) -> TableEntry:
    """The median and interquartile range of one cell, to enough digits to show the spread."""
    n_missing = np.isinf(losses).sum()
    warning = f"{n_missing}/{len(losses)} unscored" if n_missing else ""
    if metric.higher_is_better is None and n_missing < len(losses):
        losses = losses[np.isfinite(losses)]
    low, median, high = quartiles(losses)
    if math.isinf(median):
        return TableEntry("–", warning=warning)
    spread = high - low
    digits = 3 if spread else 4
    if 0 < spread < abs(median):  # as far as the spread's first digit
        reach = math.floor(math.log10(abs(median))) - math.floor(math.log10(spread)) + 1
        digits = min(max(digits, reach), 8)
    text = _number(-median if metric.higher_is_better else median, digits)
    return TableEntry(text, _number(spread, 2) if len(losses) > 1 else "", warning=warning)


def _number(value: float, digits: int) -> str:
    if math.isinf(value):
        return "∞"
    if value == int(value) and abs(value) < 1e6:
        text = str(int(value))
    elif 10 ** (digits - 1) <= abs(round(value)) < 1e6:
        text = f"{value:.0f}"
    else:
        text = f"{value:#.{digits}g}".replace("e-0", "e-").replace("e+0", "e").replace("e+", "e")
    return text.replace("-", "−")


def _mean_ranks(
    analysis: Analysis, metric: Metric, cases: list[Case]
) -> dict[str, TableEntry] | None:
    if (standing := analysis.standing(metric, cases)) is None:
        return None
    ranks = standing.ranks.mean(axis=0)
    pairs = zip(analysis.contenders(metric, cases), ranks, strict=True)
    return {name: TableEntry(f"{rank:.2f}", best=rank == ranks.min()) for name, rank in pairs}


def _ranks(analysis: Analysis, metric: Metric) -> Table | None:
    groups = dict(analysis.conditions)
    if len(groups) > 1:
        groups["All conditions"] = analysis.cases
    rows = []
    for label, cases in groups.items():
        standing, ranks = analysis.standing(metric, cases), _mean_ranks(analysis, metric, cases)
        if standing is not None and ranks is not None:
            test = _NOTHING if standing.pvalue is None else TableEntry(pvalue(standing.pvalue))
            entries = [ranks.get(name, _NOTHING) for name in analysis.names]
            rows.append(Row(label, [*entries, TableEntry(str(len(standing.ranks))), test]))
    note = (
        "Algorithms are ranked by their median on each problem, and 1 is best. A cell that failed, "
        "or has no median, ranks last. p is from Friedman’s test of whether any algorithm differs"
    )
    if len(groups) > 1:
        note += ", not corrected for the number of rows. For all conditions, each problem counts "
        note += "once, by its mean rank"
    columns = ["Condition", *analysis.names.values(), "Problems", "p"]
    return _table(analysis, [metric], f"Mean rank by {metric.label}", f"{note}.", columns, rows)


def _lead(analysis: Analysis, metric: Metric) -> Table | None:
    rows = []
    for condition, cases in analysis.conditions.items():
        n_problems, shares = analysis.lead(metric, cases)
        if n_problems:
            most = max(share for share, _ in shares.values())
            found = {
                name: TableEntry(
                    f"{100 * share:.0f}", f"{100 * clear:.0f}", 0 < share >= most - 1e-9
                )
                for name, (share, clear) in shares.items()
            }
            entries = [found.get(name, _NOTHING) for name in analysis.names]
            rows.append(Row(condition, [*entries, TableEntry(str(n_problems))]))
    note = (
        "The percentage of the run in which an algorithm’s median was better than every other’s, "
        "averaged over the problems. In parentheses, the percentage in which one-sided "
        f"Mann–Whitney tests at the {analysis.alpha:g} level put it ahead of each, with no "
        "correction for the many points, as in the RTEA paper. A tie is nobody’s lead."
    )
    columns = ["Condition", *analysis.names.values(), "Problems"]
    title = f"Share of the run in the lead by {metric.label}"
    return _table(analysis, [metric], title, note, columns, rows, of_curves=True)


def _run_time(analysis: Analysis, metric: Metric, target: float) -> Table | None:
    title = f"Expected evaluations until {metric.label} reaches {target:g}"
    columns, rows = (
        ["Problem", *analysis.names.values()],
        optional.run_times(analysis, metric, target),
    )
    return _table(analysis, [metric], title, optional.RUN_TIME_NOTE, columns, rows, of_curves=True)


def _coverage(analysis: Analysis) -> Table | None:
    rows, on_estimates = optional.coverages(analysis)
    title = "Coverage of one algorithm’s front by another’s" + f", {ON_ESTIMATES}" * on_estimates
    columns = ["Algorithm", *analysis.names.values()]
    return _table(analysis, [], title, optional.COVERAGE_NOTE, columns, rows)
