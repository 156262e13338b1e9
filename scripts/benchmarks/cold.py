"""Whole processes on the CPU, for the first time and again with the compilation cache.

NSGA-II has one seed of ZDT1 and 25,000 evaluations. The default has ZDT1 with 5 variables in NumPy
and 100 evaluations. ``jaxmoo ask`` suggests 4 experiments on that problem, after 20 results.
"""

import json
import os
import re
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import jaxmoo as jm
from scripts.benchmarks._parts import _peers
from scripts.benchmarks._parts._process import ON_CPU
from scripts.menu import table

_PYMOO = """
from scripts.benchmarks._parts._peers import Job, pymoo
print(pymoo(Job(), 0).tolist())
"""
_JAXMOO = """
import jaxmoo as jm
print(jm.minimize(jm.problems.get("zdt1"), "nsga2", budget=25_000).f.tolist())
"""
_HOST = """
import jaxmoo as jm

def zdt1(x):
    g = 1 + 9 * x[1:].mean()
    return x[0], g - (x[0] * g) ** 0.5

print(jm.minimize(jm.HostProblem(zdt1, [0] * 5, [1] * 5, n_obj=2), budget=100).f.tolist())
"""
_COMMAND = ("-m", "jaxmoo")
_RUN = (*_COMMAND, "run", "zdt1", "--algorithm", "nsga2", "--budget", "25000")


class Use(NamedTuple):
    seconds: float
    cpu_seconds: float
    printed: str


def main(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # Bytecode as after an installation, for both libraries alike.
        settings = {**os.environ, **ON_CPU, "PYTHONPYCACHEPREFIX": str(Path(scratch, "bytecode"))}
        for name in ("PYTHONDONTWRITEBYTECODE", "JAX_COMPILATION_CACHE_DIR"):
            settings.pop(name, None)
        settings["JAXMOO_CACHE"] = str(Path(scratch, "cache"))
        lab = _campaign(Path(scratch), settings)
        rounds = [_round(settings, lab) for _ in range(1 if quick else 4)]
    best = {label: min(uses[label] for uses in rounds) for label in rounds[0]}
    peer = next(iter(best.values())).seconds
    table(
        ["Process", "Seconds", "Ratio to pymoo", "CPU seconds", "IGD"],
        [
            (label, use.seconds, use.seconds / peer, use.cpu_seconds, _igd(use.printed))
            for label, use in best.items()
        ],
    )


def _round(settings: dict[str, str], lab: Path) -> dict[str, Use]:
    uses = {f"{_peers.release('pymoo')}, NSGA-II": _python(settings, "-c", _PYMOO)}
    uses["`import jax` alone"] = _python(settings, "-c", "import jax")
    for label, arguments in {
        "NSGA-II from Python": ("-c", _JAXMOO),
        "`jaxmoo run`, NSGA-II": _RUN,
        "The default on a host problem": ("-c", _HOST),
        "`jaxmoo ask`": (*_COMMAND, "ask", str(lab), "-n", "4"),
    }.items():
        shutil.rmtree(settings["JAXMOO_CACHE"], ignore_errors=True)
        for when in ("first time", "again"):
            uses[f"{label}, {when}"] = _python(settings, *arguments)
    return uses | {"`jaxmoo --help`": _python(settings, *_COMMAND, "--help")}


def _campaign(folder: Path, settings: dict[str, str]) -> Path:
    """The description of a campaign that has been told 20 experiments."""
    names, lab, sheet = [f"x{i}" for i in range(5)], folder / "lab.toml", folder / "results.csv"
    variables = "".join(f'{name} = {{type = "float", lower = 0, upper = 1}}\n' for name in names)
    lab.write_text(f'[variables]\n{variables}[objectives]\na = "min"\nb = "min"\n')
    x = np.random.default_rng(0).random((20, 5))
    rows = np.hstack([x, jm.problems.get("zdt1", n_var=5).true_f(x)])
    np.savetxt(sheet, rows, "%.6f", ",", header=",".join([*names, "a", "b"]), comments="")
    _python(settings, *_COMMAND, "tell", str(lab), str(sheet))
    return lab


def _python(settings: dict[str, str], *arguments: str) -> Use:
    began, before = time.perf_counter(), _cpu_seconds()
    printed = subprocess.check_output([sys.executable, *arguments], env=settings, text=True)
    return Use(time.perf_counter() - began, _cpu_seconds() - before, printed)


def _cpu_seconds() -> float:
    use = resource.getrusage(resource.RUSAGE_CHILDREN)
    return use.ru_utime + use.ru_stime


def _igd(printed: str) -> float | str:
    if printed.startswith("["):
        return jm.metrics.igd(json.loads(printed), jm.problems.get("zdt1").pareto_front())
    summary = re.search(r"(?m)^IGD +([\d.]+)", printed)
    return float(summary[1]) if summary else ""
