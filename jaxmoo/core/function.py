"""A user's function, brought to one calling convention and checked without running it."""

import inspect
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array

from jaxmoo.core import jaxprs
from jaxmoo.core.naming import Naming, WrongOutput
from jaxmoo.core.pytree import Pytree, static


class Function(Pytree):
    """``fn(key, x)`` or ``fn(x)``, callable as ``(key, x) -> (f [n_obj], g [n_con])``.

    If ``fn`` is itself a pytree of numbers, such as a ``jax.tree_util.Partial``, they are traced
    and other values do not compile again.
    """

    fn: Callable[..., Any]
    stochastic: bool = static()
    mark: str = static(default="")  # a digest of its trace, with the globals and closures it read
    naming: Naming | None = static(default=None)

    @classmethod
    def of(
        cls, fn: Callable[..., Any], name: str = "fn", naming: Naming | None = None
    ) -> "Function":
        stochastic = n_arguments(fn, name) == 2
        return cls(as_pytree(fn), stochastic, naming=naming)

    def __call__(self, key: Array | None, x: Array) -> tuple[Array, Array]:
        return self.with_extra(key, x)[:2]

    def with_extra(self, key: Array | None, x: Array) -> tuple[Array, Array, dict[str, Array]]:
        """``f``, ``g``, and any other outputs of a function that returns a dictionary."""
        naming = self.naming or Naming(None, (), (), 0)

        def call(design: Any) -> tuple[Array, Array, dict[str, Array]]:
            output = self.fn(key, design) if self.stochastic else self.fn(design)
            output, extra = naming.read(output)
            return *_split(output, x.dtype, naming.n_obj == 1), extra

        return naming.call(call, x)

    def checked(self, n_var: int, name: str = "fn") -> tuple["Function", int, int]:
        """Trace the function. Returns a copy with ``mark`` set, ``n_obj`` and ``n_con``.

        Because of ``mark``, a function whose data has changed does not reuse an old program.
        """
        x = jax.ShapeDtypeStruct((n_var,), jnp.result_type(float))
        try:
            traced = jax.make_jaxpr(lambda fn, x: fn(jax.random.key(0), x))(self, x)
        except WrongOutput as error:
            raise ValueError(
                f"{name} must return f of shape [n_obj] with at least 2 objectives, or a tuple "
                f"(f, g) with g of shape [n_con], or what objectives= names, but {error}."
            ) from None
        except Exception as error:
            cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
            layout = self.naming and self.naming.layout
            design = "the pytree from init" if layout else f"a design of shape ({n_var},)"
            raise TypeError(
                f"JAX cannot trace {name} on {design} ({cause}). Write it "
                "with jax.numpy and jax.random, with jnp.where in place of `if`."
            ) from error
        f, g = traced.out_avals
        return self.replace(mark=jaxprs.digest(traced)), f.size, g.size


def as_pytree(fn: Callable[..., Any]) -> Callable[..., Any]:
    """``fn`` itself if it is a pytree of numbers, and otherwise in a pytree with no leaves."""
    numeric = all(isinstance(leaf, jax.typing.ArrayLike) for leaf in jax.tree.leaves(fn))  # type: ignore[arg-type]
    return fn if numeric else _Opaque(_Same(fn))


def n_arguments(fn: Callable[..., Any], name: str, source: str = "key") -> int:
    """Whether ``fn`` takes the design alone (1) or a source of randomness first (2)."""
    if not callable(fn):
        raise TypeError(f"{name} must be a function, got {fn!r}.")
    positional = (inspect.Parameter.POSITIONAL_ONLY, inspect.Parameter.POSITIONAL_OR_KEYWORD)
    parameters = inspect.signature(fn).parameters.values()
    required = [p.name for p in parameters if p.kind in positional and p.default is p.empty]
    if len(required) not in (1, 2):
        raise TypeError(
            f"{name} must take ({source}, x), or (x) if it is deterministic, but it requires "
            f"({', '.join(required)}). Wrap it in a lambda."
        )
    return len(required)


def _split(output: Any, dtype: Any, single: bool) -> tuple[Array, Array]:
    is_pair = isinstance(output, tuple) and len(output) == 2
    is_pair = is_pair and (single or _array(output[0], dtype).ndim > 0)
    f, g = (_array(part, dtype) for part in (output if is_pair else (output, ())))
    f = jnp.atleast_1d(f) if single else f
    if f.ndim != 1 or f.size < 2 - single:
        cure = "; return f.ravel()" if f.ndim > 1 and f.size in f.shape else ""
        raise WrongOutput(f"f has shape {f.shape}{cure}")
    if g.ndim > 1:
        raise WrongOutput(f"g has shape {g.shape}")
    return f, g.reshape(g.size)


def _array(value: Any, dtype: Any) -> Array:
    try:
        array = None if value is None else jnp.asarray(value)
    except (TypeError, ValueError):
        array = None
    if array is None or jnp.iscomplexobj(array):
        raise WrongOutput(f"it returned {value!r}, which is not an array of real numbers")
    return array.astype(dtype)


class _Same:
    """Makes any callable hashable. Bound methods are made anew on each access, so look inside."""

    def __init__(self, fn: Callable[..., Any]) -> None:
        self.fn = fn

    def __hash__(self) -> int:
        return id(getattr(self.fn, "__func__", self.fn))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Same) and (
            self.fn is other.fn or (inspect.ismethod(self.fn) and self.fn == other.fn)
        )


class _Opaque(Pytree):
    held: _Same = static()

    def __call__(self, *args: Any) -> Any:
        return self.held.fn(*args)
