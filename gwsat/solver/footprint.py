"""What each stage adds to memory at its peak, in bytes.

These are about a third above what random instances take. scripts/bench/limits.py tries them.
"""

from gwsat.model.graph import Graph
from gwsat.model.reduction import Instance

_PYSAT_IMPORT = 12e6
OF_COUNTER = 50e6  # the largest that tightening builds


def of_relaxation(instance: Instance, name: str) -> float:
    """At the lowest rank, without a factorisation."""
    if isinstance(instance, Graph):
        per_entry = 70 if instance.directed else 40
    elif name in ("llz", "kz"):
        per_entry = 400
    elif name == "mix" or instance.longest_clause > 2 or instance.hard_count:
        per_entry = 190
    else:
        per_entry = 70
    return per_entry * instance.size + 350 * instance.variable_count


def of_cvxpy(instance: Instance) -> float:
    return 150e6 + 1000 * instance.size + 1000 * instance.variable_count**2


def of_triangles(instance: Instance) -> float:
    return of_relaxation(instance, "llz") + 12 * instance.variable_count**2


def of_simplification(instance: Instance) -> float:
    return 32 * instance.size + 60 * instance.variable_count


def of_ising_model(instance: Instance) -> float:
    return (
        25 if isinstance(instance, Graph) else 55
    ) * instance.size + 50 * instance.variable_count


def of_annealing(instance: Instance) -> float:
    """Without the annealing of blocks, which keeps to the room that is left."""
    return 8 * instance.size + 100 * instance.variable_count


def of_weighting(instance: Instance) -> float:
    return 30 * instance.size + 70 * instance.variable_count


def of_sat_solver(instance: Instance) -> float:
    """Once loaded. It then grows as it learns, which the schedule watches."""
    return _PYSAT_IMPORT + 70 * instance.size + 250 * instance.variable_count


def of_cores(instance: Instance) -> float:
    """RC2 keeps Python objects for each soft clause, and an edge makes two clauses."""
    clauses = len(instance.weights) * (2 if isinstance(instance, Graph) else 1)
    return of_sat_solver(instance) + 600 * (clauses - instance.hard_count)


def of_tree(instance: Instance) -> float:
    """Without the open nodes, which keep to the room that is left."""
    return 100 * instance.size + 80 * instance.variable_count**2
