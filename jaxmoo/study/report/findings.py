"""The report's prose: its scope, headline findings, cautions and settings."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator

from jaxmoo.metrics import stats
from jaxmoo.study import wording
from jaxmoo.study.outcome import Cell, Metric
from jaxmoo.study.report.analysis import Analysis
from jaxmoo.study.report.contents import RECONSTRUCTION, about_estimates, count, pvalue

_SETTING_NAMES = ("problem", "noise", "algorithm", "precision")


def scope(analysis: Analysis) -> str:
    cells = analysis.outcome.cells
    if not cells:
        return "The study has no cells."
    problems, noises = {cell.problem for cell in cells}, {cell.noise for cell in cells}
    noise = f"noise {min(noises)}" if len(noises) == 1 else count(len(noises), "noise model")
    noise = "no noise" if noises == {"none"} else noise
    seeds = sorted({len(cell.seeds) for cell in cells})
    budgets = _listed((f"{n:,}" for n in sorted({cell.budget for cell in cells})), "or")
    return (
        f"{count(len(analysis.names), 'algorithm')} on {count(len(problems), 'problem')} under "
        f"{noise}, with {f'{seeds[0]} to ' * (len(seeds) > 1)}{count(seeds[-1], 'seed')} of "
        f"{budgets} evaluations."
    )


def headlines(analysis: Analysis) -> Iterator[tuple[str, str]]:
    for metric in analysis.verdicts:
        yield metric.label, _headline(analysis, metric)


def _headline(analysis: Analysis, metric: Metric) -> str:
    standing = analysis.standing(metric, analysis.cases)
    names = [analysis.names[name] for name in analysis.contenders(metric, analysis.cases)]
    if standing is None:
        if len(scored := analysis.scored(metric)) == 1:
            return f"Only {analysis.names[scored[0]]} has results, so nothing is compared."
        if len(names) < 2 and any(len(v.medians) > 1 for v in analysis.verdicts[metric].values()):
            return "No two algorithms ran in every case, so there is no overall rank."
        return "No case has a median score to compare."
    ranks = dict(zip(names, standing.ranks.mean(axis=0), strict=True))
    least, n = min(ranks.values()), len(standing.ranks)
    first = [name for name, rank in ranks.items() if rank == least]
    leads = f"{_listed(first)} {'has' if len(first) == 1 else 'share'} the best"

    if len(cases := analysis.ranked(metric, analysis.cases)) == 1:
        verdict = analysis.verdicts[metric][cases[0]]
        beaten = _listed(analysis.names[name] for name in verdict.beaten)
        outcome = f"Significantly worse: {beaten}" if beaten else "No rival is significantly worse"
        return f"{leads} median on {cases[0].problem}. {outcome}."
    if standing.pvalue is None:
        return f"{leads} rank on {cases[0].problem}. One problem allows no test of the ranks."
    p = pvalue(standing.pvalue)
    test = f"Friedman’s p {p if p.startswith('<') else f'= {p}'}"
    opening = f"{leads} mean rank over {n} problems, {least:.2f}"
    if standing.pvalue > analysis.alpha:
        return f"{opening}, but the ranks could be chance ({test})."
    gap = stats.critical_difference(
        n_problems=n, n_algorithms=len(ranks), alpha=analysis.alpha, all_pairs=True
    )
    in_order = sorted(ranks, key=ranks.__getitem__)
    behind = _listed(name for name in in_order if ranks[name] >= least + gap)
    outcome = f"Significantly behind: {behind}." if behind else "No rival is significantly behind."
    return f"{opening} ({test}). {outcome}"


def cautions(analysis: Analysis) -> Iterator[str]:
    """What a reader must know before trusting the tables."""
    outcome, names = analysis.outcome, analysis.names
    if warning := about_estimates(analysis, outcome.metrics):
        yield warning
    if outcome.failed:
        tally = _tally(Counter(cell.algorithm for cell in outcome.failed), names)
        yield (
            f"{len(outcome.failed):,} of {count(len(outcome.cells), 'cell')} failed: {tally}. A "
            "failed cell ranks last, whatever the cause, unless its algorithm has no results at "
            "all, and so no rank."
        )
    metrics: dict[str, list[str]] = {}
    for metric in analysis.verdicts:
        if unscored := analysis.unscored(metric):
            metrics.setdefault(_tally(unscored, names), []).append(metric.label)
    for tally, labels in metrics.items():
        yield (
            f"Some runs have no finite {_listed(labels, 'or')}, as when no design is feasible: "
            f"{tally}. They count as the worst."
        )
    if incidents := Counter(name for _, name, _ in _incidents(analysis)):
        kinds = _listed(f"{name} in {count(n, 'cell')}" for name, n in incidents.items())
        yield f"There were {kinds}. The incidents are listed at the end."
    verdicts = (item for each in analysis.verdicts.values() for item in each.items())
    if weak := {case for case, verdict in verdicts if not verdict.testable}:
        where = f" in {count(len(weak), 'case')}" * (len(weak) < len(analysis.cases))
        yield f"There are too few seeds{where} for even the clearest difference to be marked †."
    if any(cell.reconstruction for cell in outcome.cells):
        yield RECONSTRUCTION


def provenance(analysis: Analysis) -> dict[str, dict[str, list[str]]]:
    """Under each heading, every value that each name took in some cell."""
    found: dict[str, dict[str, list[str]]] = {}

    def record(heading: str, name: str, value: str) -> None:
        if value and value not in (values := found.setdefault(heading, {}).setdefault(name, [])):
            values.append(value)

    for name, value in analysis.outcome.settings.items():
        record("Study", name, json.dumps(wording.setting(value), ensure_ascii=False))
    seconds = dict.fromkeys(analysis.names.values(), 0.0)
    for cell in analysis.outcome.cells:
        shown = analysis.names[cell.algorithm]
        labels = {"algorithm": shown, "problem": cell.problem, "noise": cell.noise}
        for name, value in cell.settings.items():
            if name in labels:
                record(f"{name.title()}s", labels[name], value)
            elif name in _SETTING_NAMES:
                record("Environment", name, value)
        for name, value in {**cell.versions, "device": cell.device}.items():
            record("Environment", name, value)
        seconds[shown] += cell.seconds
    for name, total in seconds.items():
        record("Time in all, with compilation", name, f"{total:,.1f} s" * (total > 0))
    for cell, name, value in _incidents(analysis):
        record("Incidents", name, f"{value}: {describe(analysis, cell)}")
    return found


def describe(analysis: Analysis, cell: Cell) -> str:
    return wording.cell(cell.problem, cell.noise, analysis.names[cell.algorithm], cell.budget)


def _incidents(analysis: Analysis) -> Iterator[tuple[Cell, str, str]]:
    """What else the cells record, such as how many evaluations failed."""
    for cell in analysis.outcome.cells:
        yield from (
            (cell, *item) for item in cell.settings.items() if item[0] not in _SETTING_NAMES
        )


def _tally(counts: Counter[str], names: dict[str, str]) -> str:
    return _listed(f"{n:,} for {names[name]}" for name, n in counts.most_common())


def _listed(items: Iterable[str], last: str = "and") -> str:
    *most, final = [*items] or [""]
    return f"{', '.join(most)} {last} {final}" if most else final
