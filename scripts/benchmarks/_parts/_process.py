"""Measuring in a process of its own: on the CPU, because this one holds any accelerator."""

import multiprocessing
import os
import re
import resource
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

ON_CPU = {"JAX_PLATFORMS": "cpu"}


def alone(function: Callable[..., Any], *arguments: Any) -> tuple[Any, float]:
    """Its value, and the peak resident memory of the whole process in GB."""
    context = multiprocessing.get_context("spawn")
    with mock.patch.dict(os.environ, ON_CPU), ProcessPoolExecutor(1, context) as pool:
        return pool.submit(function, *arguments).result(), pool.submit(peak_gb).result()


def peak_gb() -> float:
    if sys.platform == "linux":  # there, `ru_maxrss` starts from the parent's peak
        return (
            int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024e-9
        )
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1e-9
