"""The library's entry points."""

import os
from collections.abc import Iterable

from gwsat.formats.dimacs import read_formula
from gwsat.formats.source import PathLike, open_source
from gwsat.model.budget import Budget
from gwsat.model.formula import Formula, WeightedClauses, flatten
from gwsat.model.incumbent import Listener
from gwsat.model.options import Options
from gwsat.model.result import Result
from gwsat.solver.results import formula_result
from gwsat.solver.run import Run


def solve(
    formula: PathLike | Formula | Iterable[Iterable[int]] | WeightedClauses,
    *,
    time_limit: float | None = None,
    exact: bool = False,
    gap: float = 0.0,
    method: str = "auto",
    relaxation: str = "auto",
    backend: str = "lowrank",
    seed: int = 0,
) -> Result:
    """Finds a cheap assignment, and proves how much cheaper the best one can be.

    ``formula`` is a path, a Formula, a PySAT CNF or WCNF, or clause lists (each soft, of weight 1).
    The options are those of ``gwsat solve``. Bad input raises InputError.

    >>> result = solve([[1, 2], [-1], [-2], [-2]])
    >>> str(result.status), result.cost, result.lower_bound
    ('optimal', 1, 1)
    """
    options = Options(
        time_limit=time_limit,
        exact=exact,
        gap=gap,
        method=method,
        relaxation=relaxation,
        backend=backend,
        seed=seed,
    )
    budget = Budget(options.time_limit)
    if isinstance(formula, str | os.PathLike):
        flat = read_formula(open_source(formula))
    else:
        flat = flatten(formula)
    run = Run(flat, options, budget, Listener())
    run.solve()
    return formula_result(run)
