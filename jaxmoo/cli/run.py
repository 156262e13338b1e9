"""``jaxmoo run``: optimise one problem from many seeds."""

import argparse
import functools
import time
from pathlib import Path
from typing import Any

import jaxmoo
from jaxmoo.cli.flags import add_settings, number


def add_parser(commands: Any) -> None:
    parser = commands.add_parser("run", help="optimise a problem from many seeds")
    add = parser.add_argument
    add("problem", metavar="PROBLEM", help="a name from `jaxmoo list`, or file.py:object")
    add("--algorithm", metavar="NAME", help="a name from `jaxmoo list`, or file.py:object")
    add("--noise", metavar="MODEL", help="such as gaussian:0.1, or file.py:object")
    add("--shift", type=number, metavar="SEED", help="move a benchmark's optimum, as SEED decides")
    add("--seeds", type=number, default=1, metavar="N", help="runs, seeded 0 to N-1 (default: 1)")
    add("--budget", type=number, required=True, metavar="N", help="evaluations for each run")
    add("--out", type=Path, metavar="DIR", help="where to write the results, table and picture")
    add("--overwrite", action="store_true", help="replace results that are already in DIR")
    add("--history", type=number, metavar="N", help="also record the front every N evaluations")
    add("--max-time", type=number, metavar="SECONDS", help="stop after this long")
    add("--checkpoint", type=Path, metavar="FILE", help="keep the run here, and go on from it")
    add("--same-function", action="store_true", help="go on although the function's code changed")
    add("--workers", type=number, metavar="N", help="processes that evaluate a HostProblem")
    add("--asynchronous", action="store_true", help="give a free worker a new design at once")
    add_settings(parser, "--option", "such as pop_size=50")
    add_settings(parser, "--problem-option", "such as n_var=10")
    parser.set_defaults(handler=_run)


def _run(arguments: argparse.Namespace) -> int:
    from jaxmoo.cli import outputs, summary
    from jaxmoo.core import checks
    from jaxmoo.run.checkpoints.stored import Stored
    from jaxmoo.storage import paths
    from jaxmoo.study.loading import NO_NOISE, load

    home, given = Path.cwd(), vars(arguments).copy()
    for flag in ("out", "checkpoint"):  # before any of the user's code can change the folder
        setattr(arguments, flag, given[flag] and paths.resolved(f"--{flag}", given[flag]))
    problem = load("problem", arguments.problem, dict(arguments.problem_option)).value
    if arguments.shift is not None:
        problem = problem.shifted(checks.integer("--shift", arguments.shift))
    noise = load("noise", arguments.noise or NO_NOISE, {}).value
    name = arguments.algorithm or jaxmoo.algorithms.registry.DEFAULT
    algorithm, built_in, *_ = load("algorithm", name, dict(arguments.option))
    stored = None if arguments.algorithm or arguments.option else Stored.at(arguments.checkpoint)
    if stored is not None and type(resumed := stored.algorithm()) is not type(algorithm):
        name, built_in = type(resumed).__name__, False
    algorithm = algorithm if stored is None else resumed
    workers = arguments.workers
    workers = None if workers is None else checks.integer("--workers", workers, 1)
    if arguments.out is not None:
        outputs.check(arguments.out, arguments.overwrite, arguments.checkpoint)
    problem = _with_checked_front(problem)
    if noise is not None:
        problem = problem.with_noise(noise)

    began = time.perf_counter()
    results = jaxmoo.minimize_many(
        problem,
        algorithm,
        budget=arguments.budget,
        seeds=arguments.seeds,
        history=arguments.history,
        max_time=arguments.max_time,
        checkpoint=arguments.checkpoint,
        same_function=arguments.same_function,
        workers=workers,
        asynchronous=arguments.asynchronous,
    )
    seconds = time.perf_counter() - began
    stops = {result.stopped_by for result in results}
    has_worked = any(result.n_evals > result.n_failed for result in results)
    ended = {"budget"} if has_worked else {"budget", "failure"}
    resumable = arguments.checkpoint is not None and not stops <= ended
    written = []
    if arguments.out is not None and not resumable:
        written = outputs.write(results, arguments.out, arguments.overwrite)
    label = name + " [reconstruction]" * (built_in and jaxmoo.algorithms.is_reconstruction(name))
    print(summary.text(results, algorithm, label, seconds))
    if written:
        is_near = not given["out"].is_absolute() and arguments.out.is_relative_to(home)
        print("\nWrote", ", ".join(str(p.relative_to(home) if is_near else p) for p in written))
    if resumable:
        print(f"\nThe run is kept in {given['checkpoint']}. The same command goes on with it.")
    return 130 if "interrupt" in stops else 1 if stops & {"failure", "executor"} else 0


def _with_checked_front(problem: Any) -> Any:
    """Compute and cache the true front before the run, so that a fault in it shows early."""
    from jaxmoo.metrics import inputs

    if problem.front is None:
        return problem
    problem = problem.replace(front=functools.cache(problem.front))
    name = f"The front= of {problem.name}"
    try:
        points = problem.pareto_front()
    except Exception as error:
        raise ValueError(f"{name} raised {type(error).__name__}: {error}") from error
    if points.shape[1:] != (problem.n_obj,):
        raise ValueError(f"{name} must give points [n, {problem.n_obj}], got shape {points.shape}.")
    inputs.reference(inputs.array_module(points), points, name)
    return problem
