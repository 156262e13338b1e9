import pytest

from jaxmoo.study import check, file

TEXT = 'title = "Bruit à 10 %"\nbudget = 3e4\nproblems = [\n  "zdt1",\n]\n'
TABLE = {"title": "Bruit à 10 %", "budget": 30_000, "problems": ["zdt1"]}


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
def test_files_are_read_alike_however_they_were_saved(encoding, newline, tmp_path):
    (tmp_path / "s.toml").write_text(TEXT.replace(" = ", "\xa0= "), encoding, newline=newline)
    assert file.read(tmp_path / "s.toml") == TABLE


def test_a_code_page_is_not_guessed_silently(tmp_path):
    (tmp_path / "s.toml").write_text(TEXT, "cp1252")
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert file.read(tmp_path / "s.toml") == TABLE


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("problems = [“zdt1”]", "line 2.*straight quotes"),
        ("problems = [zdt1]", "line 2.*needs quotes"),
        (r'problems = ["C:\work\mine.py"]', "line 2.*paths with /"),
        ("budget = 10,000", "line 2.*10_000"),
        ("budget = 10.000", "10 or 10000"),
        ("relative = False", "line 2.*false"),
        ("seeds = 3", "line 2"),
        ('[[algorithms]]\nname = "rtea"\nproblems = "zdt1"\nmetrics = "hv"', "own keys first"),
        ("\0\0\0\1", "not plain text"),
    ],
)
def test_a_slip_is_named_with_its_file(line, message, tmp_path):
    (tmp_path / "s.toml").write_text(f"seeds = 2\n{line}", "utf-8")
    with pytest.raises(ValueError, match=f"s.toml: .*{message}"):
        check(tmp_path / "s.toml")
