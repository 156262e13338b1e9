"""``Problem``: a problem whose function JAX can trace."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import jax
import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jaxmoo.core import checks, limits
from jaxmoo.core.base_problem import BaseProblem, domain_of
from jaxmoo.core.batch import Batch, Observations
from jaxmoo.core.domain import Domain
from jaxmoo.core.function import Function, n_arguments
from jaxmoo.core.initializer import Initializer
from jaxmoo.core.labels import Labels
from jaxmoo.core.naming import Naming
from jaxmoo.core.outputs import Outputs
from jaxmoo.core.streams import Streams
from jaxmoo.core.variables import Linear
from jaxmoo.core.variables.layout import Layout


class Problem(BaseProblem):
    """A function written in JAX, with the bounds of its variables.

    For the weights of a network, use :meth:`from_params`.

    Args:
        fn: ``fn(key, x)``, or ``fn(x)`` if deterministic, traceable by JAX. It returns
            ``f [n_obj]``, or a tuple ``(f, g)`` where ``g <= 0`` is feasible. An evaluation with
            NaN or infinity in it counts as failed. With named ``variables`` it gets a dictionary
            in place of ``x``, and with named ``objectives`` it may return a dictionary.
        variables: A ``Float``, ``Int`` or ``Choice`` for each name, in place of ``lower``,
            ``upper``, ``integer`` and ``categories``. A list only gives the variables names.
        objectives: ``"min"`` or ``"max"`` for each name; one objective is allowed. A list only
            gives the objectives names.
        constraints: ``(lower, upper)`` limits on the mean of named outputs; ``None`` is no limit.
        thresholds: The worst value of interest, for some objectives by name. The search keeps
            to the part of the front that meets them all.
        linear: ``Linear`` constraints on the variables, which hold in every design evaluated.
        common_random: Algorithms may give several designs the same key, to compare them.
        lower, upper: Finite bounds, one for each variable. Equal bounds fix a variable.
        maximize: True for each objective that is maximised.
        integer: True for each variable that takes whole values only.
        categories: Unordered choices by a variable's name or position, such as
            ``{"queue": ["fifo", "lifo"]}``. ``x`` holds the choice's number, so that variable's
            bounds are 0 and the number of choices less one.
        name: The problem's name, for tables and plots.
        true_fn: ``true_fn(x)``, the noise-free form of a stochastic ``fn``. For scoring only.
        front: ``front(n)``, about ``n`` points of the true Pareto front. For scoring only.

    >>> problem = Problem(lambda x: jnp.array([x[0], 1 - x[0] * x[1]]), [0, 0], [1, 2])
    >>> problem.n_var, problem.n_obj, problem.true_f([0.5, 2.0]).tolist()
    (2, 2, [0.5, 0.0])
    """

    function: Function
    truth: Function | None

    def __init__(
        self,
        fn: Callable[..., Any],
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        maximize: ArrayLike | None = None,
        integer: ArrayLike | None = None,
        categories: Mapping[str | int, Iterable[Any]] | None = None,
        name: str | None = None,
        variables: Any = None,
        objectives: Any = None,
        constraints: Mapping[str, Any] | None = None,
        thresholds: Mapping[str, float] | None = None,
        linear: Iterable[Linear] | None = None,
        common_random: bool = False,
        true_fn: Callable[[Array], Any] | None = None,
        front: Callable[[int], ArrayLike] | None = None,
    ) -> None:
        n_var = domain_of(lower, upper, integer, categories, variables).lower.size
        self._set_up(
            fn,
            true_fn,
            n_var,
            None,
            lower=lower,
            upper=upper,
            maximize=maximize,
            integer=integer,
            categories=categories,
            name=name,
            variables=variables,
            objectives=objectives,
            constraints=constraints,
            thresholds=thresholds,
            linear=linear,
            common_random=common_random,
            front=front,
        )

    @classmethod
    def from_params(
        cls,
        fn: Callable[..., Any],
        init: Callable[[Array], Any],
        *,
        maximize: ArrayLike | None = None,
        name: str | None = None,
        objectives: Any = None,
        constraints: Mapping[str, Any] | None = None,
        thresholds: Mapping[str, float] | None = None,
        common_random: bool = True,
        true_fn: Callable[[Any], Any] | None = None,
        front: Callable[[int], ArrayLike] | None = None,
    ) -> "Problem":
        """Make a problem whose variables are the weights of a pytree, such as a neural network.

        The weights have no bounds. Each seed starts from its own draw of ``init``, and the spread
        of those draws sets the size of a step in each weight.

        Args:
            fn: ``fn(key, params)``, or ``fn(params)`` if deterministic, traceable by JAX. It
                returns what the function of a ``Problem`` does, constraints included.
            init: ``init(key)``, which returns any pytree, such as a Flax or Equinox model. Its
                arrays of floats are optimised, and its other leaves stay as they are. To start
                from trained weights, give ``lambda key: params``.
            common_random: Algorithms may give several designs the same key, to compare them.
            true_fn: ``true_fn(params)``, the noise-free form of ``fn``. For scoring only.
            maximize, name, objectives, constraints, thresholds, front: As for ``Problem``.

        Returns:
            The problem. In its results ``params`` has a pytree for each design, and ``x`` has the
            same weights as flat rows.

        >>> def losses(params):
        ...     return jnp.stack([jnp.sum(params["w"] ** 2), jnp.sum((params["w"] - 1) ** 2)])
        >>> problem = Problem.from_params(losses, lambda key: {"w": jax.random.normal(key, (2, 3))})
        >>> problem.n_var, problem.true_f({"w": jnp.ones((2, 3))}).tolist()
        (6, [6.0, 0.0])
        """
        n_arguments(fn, "fn")
        limits.VARIABLES.check("init", _n_weights(init))
        initializer, problem = Initializer.of(init), object.__new__(Problem)
        lower, upper = initializer.box
        problem._set_up(
            fn,
            true_fn,
            lower.size,
            initializer.layout,
            lower=lower,
            upper=upper,
            maximize=maximize,
            name=name,
            objectives=objectives,
            constraints=constraints,
            thresholds=thresholds,
            common_random=common_random,
            front=front,
        )
        domain = problem.domain.replace(unbounded=True)
        return problem.replace(domain=domain, initializer=initializer)

    def _set_up(
        self,
        fn: Callable[..., Any],
        true_fn: Callable[[Any], Any] | None,
        n_var: int,
        layout: Layout | None,
        *,
        name: str | None,
        objectives: Any,
        **options: Any,
    ) -> None:
        """Trace the functions to count their outputs, and fill in every field."""
        if checks.is_many(objectives) and not isinstance(objectives, Mapping | set):
            objectives = list(objectives)
        naming = _naming(n_var, options.get("variables"), objectives, options["constraints"])
        naming = naming.replace(layout=layout)
        function, n_obj, n_con = Function.of(fn, naming=naming).checked(n_var)
        truth = None if function.stochastic else function
        if true_fn is not None:
            truth, *sizes = Function.of(true_fn, "true_fn", naming).checked(n_var, "true_fn")
            if truth.stochastic or sizes != [n_obj, n_con]:
                raise ValueError(
                    f"true_fn must take x alone and return {n_obj} objectives and {n_con} "
                    "constraints, as fn does."
                )
        name = name or str(getattr(fn, "__name__", "problem"))
        super().__init__(n_obj=n_obj, n_con=n_con, name=name, objectives=objectives, **options)
        if self.n_con != n_con:
            raise ValueError("With constraints=, fn must return a dictionary of its outputs.")
        vars(self).update(function=function, truth=truth)

    @property
    def has_exact_constraints(self) -> bool:
        return not self.function.stochastic

    @property
    def has_truth(self) -> bool:
        return self.truth is not None

    def sample(
        self, key: Array, x: Array, index: Array | int = 0, run_key: Array | None = None
    ) -> tuple[Array, Array]:
        """Evaluate one design once, with noise.

        Args:
            key: A JAX random key.
            x: The design ``[n_var]``, or a dictionary of variables, or a pytree of weights.
            index, run_key: The evaluation's number and a key for its whole run. They matter only
                to noise that drifts during a run.

        Returns:
            The objectives and constraints ``(f, g)``, in the user's units and signs.
        """
        x = jnp.asarray(self._as_rows(x), float)
        run_key = jax.random.key(0) if run_key is None else run_key
        return self.sample_in_scenario(key, None, x, jnp.asarray(index), run_key)[:2]

    def sample_in_scenario(
        self, key: Array, shared: Array | None, x: Array, index: Array, run_key: Array
    ) -> tuple[Array, Array, dict[str, Array]]:
        """``f``, ``g`` and other outputs. The function gets the ``shared`` key if there is one.

        The noise model always draws from the evaluation's own ``key``.
        """
        function_key, noise_key = key if shared is None else shared, key
        if self.noise is not None and self.function.stochastic:
            own, noise_key = jax.random.split(key)
            function_key = own if shared is None else jax.random.split(shared)[0]
        f, g, extra = self.function.with_extra(function_key, x)
        return self.add_noise(noise_key, x, f, index, run_key), g, extra

    def evaluate(self, streams: Streams, batch: Batch, n_evals: Array | int) -> Observations:
        """Evaluate an algorithm's batch, in a loop of your own.

        Args:
            streams: The run's random keys.
            batch: What ``Algorithm.ask`` returned.
            n_evals: Evaluations that the run has made before this batch.

        Returns:
            The observations to pass to ``Algorithm.tell``.
        """
        return self.evaluate_with_extra(streams, batch, n_evals)[0]

    def evaluate_with_extra(
        self, streams: Streams, batch: Batch, n_evals: Array | int
    ) -> tuple[Observations, dict[str, Array]]:
        """:meth:`evaluate`, and the function's other outputs for the log."""
        index, shared = n_evals + batch.position, None
        if self.common_random and batch.scenario is not None:
            shared = streams.evaluation(batch.stream_numbers(n_evals, True))
        f, g, extra = jax.vmap(self.sample_in_scenario, (0, 0, 0, 0, None))(
            streams.evaluation(index), shared, self.domain.decode(batch.x), index, streams.drift
        )
        return self.observations(f, g, batch.mask), extra

    def _true_values(self, x: ArrayLike) -> tuple[Array, Array]:
        return _over_designs(self.truth, jnp.asarray(x, float))


