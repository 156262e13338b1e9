"""Five standard algorithms in pymoo or Platypus, set as in `standard`. Each returns its last set.

Each peer evaluates its own ZDT1 (30 variables) or DTLZ2 (12 variables, three objectives).
"""

import random
from typing import Any

DIVISIONS = {"zdt1": 99, "dtlz2": 12}  # 100 and 91 directions


def spea2(name: str, budget: int, seed: int, stock: bool = False) -> Any:
    from pymoo.algorithms.moo.spea2 import SPEA2, SPEA2Survival, spea_binary_tournament
    from pymoo.core.selection import Selection

    class WithReplacement(Selection):  # as SPEA2 is published; pymoo's own deals out permutations
        def _do(
            self, _: Any, pop: Any, n: int, n_parents: int, random_state: Any, **__: Any
        ) -> Any:
            entrants = random_state.integers(len(pop), size=(n * n_parents, 2))
            winners = spea_binary_tournament(pop, entrants, None, random_state=random_state)
            return winners.reshape(n, n_parents)

    options = {"survival": SPEA2Survival(normalize=False)}
    options |= {} if stock else {"selection": WithReplacement()}
    return _run_pymoo(SPEA2(100, **options, **_pymoo_variation(0.9, 20)), name, budget, seed)


def nsga3(name: str, budget: int, seed: int) -> Any:
    from pymoo.algorithms.moo.nsga3 import NSGA3
    from pymoo.util.ref_dirs import get_reference_directions

    n_obj = 2 if name == "zdt1" else 3
    directions = get_reference_directions("das-dennis", n_obj, n_partitions=DIVISIONS[name])
    return _run_pymoo(NSGA3(directions, 100, **_pymoo_variation(1.0, 30)), name, budget, seed)


def ibea(name: str, budget: int, seed: int, stock: bool = False) -> Any:
    import operator

    import platypus

    class AdditiveEpsilon(platypus.FitnessEvaluator):  # Platypus has the hypervolume indicator only
        def calculate_indicator(self, a: Any, b: Any) -> float:
            return max(map(operator.sub, a.normalized_objectives, b.normalized_objectives))

    variator = platypus.GAOperator(platypus_sbx(not stock), platypus.PM(1, 20))
    options = {"fitness_evaluator": AdditiveEpsilon(kappa=0.05), "variator": variator}
    return _run_platypus(platypus.IBEA, options | {"population_size": 20}, name, budget, seed)


def paes(name: str, budget: int, seed: int) -> Any:
    import platypus

    options = {"divisions": 8, "capacity": 100, "variator": platypus.PM(1, 20)}
    return _run_platypus(platypus.PAES, options, name, budget, seed)


def moead(name: str, budget: int, seed: int) -> Any:
    import platypus

    class FromCurrent(platypus.DifferentialEvolution):  # its own base vector is a neighbour
        def evolve(self, parents: Any) -> Any:
            return super().evolve([*parents[:3], parents[0]])

    options = {
        "variator": platypus.GAOperator(FromCurrent(1.0, 0.5), platypus.PM(1, 20)),
        "weight_generator": platypus.normal_boundary_weights,
        "divisions_outer": DIVISIONS[name],
        "neighborhood_size": 20,
        "delta": 0.9,
        "eta": 2,
    }
    return _run_platypus(platypus.MOEAD, options, name, budget, seed)


def _pymoo_variation(rate: float, eta: float) -> dict[str, Any]:
    from pymoo.operators.crossover.sbx import SBX
    from pymoo.operators.mutation.pm import PM

    crossover, mutation = SBX(prob=rate, eta=eta), PM(prob=1.0, eta=20)
    return {"crossover": crossover, "mutation": mutation, "eliminate_duplicates": False}


def _run_pymoo(algorithm: Any, name: str, budget: int, seed: int) -> Any:
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    problem = get_problem(name, n_var=30 if name == "zdt1" else 12)
    return minimize(problem, algorithm, ("n_eval", budget), seed=seed).pop.get("F")


def _run_platypus(make: Any, options: dict[str, Any], name: str, budget: int, seed: int) -> Any:
    import platypus

    random.seed(seed)
    algorithm = make(platypus.ZDT1() if name == "zdt1" else platypus.DTLZ2(3, 12), **options)
    algorithm.run(budget)
    return [list(solution.objectives) for solution in algorithm.result]


def platypus_sbx(symmetric: bool) -> Any:
    """Platypus's own crosses a variable only where the second parent's is the larger.

    That drives the second child toward the lower bounds, where ZDT1's optimum happens to be.
    """
    import platypus

    class SymmetricSBX(platypus.SBX):
        def sbx_crossover(self, a: float, b: float, *bounds: float) -> Any:
            return super().sbx_crossover(min(a, b), max(a, b), *bounds)

    return (SymmetricSBX if symmetric else platypus.SBX)(0.9, 20)
