"""Runs PySAT's RC2 on one of our oracles. Nothing else touches RC2's internals."""

from pysat.examples.rc2 import RC2, RC2Stratified  # noqa: TID251
from pysat.formula import WCNF

from gwsat.sat.oracle import Oracle

_UNKNOWN_RC2 = (
    "this python-sat's RC2 is not as gwsat knows it: install a version that gwsat declares"
)


class Rc2Engine:
    """RC2's SAT solver is swapped for the oracle, and its running cost is taken as a proved bound.

    That is sound only if RC2 starts with no cost, has told its own solver nothing, simplifies
    nothing, and numbers new variables above ours. Otherwise this raises, which drops the stage.
    """

    def __init__(self, objective: WCNF, oracle: Oracle, *, stratifies: bool, refines: bool) -> None:
        kind = RC2Stratified if stratifies else RC2
        rc2 = kind(objective, solver="g3", adapt=refines, exhaust=True, minz=refines)
        try:
            found = (rc2.cost, rc2.oracle.nof_clauses(), rc2.processor, rc2.pool.top)
        except AttributeError:
            found = None
        if found != (0, 0, None, objective.nv):
            raise RuntimeError(_UNKNOWN_RC2)
        rc2.oracle.delete()
        rc2.oracle = self._oracle = oracle
        self._rc2 = rc2

    def finds_optimum(self) -> bool:
        """Runs RC2 to its end. If it succeeds, the oracle's last model is optimal."""
        return self._rc2.compute() is not None

    @property
    def bound(self) -> int:
        if self._rc2.oracle is not self._oracle:
            raise RuntimeError(_UNKNOWN_RC2)
        return int(self._rc2.cost)
