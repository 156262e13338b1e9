"""Tables from other tools and from people, and seeded properties of the reader."""

import bz2
import csv
import gzip
import io
import lzma
import random
import warnings

import numpy as np
import pytest

from jaxmoo import metrics

POINTS = [[1, 3], [2, 2], [3, 1]]
NAMES = [
    *(
        "a",
        "#1",
        "#22",
        "% off",
        "%",
        "//x",
        "#ff0000",
        "two\nlines",
        "one\n\n# two\n3,4",
        "run 1 #2",
    ),
    *("a, b", "a;b", "a|b", 'a "b"', '5" pipe', "Design 1 of 2", "Totally", "é", "7", "x\ty"),
]
OPTUNA = """\
,number,values_{},values_{},datetime_start,duration,params_x,params_pool,state
0,0,1.0,3.0,2025-01-02 10:00:00.1,0 days 00:00:00.001,0.5,max,COMPLETE
1,1,,,2025-01-02 10:00:01.1,0 days 00:00:00.001,0.1,sum,FAIL
2,2,2.0,2.0,2025-01-02 10:00:02.1,0 days 00:00:00.001,0.2,mean,COMPLETE
3,3,3.0,1.0,2025-01-02 10:00:03.1,0 days 00:00:00.001,0.3,sum,COMPLETE
"""


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        """The points, and the warnings as one text."""
        path = tmp_path / "front.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        with warnings.catch_warnings(record=True, action="always") as caught:
            points = metrics.read_front(path, **options).tolist()
        return points, " ".join(str(one.message) for one in caught)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "name,f1,f2\n#1,1,3\n% off,2,2\nplain,3,1\n",
        "name,f1,f2\n#1,1,3\n#2,2,2\n#3,3,1\n",
        "rank f1 f2\n#1 1 3\n#2 2 2\n#3 3 1\n",
        "name;f1;f2\n7;1;3\n#8;2;2\n# checked twice\n9;3;1\n",
        'name,f1,f2\n"two\nlines",1,3\n"a\n\n# b\n4,4,4",2,2\nc,3,1\n',
        '"cost\n(EUR)","mass\r\n(kg)"\n1,3\n2,2\n3,1\n',
        "f1,f2\n1,3\n#0.9,9.5\n2,2\n3,1\n",
        "1\t3\t\n2\t2\t  # knee\n3\t1\t\n",
        *(packer.compress(b"f1,f2\n1,3\n2,2\n3,1\n") for packer in (gzip, lzma, bz2)),
    ],
    ids=range(11),
)
def test_no_point_is_lost(read, content):
    assert read(content) == (POINTS, "")


def test_a_named_row_that_was_commented_out_is_noted(read):
    points, note = read("name,f1,f2\na,1,3\n# old,9,9\nb,2,2\nc,3,1\n")
    assert points == POINTS
    assert "line 3: left out as a comment" in note


@pytest.mark.parametrize(
    "row", ["Total,6,6", "TOTAL:,,6", "Min,1,1", "max,3,3", "Average,2,2", "Best,1,3", "std,1,1"]
)
def test_summaries_are_left_out_with_a_note(read, row):
    points, note = read(f"name,f1,f2\na,1,3\nb,2,2\nc,3,1\n{row}\n")
    assert points == POINTS
    assert "line 5: left out" in note


def test_a_design_may_be_called_max(read):
    points, note = read("name,f1,f2\nAda,1,3\nMax,2,2\nEve,3,1\n")
    assert points == POINTS
    assert "line 3: read as a point" in note


@pytest.mark.parametrize(("comment", "names"), [("wait cost", "wait cost"), ("True front", "1 2")])
def test_numpys_header_is_told_from_prose(tmp_path, comment, names):
    np.savetxt(tmp_path / "front.dat", POINTS, header=comment)
    assert metrics.read_fronts(tmp_path / "front.dat")[0].columns == tuple(names.split())


