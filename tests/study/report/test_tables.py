import shutil
import subprocess

import numpy as np
import pytest
from scipy import stats

from jaxmoo.study import report
from jaxmoo.study.outcome import Metric
from jaxmoo.study.report import findings
from jaxmoo.study.report.analysis import Analysis
from jaxmoo.study.report.escaping import for_latex
from tests.plot.made import AWKWARD
from tests.study.report.outcomes import IGD, VOLUME, cell, outcome

pytestmark = pytest.mark.filterwarnings("error")
RUNS = np.arange(9) + 1.0


def rows(made, key, **options):
    """The entries of each row of a table's Markdown, below its heading."""
    lines = report.tables(made, **options)[key].to_markdown().replace("\\", "").splitlines()
    return [line[2:-2].split(" | ") for line in lines if line.startswith("|")][2:]


def words(made):
    analysis = Analysis(made, 0.05)
    return " ".join(
        [*(text for _, text in findings.headlines(analysis)), *findings.cautions(analysis)]
    )


@pytest.mark.parametrize(
    ("metric", "expected"),
    [
        (IGD, ["**5** (4)", "6 (4)", "25† (4)"]),
        (VOLUME, ["5† (4)", "6† (4)", "**25** (4)"]),
        (Metric("size", None), ["5 (4)", "6 (4)", "25 (4)"]),
    ],
)
def test_marks_follow_the_metrics_direction(metric, expected):
    cells = [cell(f"a{shift}", RUNS + shift, metric=metric) for shift in (0, 1, 20)]
    assert rows(outcome(*cells, metrics=(metric,)), f"scores:{metric.label}")[0][2:] == expected


def test_marks_are_corrected_for_the_rows_pairs():
    cells = [cell("a", RUNS), cell("b", RUNS + 3.5), *(cell(name, RUNS + 1) for name in "cde")]
    assert 0.01 < stats.mannwhitneyu(RUNS, RUNS + 3.5).pvalue < 0.05
    assert "†" in rows(outcome(*cells[:2]), "scores:igd")[0][3]
    assert "†" not in rows(outcome(*cells[:2]), "scores:igd", alpha=0.01)[0][3]
    assert "†" not in "".join(rows(outcome(*cells), "scores:igd")[0])


