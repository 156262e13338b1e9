"""Today's interface and states contain those of every release.

To freeze a release, copy tests/interface.txt and tests/states.txt to a new folder here and add
their digests below. Never change a folder that is already here.
"""

import hashlib
import inspect
from pathlib import Path

import pytest

import jaxmoo as jm
from jaxmoo.core import Algorithm
from scripts.api import pins, states
from scripts.api.compatibility import interface_breaks, read_states, state_breaks

HERE = Path(__file__).parent
SHA256 = {
    "0.1.0/interface.txt": "6b5d79a9508db2f60d0ece59b2124ba13296889ae3cdb3cf6c76dc9116c5bfc8",
    "0.1.0/states.txt": "6ac4af4b5236676e07558f9965af2d6adbc22fd54e7167417991cd0659611e2f",
}

# Defaults that were changed because they gave wrong results. Naming the old values still works.
CORRECTED = {
    "jaxmoo.algorithms.PaeODEMO: the default of uncrossed was 'base'",
    "jaxmoo.algorithms.PaeODEMO: the default of repair was 'redraw'",
}

pytestmark = pytest.mark.xdist_group("test_interface")  # which traces the same states
each_release = pytest.mark.parametrize("release", sorted({Path(n).parent.name for n in SHA256}))


def released(name, release="0.1.0"):
    return (HERE / release / name).read_text(encoding="utf-8")


def migrates(cls):
    """Whether an algorithm has a later version of its state, and its own way to convert to it."""
    own = [base for base in cls.__mro__ if base is not Algorithm]
    version = 1 if cls is jm.algorithms.Passive else cls.state_version  # it has its inner one's
    return version > 1 and any("migrate_state" in vars(base) for base in own)


def test_the_frozen_files_are_untouched():
    found = {path.relative_to(HERE).as_posix() for path in HERE.glob("*/*.txt")}
    assert {
        name: hashlib.sha256(released(name, "").encode()).hexdigest() for name in found
    } == SHA256


@each_release
def test_the_interface_contains_the_released_one(release):
    assert set(interface_breaks(released("interface.txt", release), pins.text())) <= CORRECTED


@each_release
def test_the_states_are_the_released_ones_or_migrate_from_them(release):
    old = released("states.txt", release)
    classes = dict(inspect.getmembers(jm.algorithms, inspect.isclass))
    # The default may change, but the class that wrote its checkpoints must still read them.
    [default] = [name.split()[1] for name in read_states(old) if name.startswith("auto:")]
    current = states.text() + states.entry("auto", classes[default]())
    current += states.entry("pae-odemo", classes["PaeODEMO"](uncrossed="base", repair="redraw"))
    migrated = [n for n, cls in classes.items() if issubclass(cls, Algorithm) and migrates(cls)]
    assert list(state_breaks(old, current, migrated)) == []


def edited(text, before, after):
    assert before in text
    return text.replace(before, after, 1)


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("load(path)", "load(path, mode=None, *, strict=False)"),
        ("load(path)", "load(path=None)"),
        ("None, *, budget, seed=0, max_steps=None", "None, budget=9, *, max_steps=None, seed=0"),
        ("seed=0, **options)", "seed=0, log=False, **rest)"),
        ("relation=ParetoDominance()", "relation=ParetoDominance(slack=0)"),
        ("    .done\n", "    .pending()\n    .done\n"),
        ("jaxmoo.Result\n", "jaxmoo.Result(x, f)\n"),
        ("(handed to the user) Trials", "jaxmoo.Trials"),
        ("auto: EvolveAndDescend", "auto: Better"),
        ("zdt1(n_var=30)", "zdt1(scale=1, n_var=30)"),
        ("metric spacing(ddof)", "metric spacing(p, ddof)"),
        ("--budget N (required)", "-b --budget EVALUATIONS"),
        ("(true, estimated)", "(true, both, estimated)"),
        ("jaxmoo list KIND", "jaxmoo list KIND\njaxmoo list --all\njaxmoo show FILE (required)"),
        ("keys: problems,", "keys: notes, problems,"),
    ],
)
def test_an_addition_to_the_interface_is_allowed(before, after):
    old = released("interface.txt")
    assert list(interface_breaks(old, edited(old, before, after))) == []


