"""The Optuna sampler, as Optuna's users drive it.

The quick tests replace the algorithm by NSGA-II, which compiles in a moment, and look at what the
``Optimizer`` was told. The slow ones run the real default.
"""

import copy
import functools
import math
import pickle
import subprocess
import sys

import numpy as np
import optuna
import pytest
from optuna.distributions import CategoricalDistribution, FloatDistribution, IntDistribution
from optuna.trial import TrialState, create_trial

import jaxmoo as jm
from jaxmoo.integrations.optuna import Sampler, best_trials, translation

UNIT = {"x": FloatDistribution(0, 1), "y": FloatDistribution(0, 1)}


@pytest.fixture
def quick(monkeypatch):
    algorithm = jm.algorithms.NSGA2(pop_size=4)
    monkeypatch.setattr(
        translation, "open_optimizer", functools.partial(jm.Optimizer, algorithm=algorithm)
    )


def new_study(seed=0, n_obj=2, **options):
    options = {"sampler": Sampler(seed), "directions": ["minimize"] * n_obj} | options
    return optuna.create_study(**options)


def bowls(trial):
    x, y = trial.suggest_float("x", 0, 1), trial.suggest_float("y", 0, 1)
    return x + (y - 0.3) ** 2, 1 - x + (y - 0.3) ** 2


def known(study):
    """The trials of the sampler's optimiser, once it has made one more suggestion."""
    study.ask(study.get_trials(states=[TrialState.COMPLETE])[-1].distributions)
    table = study.sampler._mirrors[study.study_name]._optimizer.to_frame()
    return table[table.state != "abandoned"][:-1]


def designs(study):
    return [[trial.params["x"], trial.params["y"]] for trial in study.trials]


def test_every_kind_of_trial_reaches_the_optimizer(quick):
    study = new_study()
    study.optimize(bowls, n_trials=2)
    study.enqueue_trial({"x": 0.25})
    study.optimize(bowls, n_trials=1)
    study.add_trial(create_trial(params={"x": 0.5, "y": 0.5}, distributions=UNIT, values=[1, 2]))
    study.tell(study.ask(UNIT), state=TrialState.FAIL)
    study.tell(study.ask(UNIT), state=TrialState.PRUNED)
    study.tell(study.ask(UNIT), [math.inf, 0])
    study.ask(UNIT)
    expected, values = designs(study), [trial.values for trial in study.trials[:4]]
    for sampler in (study.sampler, Sampler(1)):  # the second has only the study to go by
        study.sampler = sampler
        table = known(study)[:8]
        assert table.state.tolist() == ["complete"] * 4 + ["failed"] * 3 + ["pending"]
        assert table[["x0", "x1"]].to_numpy().tolist() == expected and expected[2][0] == 0.25
        assert table[["f0", "f1"]][:4].to_numpy().tolist() == values


def test_a_trial_that_ends_early_marks_only_what_it_drew(quick):
    study = new_study()
    study.optimize(bowls, n_trials=1)
    study.tell(study.ask(), state=TrialState.FAIL)
    study.tell(half := study.ask({"x": UNIT["x"]}), state=TrialState.PRUNED)
    table = known(study)
    assert table.state.tolist() == ["complete", "failed"] and table.x0.iloc[1] == half.params["x"]


def test_a_study_goes_on_from_storage_and_from_a_pickle_as_if_unbroken(quick, tmp_path):
    whole, url = new_study(), f"sqlite:///{tmp_path}/study.db"
    whole.optimize(bowls, n_trials=9)
    new_study(storage=url, study_name="a").optimize(bowls, n_trials=3)
    loaded = optuna.load_study(storage=url, study_name="a", sampler=Sampler(0))
    loaded.optimize(bowls, n_trials=3)
    loaded.sampler = pickle.loads(pickle.dumps(loaded.sampler))
    loaded.optimize(bowls, n_trials=3)
    assert designs(loaded) == designs(whole)


def test_the_seed_decides(quick):
    studies = [new_study(seed) for seed in (1, 1, 2, None, None)]
    for study in studies:
        study.optimize(bowls, n_trials=2)
    assert designs(studies[0]) == designs(studies[1])
    assert len({tuple(row) for study in studies for row in designs(study)}) == 8