@pytest.mark.parametrize("delimiter", "\t ")
def test_a_published_front_may_begin_at_0_1(read, delimiter):
    points = [[0, 1], [0.001, 0.968], [0.85, -0.77]]
    assert read("".join(f"{a}{delimiter}{b}\n" for a, b in points)) == (points, "")
    with pytest.raises(ValueError, match="--no-header"):  # (0, 1) would dominate the others
        read(f"0{delimiter}1\n10.5{delimiter}30.5\n")


@pytest.mark.parametrize("names", [(0, 1), ("cost", "wait")])
def test_optunas_table(read, names):
    points, note = read(OPTUNA.format(*names))
    assert points == POINTS
    assert note.endswith("line 3: left out, as its state is fail.")


@pytest.mark.parametrize("packer", [gzip, lzma, bz2])
def test_a_cut_off_archive_is_refused(read, packer):
    with pytest.raises(ValueError, match="cut off or damaged"):
        read(packer.compress(b"1 3\n2 2\n" * 9)[:-9])


def table(rng):
    """A table as the standard library writes it, and its points."""
    n_obj, delimiter = rng.choice([2, 3]), rng.choice(",;\t|")
    mark = "." if delimiter == "," else rng.choice(".,")
    scale, spelling = rng.choice([1e-6, 1, 1e5]), rng.choice(["{!r}", "{:.4f}", "{:.5E}"])
    texts = [[spelling.format(rng.gauss(0, scale)) for _ in range(n_obj)] for _ in range(6)]
    texts = texts[: rng.randint(1, 6)]
    rows = [
        [f"f{i + 1}" for i in range(n_obj)],
        *([t.replace(".", mark) for t in r] for r in texts),
    ]
    if (place := rng.choice([None, 0, 0, n_obj])) is not None:
        for row, name in zip(rows, ["name", *rng.choices(NAMES, k=6)], strict=False):
            row.insert(place, name)
    file, quoting = io.StringIO(), rng.choice([csv.QUOTE_MINIMAL] * 3 + [csv.QUOTE_ALL])
    file.write(rng.choice(["", "", "Results\n\n", "# by hand\n"]))
    ending = rng.choice(["\n", "\r\n"])
    csv.writer(file, delimiter=delimiter, quoting=quoting, lineterminator=ending).writerows(rows)
    return file.getvalue(), [list(map(float, row)) for row in texts]


def damaged(data, rng):
    """The bytes after a few random edits."""
    pieces = [
        *(bytes([c]) for c in b',;\t |"\n\r#%.-e0\0\xff'),
        b"nan",
        b"Total",
        b"seed",
        b"1e999",
    ]
    for _ in range(rng.randint(1, 4)):
        at = rng.randint(0, len(data))
        added = rng.choice([b"", rng.choice(pieces), data[rng.randint(0, at) : at]])
        data = data[:at] + added + data[at + rng.choice([0, 0, 1, 9, 999]) :]
    return data


@pytest.mark.parametrize("n", [300, pytest.param(4_000, marks=pytest.mark.slow)])
def test_whatever_csv_writes_is_read_exactly(read, n):
    rng = random.Random(n)
    for _ in range(n):
        text, points = table(rng)
        assert read(text) == (points, ""), text


@pytest.mark.parametrize("n", [500, pytest.param(8_000, marks=pytest.mark.slow)])
def test_damage_gives_finite_points_or_one_message(read, n):
    rng, messages = random.Random(n), []
    for _ in range(n):
        data = damaged(rng.choice([table(rng)[0]] * 4 + [OPTUNA.format(0, 1)]).encode(), rng)
        try:
            points = np.array(read(data)[0])
        except ValueError as error:
            messages.append(str(error))
        else:
            assert points.shape[1] > 1, data
            assert np.isfinite(points).all(), data
    assert 0.2 * n < len(messages) < 0.9 * n
    assert [m for m in messages if "front.csv" not in m or "\n" in m] == []
