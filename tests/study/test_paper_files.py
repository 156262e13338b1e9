from pathlib import Path

import pytest

import jaxmoo as jm

FILES = sorted((Path(__file__).parents[2] / "studies").rglob("*.toml"))


def test_each_paper_has_a_file():
    papers = {"rtea", "denmo", "pae-odemo", "alpha-dominance", "plreda"}
    assert papers <= {path.stem for path in FILES}


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_file_is_valid_in_both_sizes(path):
    full, quick = (
        sum(work.budget * len(work.seeds) for work in jm.study.check(path, quick=quick))
        for quick in (False, True)
    )
    assert 0 < quick < full