def test_samplers_with_one_seed_share_a_storage_without_repeats(quick):
    storage = optuna.storages.InMemoryStorage()
    workers = [new_study(storage=storage, study_name="a", load_if_exists=True) for _ in range(3)]
    for _ in range(2):
        trials = [study.ask() for study in workers]
        for trial in trials:  # each chooses before any other's choice is stored
            trial.relative_params  # noqa: B018
        for study, trial in zip(workers, trials, strict=True):
            study.tell(trial, bowls(trial))
    running = workers[1].ask(UNIT)
    assert len(np.unique(designs(workers[0]), axis=0)) == 7
    table = known(workers[0])
    assert table.state.tolist() == ["complete"] * 6 + ["pending"]
    assert table.x0.iloc[-1] == running.params["x"]


def test_threads(quick):
    study = new_study()
    study.optimize(bowls, n_trials=12, n_jobs=3)
    expected = sorted(trial.values for trial in study.trials)
    assert sorted(known(study)[["f0", "f1"]].to_numpy().tolist()) == expected


@pytest.mark.parametrize("names", [("a", "b"), ("a", "a")])
def test_one_sampler_keeps_two_studies_apart(quick, names):
    sampler = Sampler(0)
    first, second = (new_study(sampler=sampler, study_name=name) for name in names)
    for _ in range(3):
        first.tell(first.ask(UNIT), [1, 1])
        second.tell(second.ask(UNIT), [2, 2])
    assert known(first).f0.tolist() == [1] * 3 and known(second).f0.tolist() == [2] * 3


def test_a_changed_range_is_modelled_again_once_it_is_steady(quick):
    study, narrow = new_study(), UNIT | {"y": FloatDistribution(0.5, 1)}
    for y, space in [(0.1, UNIT), (0.9, UNIT), *[(0.7, narrow)] * 10]:
        assert ("y" in study.sampler.infer_relative_search_space(study, None)) == (
            1 <= len(study.trials) <= 2
        )
        study.add_trial(create_trial(params={"x": 0, "y": y}, distributions=space, values=[y, y]))
    assert known(study).x1.tolist() == [0.9] + [0.7] * 10


def test_only_shared_parameters_with_several_values_are_modelled():
    study, shared = new_study(), {"c": CategoricalDistribution([None, math.nan, "a"])}
    others = {"one": IntDistribution(3, 3), "huge": IntDistribution(0, 2**62)}
    for name in "ab":
        space = shared | others | {name: UNIT["x"]}
        params = {"c": None, "one": 3, "huge": 5, name: 0.5}
        study.add_trial(create_trial(params=params, distributions=space, values=[0, 0]))
    assert study.sampler.infer_relative_search_space(study, None) == shared


def test_constraints_are_read_as_optuna_reads_them():
    given = [{"a": 2.0, "b": -1.0}, {"b": -math.inf}, {}]
    trials = [create_trial(values=[0, 0], constraints=one) for one in given]
    read = translation.Translation.of(new_study(), UNIT, trials).outputs
    assert [(read(t)["c0"], read(t)["c1"]) for t in trials] == [(2, -1), (0, 0), (0, 0)]


def test_the_front_of_exact_values_is_optunas_own(quick):
    study = new_study(sampler=optuna.samplers.RandomSampler(0), directions=["minimize", "maximize"])
    assert best_trials(study) == []
    for x, y, values in [(0, 0, [1, 1]), (0, 1, [2, 3]), (1, 0, [3, 2]), (1, 1, [-math.inf, 0])]:
        study.add_trial(create_trial(params={"x": x, "y": y}, distributions=UNIT, values=values))
    before = copy.deepcopy(study.trials)
    front = best_trials(study)
    assert [trial.number for trial in front] == [0, 1] and study.trials == before
    assert [trial.user_attrs["jaxmoo"]["values"] for trial in front] == [[1, 1], [2, 3]]


