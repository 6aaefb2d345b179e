"""MAX DICUT (Goemans and Williamson, 1995, section 7). Ratio 0.79607.

An arc from i to j is worth (1 + v_0.v_i - v_0.v_j - v_i.v_j) / 4, and S is the side of v_0.
"""

import numpy as np

from gwsat.formulations.builder import ProgramBuilder, product, truth
from gwsat.formulations.program import VectorProgram
from gwsat.model.graph import Graph


def formulate(graph: Graph) -> VectorProgram:
    tails, heads = graph.tails, graph.heads
    leaves_side = (truth(tails) - truth(heads) - product(tails, heads) + 1) / 4
    builder = ProgramBuilder("dicut", graph.variable_count, graph.highest_cost)
    is_positive = (graph.weights > 0).astype(np.float64)
    builder.add_cost(-graph.weights.astype(np.float64), leaves_side - is_positive)
    return builder.build()
