"""Runs PySAT's RC2 in its configuration b, as a program with the evaluation's output.

It shares nothing with gwsat's own core search, and so has no answer until it has the optimum.
"""

import sys

from pysat.examples.rc2 import RC2, RC2Stratified  # noqa: TID251
from pysat.formula import WCNF

# Configuration b does not minimise the cores of larger unweighted formulas.
_MOST_FOR_MINIMISING = 100_000


def main(path: str) -> int:
    formula = WCNF(from_file=path)
    # RC2 fails on empty soft clauses, which every assignment pays for.
    pairs = list(zip(formula.soft, formula.wght, strict=True))
    fixed_cost = sum(weight for clause, weight in pairs if not clause)
    formula.soft = [clause for clause, weight in pairs if clause and weight]
    formula.wght = [weight for clause, weight in pairs if clause and weight]
    is_weighted = len(set(formula.wght)) > 1
    minimises = is_weighted or len(formula.soft) <= _MOST_FOR_MINIMISING
    kind = RC2Stratified if is_weighted else RC2
    solver = kind(formula, solver="g3", adapt=True, exhaust=True, minz=minimises)
    if (model := solver.compute()) is None:
        print("s UNSATISFIABLE")
        return 20
    true = set(model)
    bits = "".join("1" if variable in true else "0" for variable in range(1, formula.nv + 1))
    print(f"o {solver.cost + fixed_cost}\ns OPTIMUM FOUND\nv {bits}")
    return 30


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