def _naming(n_var: int, variables: Any, objectives: Any, constraints: Any) -> Naming:
    """The names that ``fn`` may use, which must be known before it is traced."""
    names = tuple(map(str, objectives)) if isinstance(objectives, Mapping | list) else ()
    outputs = Outputs.of(names, constraints, None)
    columns = outputs.columns(names) if names else ()
    if not isinstance(variables, Mapping):
        return Naming(None, (), columns, len(names))
    outputs.check_apart_from(variables)
    whole = Domain.named(variables).integer
    return Naming(Labels.of(n_var, 1, variables), whole, columns, len(names))


@jax.jit
def _over_designs(truth: Function, x: Array) -> tuple[Array, Array]:
    f, g = jax.vmap(lambda row: truth(None, row))(x.reshape(-1, x.shape[-1]))
    return f.reshape(*x.shape[:-1], f.shape[1]), g.reshape(*x.shape[:-1], g.shape[1])


def _n_weights(init: Callable[[Array], Any]) -> int:
    """How many floats ``init`` returns, found without drawing them."""

    def floats(key: Array) -> list[Array]:
        arrays = (leaf for leaf in jax.tree.leaves(init(key)) if isinstance(leaf, Array))
        return [array for array in arrays if jax.dtypes.issubdtype(array.dtype, jnp.floating)]

    try:
        return sum(leaf.size for leaf in jax.eval_shape(floats, jax.random.key(0)))
    except Exception:  # `Initializer.of` says what is wrong with it
        return 0
