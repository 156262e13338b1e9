"""ZDT1 with population 100, DTLZ2 with 3 objectives, and population 1,000, beside the peers."""

import functools
import shutil
from collections.abc import Iterator

import jaxmoo as jm
from jaxmoo.core.precision import enable_x64
from scripts.benchmarks._parts import _peers, _timing
from scripts.benchmarks._parts._peers import Job
from scripts.menu import table

# Each program's seeds. A slow peer gets fewer, in whole rounds of its workers.
_SLOWER = {"vamos": 16, "evomo": 16, "evox": 16, "pymoo": 8}
JOBS = {
    "ZDT1": (Job(), {"jaxmoo": 128, "genoxide": 128, "pygmo": 64, **_SLOWER}),
    "3-objective DTLZ2": (Job("dtlz2"), {"jaxmoo": 128, "genoxide": 64, "pygmo": 64}),
    "Population 1,000": (Job("zdt1", 1_000, 250_000), {"jaxmoo": 16, "genoxide": 8, "pygmo": 2}),
}
_ON_PYTORCH = ("evomo", "evox")


def main(quick: bool) -> None:
    peers = dict.fromkeys(name for _, seeds in JOBS.values() for name in seeds if name != "jaxmoo")
    absent = {name: reason for name in peers if (reason := _why_absent(name, quick))}
    header = ["Job", "Program", "Runs a second", "jaxmoo's speed-up", "Median IGD"]
    table([*header, "Compilation, s"], _rows(quick, set(absent)))
    for name, reason in absent.items():
        print(f"\n{name} is left out: {reason}.")


def _rows(quick: bool, absent: set[str]) -> Iterator[tuple[object, ...]]:
    for label, (job, seeds) in JOBS.items():
        if quick:
            job, seeds = job._replace(budget=5 * job.pop_size), dict.fromkeys(seeds, 2)
        problem = jm.problems.get(job.problem, n_var=job.n_var)
        algorithm = jm.algorithms.NSGA2(pop_size=job.pop_size)
        ours = _timing.ours(problem, algorithm, budget=job.budget, seeds=seeds["jaxmoo"], repeats=2)
        igd = _timing.median_igd([result.f for result in ours.results], problem)
        yield label, "jaxmoo", ours.runs_a_second, 1.0, igd, ours.compile_seconds
        if label == "ZDT1":  # in the precision of most peers
            with enable_x64(True):
                size = {"budget": job.budget, "seeds": seeds["jaxmoo"], "repeats": 2}
                double = _timing.ours(problem, algorithm, **size)
            speeds = double.runs_a_second, ours.runs_a_second / double.runs_a_second
            igd = _timing.median_igd([result.f for result in double.results], problem)
            yield label, "jaxmoo in float64", *speeds, igd, double.compile_seconds
        for name in (name for name in seeds if name not in {"jaxmoo", *absent}):
            peer = _timing.peer(
                functools.partial(getattr(_peers, name), job),
                seeds=_timing.whole_rounds(seeds[name]),
                repeats=2,
                warm_up=None if name in _ON_PYTORCH else _short(name, job),
            )
            speeds = peer.runs_a_second, ours.runs_a_second / peer.runs_a_second
            igd = _timing.median_igd(peer.results, problem)
            yield label, _peers.release(name), *speeds, igd, ""


def _short(name: str, job: Job) -> functools.partial:
    return functools.partial(getattr(_peers, name), job._replace(budget=5 * job.pop_size))


def _why_absent(name: str, quick: bool) -> str | None:
    if _peers.release(name) is None:
        return f"it is not installed (pip install {_peers.PACKAGES.get(name, name)})"
    if name in _ON_PYTORCH and not any(map(shutil.which, ("g++", "clang++", "cl"))):
        return "PyTorch needs a C++ compiler to compile its step, and there is none"
    if name in _ON_PYTORCH and quick:
        return "PyTorch compiles for too long for --quick"
    return None
