"""MAX CUT (Goemans and Williamson, 1995, section 2): an edge is worth (1 - v_i.v_j) / 2.

Hyperplane rounding then has the ratio 0.87856.
"""

import numpy as np

from gwsat.formulations.program import UNIT_ROUNDOFF, VectorProgram, Violations
from gwsat.model.clauses import Clauses
from gwsat.model.graph import Graph


def formulate(graph: Graph) -> VectorProgram:
    """Builds the program without the builder's sorting, as the edges already are its features."""
    return VectorProgram(
        name="cut",
        order=graph.variable_count + 1,
        first=graph.tails,
        second=graph.heads,
        groups=Clauses(),
        constant=graph.highest_cost / 2,
        linear=graph.weights / 2,
        violations=Violations(
            np.zeros(0), np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0)
        ),
        terms=(),
        highest_cost=float(graph.highest_cost),
        rounding_error=2 * UNIT_ROUNDOFF * graph.highest_cost,
    )
