"""Updates the multipliers in a primal-dual iteration on the Lagrangian.

It follows Chambolle and Pock (2011), with a sweep as the primal step: the multipliers climb along
the violations, the sweep sees them one step ahead, and each vector is damped in proportion to how
strongly the multipliers around it react. The damping that is always safe is up to 100 times what is
needed, since most multipliers rest on a limit, so its level adapts as in PDLP (Applegate and
others, 2021).
"""

from dataclasses import replace

import numpy as np

from gwsat.formulations.program import VectorProgram
from gwsat.kernels import native
from gwsat.model.arrays import Reals
from gwsat.parameters import SDP


def project(table: Reals, caps: Reals) -> None:
    """Moves each column, in place, to the nearest point that is >= 0 and adds up to <= its cap."""
    rows = list(table)
    for unsorted in range(len(rows) - 1, 0, -1):  # a sorting network: np.sort is slow on columns
        for at in range(unsorted):
            pair = rows[at], rows[at + 1]
            rows[at], rows[at + 1] = np.maximum(*pair), np.minimum(*pair)
    level, surplus = np.zeros(len(caps)), -caps
    for count, row in enumerate(rows, start=1):
        surplus = surplus + row
        np.maximum(level, surplus / count, out=level)
    table -= level
    np.maximum(table, 0, out=table)


class MultiplierAscent:
    def __init__(
        self,
        program: VectorProgram,
        features: Reals,
        typical_weight: float,
        start: Reals | None = None,
    ) -> None:
        self._program = program
        self._steps, self._safe_damping = _step_sizes(program, typical_weight)
        self._damping_level = 0.2
        self._violations = program.violations.at(features)
        self.multipliers = self._stepped(
            np.zeros(len(program.violations)) if start is None else start
        )
        self.ahead = self._stepped(self.multipliers)

    @property
    def damping(self) -> Reals:
        return self._damping_level * self._safe_damping

    def update(self, features: Reals, decrease: float) -> None:
        """Steps the multipliers after a sweep cut the Lagrangian at `ahead` by `decrease`."""
        before, self._violations = self._violations, self._program.violations.at(features)
        self.multipliers = self._stepped(self.multipliers)
        # What the multipliers take back of the sweep's gain; more than all of it is oscillation.
        reaction = float((self.multipliers - self.ahead) @ (self._violations - before))
        level = self._damping_level * (1.2 if reaction > decrease else 0.95)
        self._damping_level = min(max(level, SDP.damping_range[0]), SDP.damping_range[1])
        self.ahead = self._stepped(self.multipliers)

    def _stepped(self, multipliers: Reals) -> Reals:
        stepped = multipliers + self._steps * self._violations
        for block in self._program.terms:
            project(block.table(stepped), block.weights)
        return stepped


def _step_sizes(program: VectorProgram, typical_weight: float) -> tuple[Reals, Reals]:
    """Returns a step for each multiplier, and for each row a damping that keeps those stable."""
    sizes = replace(program.violations, values=np.abs(program.violations.values))
    pair_count, lengths = len(program.first), program.groups.lengths
    reach = native.multiply(sizes, np.concatenate([np.ones(pair_count), 2.0 * lengths]))
    steps = np.empty(len(sizes))
    for block in program.terms:
        weights = np.where(np.isfinite(block.weights), block.weights, typical_weight)
        # One step for all of a term's multipliers, or the projection would need another metric.
        block.table(steps)[:] = weights / block.table(reach).max(axis=0)
    load = native.multiply_transposed(sizes, steps * reach, len(program.linear))
    members = np.abs(program.groups.literals)
    damping = np.zeros(program.order)
    damping += np.bincount(program.first, load[:pair_count], program.order)
    damping += np.bincount(program.second, load[:pair_count], program.order)
    damping += np.bincount(members, np.repeat(2 * load[pair_count:], lengths), program.order)
    return steps, damping
