import random
from pathlib import Path

import numpy as np
import pytest

from jaxmoo import metrics

POINTS = [[1, 3], [2, 2], [3, 1]]
HALVES = [[0.5, 3.25], [1.5, -2]]


@pytest.fixture
def saved(tmp_path):
    def save(content, name="front.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return save


@pytest.mark.parametrize(
    "content",
    [
        "1 3\n2 2\n3 1",
        "  1.0e+000\t  3.0e+000\t\r\n  2\t  2\t\r\n  3\t  1\t\r\n\x1a",
        "# run 1\r1,3\r\r2,2  # knee\r3,1  \r% end\r",
        "1\t\t3\n2 2\n3\t1\n",
        "1 3,\n2 2,\n3 1,\n",
        "1.0D0 0.3D+1\n+2. 2\n3 1\n",
        "sep=:\n1:3\n2:2\n3:1\n",
        "Run 3 of 10 on ZDT1\n\nf1 f2\n-- --\n1 3\n2 2\n3 1\n",
        "Front, second try,,\n,,\ncost,mass,\n1,3,\n,,\n2,2,\n3,1,\n",
        "seed,7\nbudget,100\ncost,mass\n1,3\n2,2\n3,1\n",
        'note,F_2,f1 (kg)\n"a, b",3,1\n,2,2\nc,1,3\n',
        "f1,f2,stderr1\n1,3,\n2,2,nan\n3,1,\n",
        ",0,1\n0,1,3\n1,2,2\n2,3,1\n",
        "id;cost;mass\n1;1;3\n2;2;2\n3;3;1\n",
        "#,cost,mass\n1,1,3\n2,2,2\n3,3,1\n",
        '"V1" "V2"\n"1" 1 3\n"2" 2 2\n"3" 3 1\n',
        "# x1 f1 f2\n9 1 3\n9 2 2\n9 3 1\n",
        ",1,3\n,2,2\n,3,1\n",
        "| f1 | f2 |\n|----|----|\n| 1 | 3 |\n| 2 | 2 |\n| 3 | 1 |\n",
        "```\n1,3\n2,2\n3,1\n```\n",
        "coût;poids\n1;3\n2;2\n3;1\n".encode("cp1252"),
    ],
)
def test_layouts_of_one_front(saved, content):
    points = metrics.read_front(saved(content))
    assert points.tolist() == POINTS
    assert metrics.hypervolume(points, [4, 4]) == 6


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("1 3", {}, [[1, 3]]),
        ("Problem ZDT1\n0.5 3.25\n1.5 -2\n", {}, HALVES),
        ("0,5 3,25\n1,5 −2\n", {}, HALVES),
        ('"0,5","3,25"\n"1,5",-2\n', {}, HALVES),
        ("1.250,5\t3.500\n", {}, [[1250.5, 3500]]),
        ("1 250,5;3\xa0500\n", {}, [[1250.5, 3500]]),
        ("1,250;3,500\n", {"decimal": ","}, [[1.25, 3.5]]),
        ("1,250;3,500\n", {"decimal": "."}, [[1250, 3500]]),
        ("0,5,1,25\n", {"decimal": "."}, [[0, 5, 1, 25]]),
        ("0,1\n0.5,0.3\n1,0\n", {}, [[0, 1], [0.5, 0.3], [1, 0]]),
        ("0,1\n0.5,0.3\n", {"header": False}, [[0, 1], [0.5, 0.3]]),
        ("0,1\n0.5,0.3\n", {"header": True}, [[0.5, 0.3]]),
        ("Run 3\n1 3\n", {"skip": 1}, [[1, 3]]),
        ("a,1,3\nb,2,2\n", {"columns": [3, 2]}, [[3, 1], [2, 2]]),
        ("name,cost,mass\na,1,3\n", {"columns": "mass,cost"}, [[3, 1]]),
        ("цена,вес\n1,3\n".encode("cp1251"), {"encoding": "cp1251", "columns": "вес,1"}, [[3, 1]]),
        ("run,f1,f2\n1,1,3\n2,2,2\n", {"by": []}, POINTS[:2]),
    ],
)
def test_numbers_and_options(saved, content, options, expected):
    assert metrics.read_front(saved(content), **options).tolist() == expected


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("1 3\n\n2 2 2\n3 1\n", "line 3: this row has 3 values, but other rows have 2"),
        ("1 3\n2 2\n3\n", "line 3: this row has 1 value"),
        ("3\n1 3\n2 2\n3 1\n", "line 1: .*--skip 1"),
        ("Run 3\n1 3\n", "line 1: 'Run' .*--skip 1"),
        ("nan,nan\n2,2\n", "line 1: 'nan'"),
        ("1%;3%\n2;2\n", "line 1: '1%'"),
        ("1,3\n#N/A,2\n3,1\n", "line 2: '#N/A'"),
        ("1,3\n####,2\n3,1\n", "line 2: '####'"),
        ("1\t3\t5\n\t2\t5\n3\t\t5\n", "line 2: column 1 is empty"),
        ("1,3\n1_0,2\n", "line 2: '1_0'"),
        ("1,3\n1e999,2\n", "line 2: .*too large"),
        ("f1,f2\n1,3\nf1,f2\n2,2\n", "line 3: 'f1'"),
        ("f1,f2\n1,3\nTotal,3\n", "line 3: 'Total'"),
        ("f1,f2\nfailed,failed\n1,3\n", "line 2: this row holds no numbers"),
        ("seed,cost,mass\nnone at all,EUR,kg\n0,1,3\n", "line 2: this row holds no numbers"),
        ("f1,f2\n0,5,1,25\n", "line 1: the header has 2 names but the rows have 4"),
        ("0,5,1,25\n", "line 1: .*--decimal"),
        ("1,250;3,500\n", "line 1: '1,250' .*--decimal"),
        ('"1,250","3,500"\n', "line 1: '1,250' .*--decimal"),
        ("1.250;3.500\n", "line 1: '1.250' .*--decimal"),
        ("0.5;2\n1,250;3\n", "line 2: '1,250' .*--decimal"),
        ("0.5;2\n1,5;3\n", "line 2: '1,5' .*decimal mark"),
        ("0,1\n0.5,0.3\n", "line 1: .*--no-header"),
        ("name,cost,mass\na,1,3\n", "line 2: 'a' .*--columns"),
        ("f1,f3\n1,3\n", "repeat or skip"),
        ("run,f1,f2\n1,1,3\n2,2,2\n", "line 3: run changes .*--by"),
        ("seed,f1,f2\n1,1,3\n,2,2\n", "line 3: seed is empty"),
        ("seed,f1,f2\n1,1,3\n2,2,2\n", "holds 2 fronts"),
        ("1:3\n2:2\n", "line 1: .*--delimiter"),
        ("f1,f2\n", "no rows"),
        ("", "no rows"),
        (b"f1,f2\n1,3\n2,\x002\n", "line 3: a NUL byte"),
        (b"PK\x03\x04rest", "not plain text"),
        ("1,3\n2,2".encode("utf-16")[:-1], "line 2: this is not utf-16"),
    ],
)
def test_damage_and_doubt_name_their_line(saved, content, message):
    with pytest.raises(ValueError, match=rf"front\.csv.*{message}"):
        metrics.read_front(saved(content))