@pytest.mark.parametrize("missing", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize(("metric", "splendid"), [(IGD, 0), (VOLUME, 99)])
def test_runs_without_a_score_never_flatter(missing, metric, splendid):
    lucky = cell("lucky", [splendid] * 4 + [missing] * 5, metric=metric)
    made = outcome(lucky, cell("steady", RUNS, metric=metric), metrics=(metric,))
    assert rows(made, f"scores:{metric.label}")[0][2:] == ["– [5/9 unscored]", "**5** (4)"]
    assert [row[1] for row in rows(made, "summary")] == ["2.00", "**1.00**"]
    assert "steady has the best median" in words(made)
    assert "5 for lucky" in words(made)


def test_nobody_wins_a_case_that_all_tie():
    made = outcome(cell("a", [0, 0]), cell("b", [0, 0]), cell("a", [0], "q"), cell("b", [1], "q"))
    assert rows(made, "scores:igd")[0][2:] == ["0 (0)", "0 (0)"]
    assert [row[2] for row in rows(made, "summary")] == ["1 (0)", "0 (0)"]


def test_incidents_are_a_caution_and_name_their_cells():
    usual = {"precision": "float32"}
    made = outcome(cell("a", [1], settings=usual), cell("b", [1], settings=usual | {"slips": "3"}))
    assert "There were slips in 1 cell." in words(made)
    assert findings.provenance(Analysis(made, 0.05)) == {
        "Environment": {"precision": ["float32"]},
        "Incidents": {"slips": ["3: b on p, noise none, budget 100"]},
    }


def test_a_failed_cell_ranks_last_but_an_algorithm_without_results_is_not_ranked():
    scores = {"p": [1, 2, None], "q": [None, 2, None], "r": [None, None, None]}
    cells = [
        cell(name, score and [score], problem)
        for problem, row in scores.items()
        for name, score in zip("abc", row, strict=True)
    ]
    assert rows(outcome(*cells), "ranks:igd")[0][1:] == ["**1.50**", "**1.50**", "–", "2", "1.000"]
    assert rows(outcome(*cells), "scores:igd")[1][2:] == ["– [failed]", "2", "– [failed]"]
    assert "6 of 9 cells failed" in words(outcome(*cells))


def test_algorithms_that_never_all_meet_are_ranked_within_each_condition():
    groups = {"x": "ab", "y": "acd"}
    cells = [
        cell(name, [score], problem, noise)
        for noise, names in groups.items()
        for problem in "pq"
        for score, name in enumerate(names)
    ]
    made = outcome(*cells, cell("e", [-1], "p", "x"), cell("f", [-1], "q", "x"))
    assert [row[1:-1] for row in rows(made, "ranks:igd")] == [
        ["**1.00**", "2.00", "–", "–", "–", "–", "2"],
        ["**1.00**", "–", "2.00", "3.00", "–", "–", "2"],
    ]
    assert "No two algorithms ran in every case" in words(made)


def test_ranks_are_friedmans_and_a_problem_counts_once_however_many_budgets_it_has():
    table = np.random.default_rng(0).normal(size=(8, 3)) + np.arange(3)
    cells = [
        cell(f"a{j}", [score], f"p{i}", budget=budget)
        for budget in (10, 20, 30)
        for (i, j), score in np.ndenumerate(table)
    ]
    ranks = [f"{rank:.2f}" for rank in stats.rankdata(table, axis=1).mean(axis=0)]
    expected = [*ranks, "8", f"{stats.friedmanchisquare(*table.T).pvalue:.3f}"]
    found = rows(outcome(*cells), "ranks:igd")
    assert [[entry.strip("*") for entry in row[1:]] for row in found] == [expected] * 4
    assert found[-1][0] == "All conditions"


def test_the_lead_is_averaged_over_problems_and_a_missing_score_never_leads():
    def curve(name, problem, levels):
        curves = RUNS[:, None] + 20 * np.array(levels)
        return cell(name, curves[:, -1], problem, curves={"igd": curves}, grid=np.arange(1, 5))

    made = outcome(
        curve("a", "p", [np.nan, 0, 0, 0]),
        curve("b", "p", [1, 1, 1, 1]),
        curve("a", "q", [1, 1, 1, 0.99]),
        curve("b", "q", [0, 1, 1, 1]),
    )
    assert rows(made, "lead:igd")[0][1:] == ["**50** (38)", "25 (25)", "2"]


@pytest.mark.parametrize(
    ("n_problems", "n_seeds", "said"),
    [
        (1, 9, "a has the best median on p0. Significantly worse: b and c."),
        (1, 1, "No rival is significantly worse. There are too few seeds"),
        (2, 9, "but the ranks could be chance"),
        (5, 9, "(Friedman’s p = 0.007). Significantly behind: c."),
    ],
)
def test_the_summary_claims_what_the_tests_allow(n_problems, n_seeds, said):
    cells = [
        cell(name, RUNS[:n_seeds] + 20 * j, f"p{i}")
        for i in range(n_problems)
        for j, name in enumerate("abc")
    ]
    assert said in words(outcome(*cells))


@pytest.mark.parametrize(
    ("scores", "shown"),
    [
        ([120.6101, 120.6123, 120.6145], "120.612 (0.0022)"),
        ([1e-7, 2e-7, 4e-7], "2.00e−7 (1.5e−7)"),
        ([99.9, 99.99, 300], "100 (100)"),
        ([-1234.5], "−1234"),
    ],
)
def test_digits_reach_the_spread(scores, shown):
    assert rows(outcome(cell("a", scores)), "scores:igd")[0][2] == shown


def awkward_tables():
    names = [*AWKWARD, "[a]\n--b", "*paε-ODEMO ≤ σ₂", "x" * 40, "&amp;"]
    metric = Metric(AWKWARD[0])
    cells = [
        cell(name, RUNS + j, problem, problem, metric=metric, reconstruction=j == 0)
        for problem in names[3:6]
        for j, name in enumerate(names)
    ]
    return names, report.tables(outcome(*cells, metrics=(metric,)))


def test_labels_stay_text_in_markdown():
    parser = pytest.importorskip("markdown_it").MarkdownIt().enable(["table", "strikethrough"])
    names, tables = awkward_tables()
    tokens = parser.parse(tables["summary"].to_markdown())
    texts = [[child.content for child in token.children] for token in tokens if token.children]
    assert [f"{names[0]}*"] in texts
    assert all([name.replace("\n", r"\n")] in texts for name in names[1:])


def test_latex_spells_out_what_it_would_obey():
    assert for_latex(r"\a_1^{%}") == r"\textbackslash{}a\_1\textasciicircum{}\{\%\}"
    assert for_latex("[α]--$&#") == r"{[}$\alpha${]}-{}-\$\&\#"


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
@pytest.mark.parametrize("columns", ["onecolumn", "twocolumn"])
def test_latex_compiles_and_fits_the_page(tmp_path, columns):
    long = outcome(*(cell(a, RUNS, f"$x_{{{i}}}$") for i in range(100) for a in "ab"))
    tables = [*awkward_tables()[1].values(), report.tables(long, math=True)["scores:igd"]]
    body = "".join(table.to_latex() for table in tables)
    preamble = rf"\documentclass[{columns}]{{article}}\usepackage{{booktabs}}\begin{{document}}"
    (tmp_path / "t.tex").write_text(f"{preamble}\n{body}\\end{{document}}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-draftmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout
    assert "Overfull" not in done.stdout
    assert "too large" not in done.stdout


def test_a_table_has_a_label_and_formulas_only_on_request():
    made = outcome(cell(r"$\alpha_2$ at 5$", RUNS), cell("b", RUNS))
    plain, formulas = (report.tables(made, math=math)["scores:igd"] for math in (None, True))
    assert r"\label{tab:scores-igd}" in plain.to_latex()
    assert r"\label{mine}" in plain.to_latex(label="mine")
    assert r"\$\textbackslash{}alpha" in plain.to_latex()
    assert all(r"$\alpha_2$ at 5\$" in text for text in (formulas.to_latex(), str(formulas)))
    with pytest.raises(ValueError, match="must be a formula"):
        report.tables(outcome(cell(r"$\input{x}$", RUNS)), math=True)


def test_mistakes():
    with pytest.raises(TypeError, match="Outcome, got str"):
        report.tables("out")
    with pytest.raises(ValueError, match="alpha"):
        report.tables(outcome(), alpha=5)
