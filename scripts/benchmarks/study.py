"""6 algorithms × 10 problems × 30 seeds, killed twice and finished, beside a tenth of it."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from scripts.benchmarks._parts._process import ON_CPU, alone
from scripts.menu import table

ALGORITHMS = ["nsga2", "rtea", "spea2", "moead", "ibea", "demo"]
PROBLEMS = ["uf1", "uf2", "uf3", "uf4", "uf5", "uf6", "uf7", "zdt1", "zdt2", "zdt3"]


class Use(NamedTuple):
    seconds: float
    cpu_seconds: float
    peak_gb: float


def main(quick: bool) -> None:
    alone(_measure, quick)  # a child's peak memory starts from its parent's, so that must be small


def _measure(quick: bool) -> None:
    algorithms, budget = (ALGORITHMS[:1], 500) if quick else (ALGORITHMS, 5_000)
    problems = PROBLEMS[: 3 if quick else 10]
    n_cells = len(algorithms) * len(problems)
    shared = {"algorithms": algorithms, "noises": ["gaussian:0.1"], "budget": budget, "seeds": 30}
    with tempfile.TemporaryDirectory() as scratch:
        small = _written(Path(scratch, "small.toml"), shared | {"problems": problems[:1]})
        large = _written(Path(scratch, "large.toml"), shared | {"problems": problems})
        tenth = _run(small)
        stages = [_run(large, n_cells // 3), _run(large, 2 * n_cells // 3), _run(large)]
        again = _run(large)
        few, all_rows = (_rows(study) for study in (small, large))

    seconds, cpu_seconds, peaks = zip(*stages, strict=True)
    whole = Use(sum(seconds), sum(cpu_seconds), max(peaks))
    print(f"{budget:,} evaluations a run. Times include compilation and the report.\n")
    table(
        ["Study", "Seconds", "CPU seconds", "Peak memory, GB"],
        [
            (f"{len(algorithms)} cells", *tenth),
            (f"{n_cells} cells, killed twice", *whole),
            ("Ratio", *(a / b for a, b in zip(whole, tenth, strict=True))),
            (f"{n_cells} cells, all stored already", *again),
        ],
    )
    print(f"\nPeaks of the three stages, GB: {', '.join(f'{peak:.2f}' for peak in peaks)}.")
    print(
        f"{len(all_rows):,} rows. {len(few & all_rows)} of the small study's {len(few)} are equal."
    )


def _written(path: Path, keys: dict) -> Path:
    path.write_text("".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items()))
    return path


def _rows(study: Path) -> set[str]:
    return set((study.with_suffix("") / "scores.csv").read_text().splitlines()[1:])


def _run(study: Path, kill_after: int | None = None) -> Use:
    """The command in a process of its own, to its end or until so many cells are stored."""
    out, began = study.with_suffix(""), time.perf_counter()
    command = [sys.executable, "-m", "jaxmoo", "study", study, "--out", out]
    no_cache = os.environ | ON_CPU | {"JAXMOO_CACHE": "off"}
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, env=no_cache) as process:
        if kill_after is not None:
            while len(list(out.glob("cells/*/*.npz"))) < kill_after:
                if process.poll() is not None:
                    raise RuntimeError("The study ended before it could be killed.")
                time.sleep(0.2)
            time.sleep(1)  # into the next cell
            process.kill()
        _, status, use = os.wait4(process.pid, 0)
    if kill_after is None and status:
        raise RuntimeError("The study failed.")
    peak = use.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Use(time.perf_counter() - began, use.ru_utime + use.ru_stime, peak / 1e9)
