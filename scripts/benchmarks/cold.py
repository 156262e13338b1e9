"""One seed of NSGA-II on ZDT1, 25,000 evaluations: the whole process, on the CPU."""

import json
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import jaxmoo as jm
from scripts.benchmarks._process import ON_CPU
from scripts.menu import table

_PYMOO = """
from scripts.benchmarks._peers import Job, pymoo
print(pymoo(Job(), 0).tolist())
"""
_JAXMOO = """
import jaxmoo as jm
print(jm.minimize(jm.problems.get("zdt1"), "nsga2", budget=25_000).f.tolist())
"""
_COMMAND = ("-m", "jaxmoo", "run", "zdt1", "--algorithm", "nsga2", "--budget", "25000")


class Use(NamedTuple):
    seconds: float
    cpu_seconds: float
    printed: str


def main(quick: bool) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        # Bytecode as after an installation, for both libraries alike, and no compiled program.
        settings = {**os.environ, **ON_CPU, "PYTHONPYCACHEPREFIX": str(Path(scratch, "bytecode"))}
        for name in ("PYTHONDONTWRITEBYTECODE", "JAX_COMPILATION_CACHE_DIR"):
            settings.pop(name, None)
        rounds = [
            _round(settings | {"JAXMOO_CACHE": str(Path(scratch, str(i)))})
            for i in range(1 if quick else 7)
        ]
    best = {label: min(uses[label] for uses in rounds) for label in rounds[0]}
    peer = best["pymoo"].seconds
    table(
        ["Process", "Seconds", "Ratio to pymoo", "CPU seconds", "IGD"],
        [
            (label, use.seconds, use.seconds / peer, use.cpu_seconds, _igd(use.printed))
            for label, use in best.items()
        ],
    )


def _round(settings: dict[str, str]) -> dict[str, Use]:
    return {
        "pymoo": _python(settings, "-c", _PYMOO),
        "`jm.minimize`": _python(settings, "-c", _JAXMOO),
        "`jaxmoo run`, empty cache": _python(settings, *_COMMAND),
        "`jaxmoo run` again": _python(settings, *_COMMAND),
        "`jaxmoo --help`": _python(settings, "-m", "jaxmoo", "--help"),
    }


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
