"""Choosing how many seeds run at once, on which cores or devices, within a memory limit."""

import math
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from jaxmoo.core import checks, limits
from jaxmoo.core.devices import host_memory, n_cores

# On a CPU a batch should be wide enough to hide the cost of launching each operation, and narrow
# enough to stay in a core's cache.
_CPU_ROWS, _CPU_SEEDS, _CPU_BYTES = 1024, 32, 3_000_000
_FEW_ROWS, _MANY_STEPS = 256, 1_000  # such a run spends an accelerator's time on launching kernels


@dataclass(frozen=True)
class Placement:
    """``n_threads`` batches run at a time, each of ``batch_size`` seeds split over ``devices``."""

    devices: tuple[Any, ...]
    batch_size: int
    n_threads: int

    @classmethod
    def choose(
        cls,
        n_seeds: int,
        width: int,
        devices: Sequence[Any],
        batch_size: int | None,
        n_bytes: int = 1,
    ) -> "Placement":
        """One CPU gets a thread for each core; accelerators get one batch as large as possible."""
        if batch_size is not None:
            batch_size = checks.integer("batch_size", batch_size, 1)
        devices = tuple(devices)[: min(n_seeds, batch_size or n_seeds)]
        if len(devices) > 1 or devices[0].platform != "cpu":
            each = math.ceil(min(batch_size or n_seeds, n_seeds) / len(devices))
            return cls(devices, each * len(devices), 1)
        n_threads = min(n_cores(), n_seeds)
        if batch_size is None:
            best = _best_cpu_batch(width, n_bytes)
            even = _even_share(math.ceil(n_seeds / n_threads), best)
            batch_size = best if even >= 0.85 * best else even
        return cls(devices, batch_size, min(n_threads, math.ceil(n_seeds / batch_size)))

    def within(self, memory: int, bytes_a_seed: float) -> "Placement":
        """A placement with few enough seeds at a time to fit in ``memory`` bytes a device."""
        check_one_fits(memory, bytes_a_seed)
        fit, each = int(memory // bytes_a_seed), self.batch_size // len(self.devices)
        n_threads = min(self.n_threads, fit)
        each = _even_share(each, fit // n_threads)
        return replace(self, batch_size=each * len(self.devices), n_threads=n_threads)

    def warn_if_narrow(self, algorithm: Any, budget: int) -> None:
        """Name ``batch`` if its default of one evaluation a step would waste an accelerator."""
        algorithm = getattr(algorithm, "algorithm", algorithm)  # within a wrapper
        one_by_one = getattr(algorithm, "batch", None) == getattr(type(algorithm), "batch", 0) == 1
        is_narrow = self.batch_size < _FEW_ROWS * len(self.devices) and budget >= _MANY_STEPS
        if one_by_one and is_narrow and self.devices[0].platform != "cpu":
            name = type(algorithm).__name__
            warnings.warn(
                f"{name} makes one evaluation a step, which leaves most of a GPU or TPU idle. "
                f"{name}(batch=32) takes 32 times fewer steps.",
                stacklevel=1,  # from one place, so that Python shows it once
            )


def is_lone_seed(batch_size: int, width: int, n_bytes: int) -> bool:
    """Whether a seed is alone in a batch that has room for more, so that compiling dominates.

    The budget is left out of this choice, because a run's rounding must not depend on it.
    """
    return batch_size == 1 < _best_cpu_batch(width, n_bytes)


def memory_limit(devices: Sequence[Any], max_memory: float | None) -> int:
    """The bytes a run may use: by default half of a device's memory.

    It does not depend on what is free at the moment, so that batch shapes repeat.
    """
    if max_memory is not None:
        return int(checks.real("max_memory", max_memory, 1))
    total = (devices[0].memory_stats() or {}).get("bytes_limit")
    return (total or host_memory() // len(devices)) // 2


def check_one_fits(memory: int, bytes_a_seed: float) -> None:
    if bytes_a_seed > memory:
        needed = limits.readable_bytes(bytes_a_seed)
        needed += f" ({bytes_a_seed / 1e6:,.0f} MB)" * (bytes_a_seed >= 1e9)
        raise ValueError(
            f"One seed needs about {needed}, and max_memory is "
            f"{limits.readable_bytes(memory)}. Lower pop_size, capacity, n_samples or n_var, or "
            "raise max_memory, which is in bytes."
        )


def _best_cpu_batch(width: int, n_bytes: int) -> int:
    most = min(_CPU_SEEDS, _CPU_ROWS / width)
    if width >= _CPU_SEEDS:  # a wide step goes through all of a seed's `n_bytes`
        most = min(most, _CPU_BYTES / n_bytes)
    return 2 ** int(math.log2(max(most, 1)))


def _even_share(total: int, most: int) -> int:
    """The size of the fewest equal parts of at most ``most`` that cover ``total``."""
    return math.ceil(total / math.ceil(total / most))
