"""Says which bounds a VeriPB proof can reach. A run that writes one takes no others."""

import numpy as np

from gwsat.model.arrays import Reals

RELAXATIONS = ("2sat", "llz", "cut", "dicut")  # those whose constraints have two literals
MOST_SDP_VARIABLES = 200  # the proof grows with the cube of their number
MOST_COVER_CASES = 2000  # of the branch and bound that derives a lifted cover


def reachable_bound(bound: float, duals: Reals, highest_cost: int) -> float:
    """Lowers a dual bound by what rounding its Cholesky factor to integers may lose."""
    return bound - 1e-6 * (1 + float(np.abs(duals).sum())) - 1e-10 * highest_cost