@pytest.mark.parametrize(
    ("before", "after", "message"),
    [
        ("jaxmoo.load(path)\n", "", "jaxmoo.load is gone"),
        ("load(path)", "load(file)", "path is no longer a keyword"),
        ("load(path)", "load(path, /)", "path is no longer a keyword"),
        ("load(path)", "load(*, path)", "positional arguments were (path)"),
        ("load(path)", "load(path, *, mode)", "mode is new and has no default"),
        ("(fn, lower, upper,", "(fn, upper, lower,", "were (fn, lower, upper)"),
        ("tell(trials, f, g=None)", "tell(trials, f, n=1, g=None)", "were (trials, f, g)"),
        ("join(*trees)", "join(axis=0, *trees)", "positional arguments were ()"),
        (", max_steps=None", "", "max_steps is no longer a keyword"),
        ("n_steps=1000", "n_steps=500", "default of n_steps was 1000"),
        ("n_steps=1000", "n_steps", "default of n_steps was 1000"),
        ("relation=ParetoDominance()", "relation=AlphaDominance()", "default of relation"),
        ("seed=0, **options)", "seed=0)", "no longer takes further arguments"),
        ("get(name, /, **options)", "get(name, **options)", "name is no longer free"),
        ("    .n_var\n", "", "jaxmoo.HostProblem.n_var is gone"),  # Problem still has one
        ("    .done\n", "    .done()\n", "Optimizer.done is now called"),
        ("    .ask()\n", "    .ask\n", "Optimizer.ask is no longer called"),
        ("    .id\n", "", "Trials.id is gone"),
        ("algorithm rtea:", "algorithm rolling-tide:", "algorithm rtea is gone"),
        ("zdt1(n_var=30)", "zdt1(n_var=10)", "problem zdt1: the default of n_var was 30"),
        ("noise laplace\n", "", "noise laplace is gone"),
        ("metric spacing(ddof)", "metric spacing()", "metric spacing: ddof is gone"),
        (", JAXMOO_CEC2009", "", "JAXMOO_CEC2009 is gone"),
        ("jaxmoo run --out DIR\n", "", "jaxmoo run --out is gone"),  # study still has one
        (" --no-header", "", "--no-header is gone"),
        ("--seeds N", "--seeds N (required)", "--seeds is now required"),
        ("--overwrite", "--overwrite\njaxmoo run --tag T (required)", "--tag is now required"),
        ("--overwrite", "--overwrite MODE", "--overwrite now takes a value"),
        ("(true, estimated)", "(true)", "--values has fewer choices"),
        ("jaxmoo list KIND\n", "", "list argument 1 is gone"),
        ("options, shift, budget", "options, shift", "keys of each problem: budget is gone"),
    ],
)
def test_a_break_of_the_interface_is_caught(before, after, message):
    old = released("interface.txt")
    assert message in "\n".join(interface_breaks(old, edited(old, before, after)))


@pytest.mark.parametrize(
    ("before", "after", "unversioned", "versioned"),
    [
        ("(batch=32,", "(restarts=0, batch=32,", 0, 0),
        ("ParetoDominance()", "ParetoDominance(slack=0)", 0, 0),
        ("(batch=32,", "(batch=64,", 1, 1),
        ("(batch=32,", "(width=32,", 1, 1),
        ("svm_cost=1.0", "svm_cost=2.0", 1, 1),
        ("rtea: RTEA", "rtea: RollingTide", 1, 1),
        ("    clock/step int32[]\n", "", 1, 0),
        ("    clock/step int32[]\n", "    clock/step int32[]\n    clock/lap int32[]\n", 1, 0),
        ("clock/step int32[]", "clock/tick int32[]", 2, 0),
        ("clock/step int32[]", "clock/step int32[2]", 2, 0),
        ("clock/step int32[]", "clock/step float32[]", 2, 0),
        ("posterior/shape float32[]", "posterior/shape float32[2]", 2, 2),  # of another class
    ],
)
def test_how_many_breaks_a_change_of_state_makes(before, after, unversioned, versioned):
    old = released("states.txt")
    new = edited(old, before, after)
    assert len(list(state_breaks(old, new))) == unversioned
    assert len(list(state_breaks(old, new, ["EvolveAndDescend"]))) == versioned


def test_a_new_layout_needs_both_a_version_and_a_migration():
    version, migration = {"state_version": 2}, {"migrate_state": lambda *arguments: None}
    classes = [type("New", (Algorithm,), own) for own in (version, migration, version | migration)]
    assert [migrates(cls) for cls in classes] == [False, False, True]
