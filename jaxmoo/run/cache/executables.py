"""Turning a compiled program into bytes, and back."""

import contextlib
import functools
import os
import pickle
import threading
from collections.abc import Iterator, Sequence
from typing import Any

import jax
import numpy as np
from jax.experimental import serialize_executable

_LOG_LEVELS = {"DEBUG": 0, "INFO": 0, "WARNING": 1, "ERROR": 2, "CRITICAL": 3}
_quiet_lock = threading.Lock()


def to_bytes(compiled: Any, lowered: Any) -> bytes:
    calls_lapack = "@lapack_" in lowered.as_text()
    return pickle.dumps((calls_lapack, serialize_executable.serialize(compiled)[0]))


def from_bytes(
    data: bytes, arguments: tuple[Any, ...], outputs: Any, devices: Sequence[Any]
) -> Any:
    """The program, which takes the like of ``arguments`` and returns the structure ``outputs``."""
    calls_lapack, payload = pickle.loads(data)
    if calls_lapack:
        _bind_lapack()
    inputs = jax.tree.structure((arguments, {}))
    with _without_false_errors(devices[0].platform):
        return serialize_executable.deserialize_and_load(
            payload, inputs, outputs, devices[0].client, devices
        )


@functools.cache
def _bind_lapack() -> None:
    """JAX finds LAPACK's routines when it first lowers one. A program would crash without them."""
    traced = jax.jit(jax.lax.linalg.cholesky).trace(np.ones((1, 1), np.float32))
    traced.lower(lowering_platforms=("cpu",))


@contextlib.contextmanager
def _without_false_errors(platform: str) -> Iterator[None]:
    """Keep XLA's log quiet where it would say that the processor lacks `prefer-no-gather`.

    That is a hint to the compiler, not an instruction. Real errors are raised, not logged.
    """
    if platform != "cpu" or not (0, 8) <= jax.__version_info__ < (0, 12):
        yield
        return
    from jaxlib import utils

    chosen = _LOG_LEVELS.get(jax.config.values["jax_logging_level"])
    level = int(os.environ.get("TF_CPP_MIN_LOG_LEVEL", 1)) if chosen is None else chosen
    with _quiet_lock:
        utils.absl_set_min_log_level(_LOG_LEVELS["CRITICAL"])
        try:
            yield
        finally:
            utils.absl_set_min_log_level(level)
