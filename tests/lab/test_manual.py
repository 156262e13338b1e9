"""The files and commands of docs/guides/lab-from-a-shell.md give the output that it shows."""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from jaxmoo.cli import main

PAGE = Path(__file__).parents[2] / "docs/guides/lab-from-a-shell.md"


@pytest.mark.slow
def test_the_example(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"(?ms)(.*?)^```(\w+)\n(.*?)^```", PAGE.read_text(encoding="utf-8"))
    commands = set()
    for prose, language, block in blocks:
        if language != "console":
            Path(re.findall(rf"`(\w+\.{language})`", prose)[-1]).write_text(block)
            continue
        for command, shown in re.findall(r"(?m)^\$ jaxmoo (.*)\n((?:[^$].*\n)*)", block):
            assert main(shlex.split(command)) == 0
            printed = capsys.readouterr().out
            assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed
            commands.add(command.split()[0])
    assert commands == {"ask", "tell", "show"}
    old = r"(?s)Front.* 8 +0.01 +45 +2 +water +0.6 +0.4 +(\S+) ± \S+ +(\S+) ± \S+ +(\S+)"
    estimates = [float(number) for number in re.search(old, printed).groups()]
    assert estimates == pytest.approx([0.82, 520, 0.91], rel=0.01)  # a model's, from three trials
