import base64
import re
from html.parser import HTMLParser
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.figure import Figure

from jaxmoo.study import report
from jaxmoo.study.outcome import Metric
from jaxmoo.study.report import figures, svg
from tests.plot.made import AWKWARD, result
from tests.study.report.outcomes import IGD, VOLUME, cell, full_cell, outcome

pytestmark = pytest.mark.filterwarnings("error")
MARKUP = '</title></pre>"><script x="1.2345">'


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.ids, self.links, self.images, self.text = set(), [], [], [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        attrs = dict(attrs)
        self.tags.add(tag)
        self.ids += [attrs["id"]] if "id" in attrs else []
        self.links += [attrs["href"]] if "href" in attrs else []
        if "src" in attrs:
            data = attrs["src"].removeprefix("data:image/svg+xml;base64,")
            self.images.append(ElementTree.fromstring(base64.b64decode(data, validate=True)))

    def handle_data(self, data):
        self.text += data

    def drawn(self, i):
        texts = self.images[i].findall(".//{*}text")
        return {"".join(text.itertext()).strip("\N{ZERO WIDTH SPACE}") for text in texts}


def written(made, folder):
    page = Page(report.write(made, folder, figure_files=False)[0].read_text(encoding="utf-8"))
    assert len(set(page.ids)) == len(page.ids)
    assert set(page.links) <= {f"#{name}" for name in page.ids}
    assert not page.tags & {"script", "link"}
    return page


def test_each_figure_is_a_pdf_and_an_svg_as_wide_as_a_column(tmp_path):
    cells = [full_cell(name, 0.1, problem="../P 1") for name in (r"$\alpha$", "$5")]
    report.write(outcome(*cells, settings={"math": True}), tmp_path)
    stems = [f"p-1-none-100-{kind}" for kind in ("boxes-igd", "curves-igd", "fronts")]
    files = sorted((tmp_path / "figures").iterdir())
    assert [file.name for file in files] == [f"{s}.{end}" for s in stems for end in ("pdf", "svg")]
    for pdf, image in zip(files[::2], files[1::2], strict=True):
        assert re.search(rb"/MediaBox \[ 0 0 228\.24", pdf.read_bytes())
        assert b"/Type3" not in pdf.read_bytes()
        assert ElementTree.parse(image).getroot().get("width") == "228.24pt"
        assert "Oblique" in image.read_text(encoding="utf-8")  # the formula's font


def test_a_whole_report_is_self_contained_and_its_labels_stay_text(tmp_path):
    names = [*AWKWARD, MARKUP, "算法"]
    facts = {"settings": {"algorithm": MARKUP}, "versions": {"jax": "0.99"}, "noise": MARKUP}
    cells = [
        full_cell(name, 0.1 * (j + 1), problem=problem, n_obj=n_obj, reconstruction=j == 0, **facts)
        for problem, n_obj in zip([MARKUP, "b", "c"], [2, 3, 5], strict=True)
        for j, name in enumerate(names)
    ]
    cells[-1] = cell(names[-1], None, "c", MARKUP, error=f"Oh\n{MARKUP}")
    made = outcome(*cells, metrics=(IGD, VOLUME), title=MARKUP, settings={MARKUP: [MARKUP]})
    with matplotlib.rc_context({"text.usetex": True}):  # the user's style is not the report's
        page = written(made, tmp_path / "new")

    sections = ["summary", "scores", "ranks", "lead", "figures", "failures", "settings"]
    assert [name for name in page.ids if "-" not in name] == sections
    shown = {f"{names[0]}*", *names[1:]}
    assert all(text in page.text for text in [*shown, f"Oh\n{MARKUP}", "0.99", "reconstruction"])
    assert len(page.images) == 2 + 3
    assert all(shown <= page.drawn(i) for i in range(5))
    assert {"Evaluations", "hv (higher is better)", "f5 (min)"} <= page.drawn(4)
    for name, spell in [("tables.tex", report.Table.to_latex), ("tables.md", str)]:
        text = (tmp_path / "new" / name).read_text(encoding="utf-8")
        assert all(spell(table) in text for table in report.tables(made).values())


@pytest.mark.parametrize(
    ("made", "said", "n_images"),
    [
        (outcome(), "no cells", 0),
        (outcome(cell("a", None), cell("b", None)), "2 of 2 cells failed", 0),
        (outcome(full_cell("a", 1, n_seeds=1, curves={})), "Only a has results", 1),
        (outcome(cell("a", [np.nan]), cell("b", [np.inf])), "No case has a median", 1),
        (outcome(cell("a", [1]), cell("b", [1], "q")), "No case has a median", 2),
        (outcome(full_cell("a", 1), metrics=(Metric("igd", None),)), "1 algorithm on 1 problem", 1),
    ],
)
def test_thin_studies_say_so(made, said, n_images, tmp_path):
    page = written(made, tmp_path)
    assert said in page.text
    assert len(page.images) == n_images
    assert not {"ranks", "lead"} & set(page.ids)


def test_the_front_shown_is_the_median_runs_and_the_page_repeats(tmp_path, monkeypatch):
    shown, draw = [], figures.plot.fronts
    monkeypatch.setattr(
        figures.plot, "fronts", lambda f, *a, **k: shown.append(f) or draw(f, *a, **k)
    )
    made = outcome(cell("a", [np.nan, 1, 5], fronts=lambda: [result([[i, i]]) for i in range(3)]))
    first, second = (report.write(made, tmp_path)[0].read_bytes() for _ in range(2))
    assert shown[0]["a"].tolist() == [[2, 2]]
    assert first == second
    assert "Median run by igd: estimated values" in Page(first.decode()).drawn(0)


def test_shrinking_keeps_every_marker_in_its_place():
    points = np.random.default_rng(0).random((30, 2))
    with svg.drawing():
        figure = Figure(figsize=(1, 1))
        ax = figure.add_axes((0, 0, 1, 1), xlim=(0, 1), ylim=(1, 0))
        ax.plot(*points.T, "o")
        [image] = Page(svg.image(figure, "")).images
    [path] = [path for path in image.findall(".//{*}path") if "marker" in path.get("style", "")]
    corners = np.array(path.get("d")[1:].split(), float).reshape(-1, 2)
    np.testing.assert_allclose(corners, 72 * points, atol=0.051)