def test_the_front_takes_any_study_as_it_comes(quick):
    def objective(trial):
        x = trial.suggest_float("x", -0.7, 0.7, step=0.1)
        trial.suggest_float("moving", 1e-3, 1 + trial.number, log=True)
        trial.suggest_int("huge", 0, 2**62)
        trial.suggest_int("n", 0, 8, step=2)
        if trial.suggest_categorical("kind", [None, math.nan, "a"]) == "a":
            trial.suggest_int("only for a", 1, 9)
        return x, -x

    study = new_study(sampler=optuna.samplers.RandomSampler(0))
    study.enqueue_trial({"x": 0.123, "n": 11, "kind": "a"})
    with pytest.warns(UserWarning, match="out of range"):
        study.optimize(objective, n_trials=4)
    front = {trial.number: trial.user_attrs["jaxmoo"]["values"] for trial in best_trials(study)}
    assert front == {trial.number: trial.values for trial in study.trials}


def test_mistakes():
    with pytest.raises(ValueError, match="seed"):
        Sampler(-1)
    with pytest.raises(TypeError, match=r"optuna\.Study"):
        best_trials([])
    (study := new_study()).add_trial(create_trial(values=[0, 0]))
    with pytest.raises(ValueError, match="No parameter varies"):
        best_trials(study)


@pytest.mark.slow
@pytest.mark.parametrize(("adapter", "package"), [("optuna", "optuna"), ("gest", "gest_api")])
def test_a_missing_extra_says_what_to_install(adapter, package):
    code = f"import sys; sys.modules[{package!r}] = None; import jaxmoo.integrations.{adapter}"
    error = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stderr
    assert f'pip install "{package.replace("_", "-")}>=' in error.splitlines()[-1]


@pytest.mark.slow
def test_a_noisy_constrained_study_with_every_distribution():
    rng = np.random.default_rng(0)

    def truth(p):
        off = (math.log10(p["rate"]) + 2) ** 2 / 9 + (p["kind"] != "b") + (p["n"] - 4) ** 2 / 36
        return np.array([p["x"] + off, p["x"] - off])

    def objective(trial):
        trial.set_constraint("x at most 0.6", trial.suggest_float("x", 0, 1) - 0.6)
        trial.suggest_float("rate", 1e-4, 1, log=True)
        trial.suggest_float("step", -1.2, 1.2, step=0.1)
        trial.suggest_int("n", 0, 10, step=2)
        trial.suggest_int("width", 1, 1000, log=True)
        trial.suggest_int("fixed", 2, 2)
        if trial.suggest_categorical("kind", ["b", None, math.nan, 3]) is None:
            trial.suggest_float("only for None", 0, 1)
        return (truth(trial.params) + rng.normal(0, 0.1, 2)).tolist()

    study = new_study(directions=["minimize", "maximize"])
    study.optimize(objective, n_trials=50)
    front = best_trials(study)
    true = np.array([truth(trial.params) for trial in front])
    estimated = np.array([trial.user_attrs["jaxmoo"]["values"] for trial in front])
    assert len(front) >= 3 and np.median(true[:, 0] - true[:, 1]) < 0.1
    assert max(trial.params["x"] for trial in front) <= 0.6
    assert abs(estimated - true).mean() < abs([trial.values for trial in front] - true).mean()


@pytest.mark.slow
def test_it_learns_where_trials_are_pruned():
    def objective(trial):
        if trial.suggest_float("x", 0, 1) > 0.5:
            raise optuna.TrialPruned
        return (trial.params["x"] - 0.3) ** 2 + (trial.suggest_float("y", 0, 1) - 0.6) ** 2

    study = new_study(n_obj=1, pruner=optuna.pruners.HyperbandPruner(1, 9))
    study.optimize(objective, n_trials=20)  # once it has the optimum, it explores everywhere
    [best] = best_trials(study)
    assert best.value < 1e-3
    assert sum(trial.state == TrialState.PRUNED for trial in study.trials[6:]) <= 2


@pytest.mark.slow
def test_it_goes_on_past_400_trials():
    rng = np.random.default_rng(0)
    study = new_study(sampler=optuna.samplers.RandomSampler(0))

    def noisy(trial):
        return (bowls(trial) + rng.normal(0, 0.05, 2)).tolist()

    def error(trials):
        return np.mean([(trial.params["y"] - 0.3) ** 2 for trial in trials])

    study.optimize(noisy, n_trials=398)
    study.sampler = Sampler(0)
    study.optimize(noisy, n_trials=102)
    front = best_trials(study)
    assert len(front) >= 5 and error(front) < error(study.best_trials)


def test_the_adapters_can_be_reached_from_the_package():
    assert jm.__getattr__("integrations").optuna.Sampler is Sampler
