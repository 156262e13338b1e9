"""The compiled functions of a job whose values come from the host."""

import functools
from collections.abc import Callable, Mapping
from typing import Any

from jaxmoo.kernels.compiler import compiler_options, quick_options
from jaxmoo.run.cache.compiler import Compiler, preparing
from jaxmoo.run.programs import MOST_KEPT
from jaxmoo.run.sizes import Shapes

_Function = Callable[..., Any]


class HostPrograms:
    """Functions of a job and of arguments whose shapes never change. Each is compiled once."""

    def __init__(self, device: Any, shapes: Shapes) -> None:
        self._device, self._shapes = device, shapes
        self.compiled: dict[_Function, Any] = {}

    def __call__(self, function: _Function, job: Any, *arguments: Any) -> Any:
        if function not in self.compiled:
            self.prepare({function: arguments})
        return self.compiled[function](job, *arguments)

    def prepare(self, calls: Mapping[_Function, Any]) -> None:
        """Compile some functions side by side. ``calls`` gives each one's other arguments."""
        if not (new := [function for function in calls if function not in self.compiled]):
            return
        with preparing(), Compiler(self._shapes.job, [self._device]) as compiler:
            futures = {one: compiler.program(one, calls[one], self._options) for one in new}
        self.compiled |= {function: future.result() for function, future in futures.items()}

    def _options(self) -> dict[str, Any]:
        """Those that compile soonest, since the user's function takes most of a run's time."""
        options = compiler_options(self._device) | quick_options(self._device)
        if "xla_disable_hlo_passes" in options:  # sums in several stages, which float64 can spare
            options["xla_disable_hlo_passes"] += ",tree_reduction_rewriter"
        return options


@functools.lru_cache(maxsize=MOST_KEPT)
def host_programs(device: Any, shapes: Shapes, era: int) -> HostPrograms:
    """Jobs of equal shapes share their programs, within an ``era`` of JAX's settings."""
    return HostPrograms(device, shapes)
