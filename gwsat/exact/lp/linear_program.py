"""Holds a linear program in HiGHS, and turns its duals into a bound by exact arithmetic.

Variables run from 0 to 1, and a row says that at least so many of its literals hold. Nothing that
HiGHS says is taken as a proof: any multipliers give a bound, and good ones give a good one.
"""

import math
from dataclasses import replace
from typing import Any

import highspy
import numpy as np

from gwsat.exact.linear_combination import Combination, Values, combination_of
from gwsat.model.arrays import Flags, Indices, Offsets, Reals, Weights
from gwsat.model.clauses import Clauses
from gwsat.runtime.memory import MemoryLimit
from gwsat.runtime.pausing import Pauser, StoppedError

_WIDEST_COSTS = 2.0**24  # larger costs upset HiGHS's tolerances
# HiGHS takes these within one slice of its next solve, too suddenly for the scheduler to stop it.
_BYTES_PER_ROW, _BYTES_PER_ENTRY = 1500, 80
_BYTES_PER_OLD_ROW = 300  # it moves them when it makes room
_SPARE_MEMORY = 0.12  # of the limit, for the other stages to grow in


class _WorkCallback:
    """Pauses HiGHS between iterations. Stopping and restarting it would cost pivots."""

    def __init__(self, pauser: Pauser) -> None:
        self.pauser = pauser
        self.iteration_seconds, self.iterations = 0.0, 0

    def __call__(self, _kind: int, _text: str, news: Any, orders: Any, _own: object) -> None:
        before, self.iterations = self.iterations, news.simplex_iteration_count
        try:
            self.pauser.spend(self.iteration_seconds * max(self.iterations - before, 0))
        except StoppedError:  # it is raised again at the next `spend`, outside HiGHS
            orders.user_interrupt = True


class LinearProgram:
    def __init__(self, costs: Weights, pauser: Pauser, memory: MemoryLimit) -> None:
        """`costs` has each variable's cost while false, and then while true."""
        self._highs = highs = highspy.Highs()
        for name, value in (("output_flag", False), ("threads", 1), ("presolve", "off")):
            highs.setOptionValue(name, value)
        self._callback = _WorkCallback(pauser)
        highs.setCallback(self._callback, None)
        highs.startCallback(highspy.cb.HighsCallbackType.kCallbackSimplexInterrupt)
        self._costs = costs
        self._memory, self._promised_bytes = memory, 0  # to rows that no solve has seen yet
        self._values: Values = np.zeros(0, np.int8)
        self._rows, self._least, self._ids = Clauses(), np.zeros(0, np.int32), np.zeros(0, int)
        self._widen(len(costs) // 2)
        sizes, slopes = costs[costs > 0].astype(np.float64), costs[1::2] - costs[::2].astype(float)
        self._unit = max(np.median(sizes), sizes.max() / _WIDEST_COSTS) if len(sizes) else 1.0
        highs.changeColsCost(
            len(slopes), np.arange(len(slopes), dtype=np.int32), slopes / self._unit
        )
        self.point: Reals = (slopes < 0) * 1.0
        self._duals: Reals = np.zeros(0)

    @property
    def variable_count(self) -> int:
        return len(self._values)

    @property
    def is_free(self) -> Flags:
        free: Flags = self._values == 0
        return free

    @property
    def is_solved(self) -> bool:
        return bool(self._highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)

    @property
    def value(self) -> float:
        """Returns the cost of `point` but for a constant. It is no bound."""
        return float(self._highs.getObjectiveValue() * self._unit)

    def reduced_costs(self) -> Reals:
        return np.array(self._highs.getSolution().col_dual)

    def room_for(self, lengths: Offsets) -> int:
        """Returns the largest k such that rows of `lengths[:k]` fit under the memory limit."""
        if math.isinf(room := self._memory.room):
            return len(lengths)
        room -= _SPARE_MEMORY * self._memory.limit + self._promised_bytes
        room -= _BYTES_PER_OLD_ROW * len(self._rows)
        return int(np.searchsorted(np.cumsum(_BYTES_PER_ROW + _BYTES_PER_ENTRY * lengths), room))

    def add(self, rows: Clauses, least: Indices, ids: Offsets) -> None:
        """Adds rows of distinct variables, with their ids in the proof."""
        columns, count = np.abs(rows.literals) - 1, len(rows)
        self._widen(int(columns.max()) + 1)
        lower = least - np.add.reduceat((rows.literals < 0) * 1.0, rows.starts[:-1])
        entries = (rows.starts[:-1].astype(np.int32), columns, np.sign(rows.literals) * 1.0)
        status = self._highs.addRows(count, lower, np.full(count, np.inf), len(columns), *entries)
        if status == highspy.HighsStatus.kError:
            raise RuntimeError("HiGHS refused a row")
        self._rows = self._rows.followed_by(rows)
        self._promised_bytes += _BYTES_PER_ROW * count + _BYTES_PER_ENTRY * len(columns)
        self._least = np.append(self._least, least.astype(np.int32))
        self._ids = np.append(self._ids, ids)

    def fix(self, literals: Indices) -> bool:
        """Fixes these literals and frees all else. Returns False if two oppose each other."""
        self._widen(int(np.abs(literals).max(initial=0)))
        values = np.zeros_like(self._values)
        values[np.abs(literals) - 1] = np.sign(literals)
        changed = np.flatnonzero(values != self._values).astype(np.int32)
        self._values, new = values, values[changed]
        self._highs.changeColsBounds(len(changed), changed, (new > 0) * 1.0, (new >= 0) * 1.0)
        return bool((values[np.abs(literals) - 1] == np.sign(literals)).all())

    def solve(self) -> None:
        entries, lines = len(self._rows.literals), len(self._rows) + self.variable_count
        self._callback.iterations = 0
        self._callback.iteration_seconds = 1e-5 + 1e-9 * entries + 8e-9 * lines
        self._highs.run()
        self._promised_bytes = 0
        # From 1.16, HiGHS calls back only every 100 iterations.
        uncharged = max(
            self._highs.getInfo().simplex_iteration_count - self._callback.iterations, 0
        )
        setup_seconds = 4e-4 + 3e-8 * entries + 3e-7 * lines
        self._callback.pauser.spend(setup_seconds + self._callback.iteration_seconds * uncharged)
        solution = self._highs.getSolution()
        self.point = np.array(solution.col_value)
        self._duals = np.array(solution.row_dual) * self._unit

    def combination(self, ceiling: int) -> Combination:
        """Combines the rows by the duals or a Farkas ray. The bound is at most `ceiling` + 1."""
        if self._highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            _, has_ray, ray = self._highs.getDualRay()
            if has_ray and (longest := np.abs(ray).max()) > 0:
                far = self._sum(np.array(ray) * (2.0**62 / longest), ceiling)
                if far.bound > ceiling:
                    return far
        return self._sum(self._duals, ceiling)

    def _sum(self, duals: Reals, ceiling: int) -> Combination:
        total = combination_of(self._rows, self._least, duals, self._costs, self._values, ceiling)
        return replace(total, rows=self._ids[total.rows])

    def _widen(self, count: int) -> None:
        if (more := count - self.variable_count) > 0:
            self._highs.addVars(more, np.zeros(more), np.ones(more))
            self._values = np.pad(self._values, (0, more))
            self._costs = np.pad(self._costs, (0, 2 * count - len(self._costs)))
