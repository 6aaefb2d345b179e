"""Holds the last root solution of an LP, around which RINS and RENS search."""

from collections import deque

from gwsat.model.arrays import Reals
from gwsat.model.records import record


@record
class LpSolution:
    point: Reals
    reduced_costs: Reals  # their absolute values
    bound: int


LpSolutions = deque[LpSolution]  # with maxlen=1
