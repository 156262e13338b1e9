"""An ``Optimizer`` in files: attaching it to a SQLite store, and ``save`` and ``load``."""

import hashlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from jaxmoo.core import Algorithm
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.core.labels import Labels
from jaxmoo.core.outputs import Outputs
from jaxmoo.results.fields import FilePath
from jaxmoo.results.samples import Samples
from jaxmoo.run.checkpoints import identity
from jaxmoo.run.checkpoints.checkpoint import Checkpoint
from jaxmoo.run.checkpoints.stored import Stored
from jaxmoo.run.checkpoints.track import Track
from jaxmoo.run.earlier import Earlier
from jaxmoo.run.host.engine import Engine
from jaxmoo.run.host.session import Session
from jaxmoo.run.open import records
from jaxmoo.run.open.campaign import Campaign
from jaxmoo.run.plan import Plan
from jaxmoo.storage import archive, paths, settings
from jaxmoo.storage.database import Database
from jaxmoo.storage.trials import Trial, TrialTable


def attach(path: FilePath, plan: Plan, plan_with: Callable[[Algorithm], Plan] | None) -> Campaign:
    """Open or create a store. ``plan_with`` is given if the store's own algorithm should go on."""
    database, labels = Database(path), plan.problem.labels
    problem = identity.of_problem(plan.problem)
    problem["names"] = [list(labels.variables), list(labels.objectives)]
    with database.transaction(write=False) as file:
        facts = file.facts()
    if "problem" not in facts:
        with database.transaction(write=True) as file:
            if "problem" not in (facts := file.facts()):
                file.set_fact("problem", problem)
    for difference in settings.differences(facts.get("problem", problem), problem, ""):
        raise ValueError(
            f"{database.path} holds another problem: {difference}. Describe the problem as before, "
            "or give another path; add(frame) takes over old trials."
        )
    table = TrialTable(database)
    with table.transaction(write=False):  # which refuses damaged trials before anything is written
        pass
    if plan_with is not None and "algorithm" in facts:
        plan = plan_with(settings.algorithm_from_json(database.path, facts["algorithm"]))
    if (algorithm := settings.to_json(plan.algorithm)) != facts.get("algorithm"):
        with database.transaction(write=True) as file:
            file.set_fact("algorithm", algorithm)
    return Campaign(plan, plan.seeds[0], table)


def save(path: FilePath, campaign: Campaign, session: Session | None) -> None:
    """Write the table and, while it still works in whole steps, the ``session``'s state."""
    with paths.locked(file := paths.resolved("path", path)):
        _save(file, campaign, session)


def _save(path: Path, campaign: Campaign, session: Session | None) -> None:
    problem, checkpoint = campaign.plan.problem, Checkpoint(campaign.plan, path)
    store, target = campaign.table.database, path.resolve()
    if store is not None and target.exists() and target.samefile(store.path):
        raise ValueError(
            f"{path} is this optimiser's storage, which is always up to date. To save a copy, "
            "give another path."
        )
    if target in campaign.saved and _digest(target) not in (None, campaign.saved[target]):
        raise ValueError(
            f"{path} has changed since this optimiser loaded or saved it, and saving would lose "
            "that. Give another path. To share trials between processes, use storage=."
        )
    checkpoint.keep(0, session.track(None) if session else Track(campaign.result(None)))
    own = {"name": problem.name, "named": problem.named, "domain": problem.domain.describe()}
    own |= {"trials": campaign.table.to_json(), "n_unlisted": campaign.n_unlisted}
    checkpoint.write(optimizer=own)
    campaign.saved[target] = _digest(target)


def load(path: FilePath, algorithm: Algorithm | None) -> tuple[Campaign, Session | None]:
    path = paths.resolved("path", path)
    target = path.resolve()
    digest = _digest(target)
    try:
        header, arrays = archive.read(path, "checkpoint")
    except ValueError as error:
        if path.suffix not in (".db", ".sqlite", ".sqlite3"):
            raise
        raise ValueError(f"{error} Open a trial store with Optimizer(..., storage=path).") from None
    if "optimizer" not in header:
        raise ValueError(f"{path} is a checkpoint of minimize. Repeat that call to go on.")
    stored, own = Stored(path, header, arrays), header["optimizer"]
    plain = {k: settings.from_json(v) for k, v in stored.settings.items() if k != "algorithm"}
    earlier = Earlier(None, plain["earlier"]) if stored.took_samples else None
    table = TrialTable.from_json(own.get("trials", ()))
    problem, budget = _problem(header, plain), header["setups"][0]["budget"]
    if earlier is not None and plain["initial"] is None:
        known = [trial for trial in table.told.values() if trial.id < 0]
        earlier = earlier._replace(samples=records.samples_of(problem, known))
    run = (budget, plain["seeds"], plain["history"] or False, plain["log"], plain["initial"])
    plan = Plan.of(problem, stored.algorithm(algorithm), *run, earlier, stored.sized_for)
    campaign, checkpoint = Campaign(plan, plan.seeds[0], table), Checkpoint(plan, path)
    campaign.n_unlisted, campaign.saved[target] = own.get("n_unlisted", 0), digest
    if not header["tracks"][0]["has_state"]:
        identity.check(path, header, checkpoint.identity, False)
        return campaign, None
    engine = Engine(plan)
    checkpoint.open(stored, engine.template)
    session = Session(engine, plan.seeds[0], checkpoint.tracks[0])
    if "trials" not in own:
        _list_trials(campaign, session)
    return campaign, session


def _digest(path: Path) -> bytes | None:
    return hashlib.sha256(path.read_bytes()).digest() if path.is_file() else None


def _problem(header: dict[str, Any], plain: dict[str, Any]) -> BaseProblem:
    own, setup = header["optimizer"], header["setups"][0]
    problem = BaseProblem(
        plain["lower"],
        plain["upper"],
        n_obj=len(plain["maximize"]),
        n_con=plain["n_con"],
        maximize=plain["maximize"],
        integer=plain["integer"],
        categories={i: choices for i, choices in enumerate(plain["categories"]) if choices},
        name=own["name"],
    )
    return problem.replace(
        domain=problem.domain.restored(own.get("domain", {})),
        labels=Labels.from_json(setup["labels"]),
        outputs=Outputs.from_json(setup["outputs"]) if "outputs" in setup else Outputs(),
        named=own.get("named", False),
    )


def _list_trials(campaign: Campaign, session: Session) -> None:
    """Fill the table of a version 1 file, which has none, from its log or else from its front."""
    table, log, n_told = campaign.table, session.track(None).result.log, session.n_evals
    if log is None:
        campaign.n_unlisted, means = n_told, Samples.of(session.front())
        trials = records.trials_of(means, -len(means.x))
    else:
        campaign.add_known()
        logged = records.trials_of(Samples.of_log(log.first(n_told)), 0)
        trials = [replace(trial, free=False) for trial in logged]
    for i, x in enumerate(session.x.tolist(), n_told):
        trial, answer = Trial(i, "pending", x), session.answers.get(i)
        trials.append(records.told(trial, answer.values, error=answer.error) if answer else trial)
    for trial in trials:
        table.put(trial)
