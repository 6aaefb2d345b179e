"""Defines a QUBO: the least x^T Q x over 0 and 1, held as soft clauses with that cost.

Like any MAX 2SAT formula, preprocess/cut_form.py then reduces it to MAX CUT with one more vertex.
"""

from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from gwsat.model.arrays import Assignment, Flags, Indices
from gwsat.model.clauses import Clauses, FlatFormula, starts_of
from gwsat.model.edge_weights import EdgeWeights
from gwsat.model.graph import merged_graph
from gwsat.model.records import keyword_record
from gwsat.model.weights import Exact, Number, Scale, exact_weight


@keyword_record
class Qubo(FlatFormula):
    labels: Sequence[Hashable]
    rows: Indices  # of each entry of Q, from 1
    columns: Indices
    gains: EdgeWeights  # -Q: weights are rounded up, which lowers the cost and keeps bounds valid
    constant: Exact = 0  # it is added to x^T Q x

    @property
    def is_rounded(self) -> bool:
        return self.gains.given is not None

    def counted_entries(self, assignment: Assignment) -> Flags:
        return assignment[self.rows - 1] & assignment[self.columns - 1]

    def value(self, assignment: Assignment) -> Number:
        """Returns x^T Q x in the given numbers."""
        gain = self.gains.total(self.counted_entries(assignment))
        if not self.constant:
            return 0 - gain
        value = self.constant - exact_weight(gain)
        return Scale(as_float=isinstance(gain, float)).shown(value)

    def plus(self, constant: Exact) -> "Qubo":
        return replace(self, constant=self.constant + constant, offset=self.offset + constant)


def make_qubo(
    labels: Sequence[Hashable], rows: Indices, columns: Indices, gains: EdgeWeights
) -> Qubo:
    count, is_pair = len(labels), rows != columns
    pairs = merged_graph(count, rows[is_pair], columns[is_pair], -gains.units[is_pair])
    linear = np.zeros(count + 1, np.int64)
    np.subtract.at(linear, rows[~is_pair], gains.units[~is_pair])
    # Where q < 0, q x y = q x + |q| x (1 - y), and q x = q + |q| (1 - x).
    np.add.at(linear, pairs.tails, np.minimum(pairs.weights, 0))
    in_objective = np.flatnonzero(linear)
    seconds = -pairs.heads * np.sign(pairs.weights)
    literals = [
        np.column_stack([-pairs.tails, seconds]).ravel(),
        -in_objective * np.sign(linear[in_objective]),
    ]
    lengths = np.repeat([2, 1], [len(seconds), len(in_objective)])
    return Qubo(
        count,
        Clauses(np.concatenate(literals, dtype=np.int32), starts_of(lengths)),
        np.abs(np.append(pairs.weights, linear[in_objective])).astype(np.uint64),
        np.zeros(len(lengths), np.bool_),
        gains.scale,
        offset=gains.scale.exact(int(np.minimum(linear, 0).sum()) - gains.slack),
        labels=labels,
        rows=rows,
        columns=columns,
        gains=gains,
    )