def test_any_mix_of_habits_reads_exactly(saved):
    choose, rng = random.Random(0).choice, np.random.default_rng(0)
    for _ in range(400):
        points = rng.normal(size=(choose([1, 2, 9]), choose([2, 3, 5]))) * choose([1e-7, 1, 1e4])
        delimiter = choose([",", ", ", ";", "\t", " ", "   ", "|"])
        mark = "." if "," in delimiter else choose(".,")
        quote = choose(["{}", "{}", '"{}"']).format
        rows = [[quote(repr(v).replace(".", mark)) for v in row] for row in points.tolist()]
        names = [quote(f"f{i + 1}") for i in range(points.shape[1])]
        lines = [delimiter.join(row) for row in choose([[], [names]]) + rows]
        lines.insert(choose(range(len(lines))), choose(["", "  ", "# 1, 2; 3"]))
        lines = choose([[], ["The best front that we found"], ["Results", ""]]) + lines
        text = choose(["\n", "\r\n", "\r"]).join(line + choose(["", " "]) for line in lines)
        data = text.encode(choose(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"]))
        assert metrics.read_front(saved(data)).tolist() == points.tolist(), text


@pytest.mark.parametrize("true_names", ["true_f1,true_f2", "True F1,True F2"])
def test_a_table_of_seeds_becomes_fronts_to_score(saved, true_names):
    header = f"seed,x1,f1,f2,stderr1,stderr2,g1,n_samples,{true_names},true_g1\n"
    rows = "4,.1,0,0,nan,nan,-1,1,1,3,-1\n9,.2,0,0,.1,.1,-1,5,2,2,0\n4,.3,0,0,.1,.1,-1,3,3,1,1\n"
    fronts = metrics.read_fronts(saved(header + rows))
    assert [front.label for front in fronts] == [{"seed": "4"}, {"seed": "9"}]
    assert metrics.score("hv", fronts, reference_point=[4, 4]).tolist() == [3, 4]
    assert metrics.score("mean_samples", fronts).tolist() == [2, 5]


def test_blocks_split_at_blank_and_comment_lines(saved):
    fronts = metrics.read_fronts(saved("# a\n1 3\n2 2\n\n\n3 1\n#\n4 0\n"), blocks=True)
    assert [front.f.tolist() for front in fronts] == [POINTS[:2], POINTS[2:], [[4, 0]]]


@pytest.mark.parametrize("name", ["UF1", "CF1", "WFG1_M5"])
def test_official_fronts_read_as_numpy_reads_them(name):
    path = Path(__file__).parents[3] / "shared/data/cec2009/pf_data" / f"{name}.dat"
    if not path.exists():
        pytest.skip("the CEC 2009 fronts are not beside the checkout")
    np.testing.assert_array_equal(metrics.read_front(path), np.loadtxt(path))
