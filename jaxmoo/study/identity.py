"""All that decides a cell's results, apart from its seeds. Its digest names the cell's folder."""

import hashlib
import json
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np

from jaxmoo.core import jaxprs
from jaxmoo.core.base_problem import BaseProblem
from jaxmoo.run import step
from jaxmoo.run.host.problem import HostProblem
from jaxmoo.run.store import settings
from jaxmoo.study import reachable
from jaxmoo.study.loading import Loaded


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(_plain(value), sort_keys=True).encode()).hexdigest()[:20]


def of(loaded: Loaded) -> dict[str, Any]:
    """Every field, defaults included, and the user's code with the options that it was given.

    A ``Problem``'s fields hold a mark of its traced function, with the data that it uses.
    """
    value = loaded.value
    if isinstance(value, BaseProblem):
        value = value.replace(name="", labels=None, front=None)
    described = {"fields": settings.to_json(value), "numbers": digest(jax.tree.leaves(value))}
    if not loaded.built_in:
        described["options"] = digest(loaded.options)
    if loaded.sources is not None:
        described["sources"] = loaded.sources.digest
    elif isinstance(value, HostProblem):
        functions = filter(None, (value.function, value.truth))
        described["code"] = digest([reachable.describe(function.fn) for function in functions])
    return described


def is_plain(loaded: Loaded) -> bool:
    """Whether its fields and the library's version say all that it computes."""
    leaves = jax.tree.leaves(dict(loaded.options), lambda x: not isinstance(x, list | tuple | dict))
    data = str | int | float | np.ndarray | np.generic | None
    return loaded.built_in and all(isinstance(leaf, data) for leaf in leaves)


def of_program(job: step.Job) -> str:
    """Of what a user's algorithm or noise computes, wherever its code and data came from."""

    def once(job: step.Job, seed: jax.Array) -> Any:
        run = step.start(job, seed)
        batch, run = step.ask(job, run)
        problem, index = job.problem, run.n_evals
        x = problem.domain.decode(batch.x)
        f, g = (jax.numpy.zeros((len(x), n)) for n in (problem.n_obj, problem.n_con))
        f += problem.add_noise(run.streams.init, x[0], f[0], index, run.streams.drift)[None]
        run = step.tell(job, run, batch, problem.observations(f, g, batch.mask))
        return step.snapshot(job, run)

    return jaxprs.digest(jax.make_jaxpr(once)(job, np.zeros(2, np.uint32)))


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, jax.Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key):
        value = jax.random.key_data(value)
    if isinstance(value, np.ndarray | jax.Array) and value.dtype != object:
        return [value.shape, hashlib.sha256(value.tobytes()).hexdigest()]
    return settings.to_json(value)
