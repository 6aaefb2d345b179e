"""Holds the last solution of an LP, for RINS and RENS."""

import numpy as np

from gwsat.model.arrays import Reals


class LpSolution:
    """Holds the LP's last point, and how much each variable would add to its value by moving."""

    def __init__(self) -> None:
        self.advice: tuple[Reals, Reals] | None = None

    def update(self, point: Reals, reduced_costs: Reals) -> None:
        self.advice = point, np.abs(reduced_costs)
