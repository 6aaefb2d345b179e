"""Decides whether some groups can all hold, by four methods that take turns.

CDCL finds small conflicts, the LP counting arguments, and constraint weighting the tight models
that are left when one rule of such an argument goes. Branch and cut is for counting that needs
cases. Those that have lately settled a check get the most time.
"""

from collections.abc import Generator
from typing import NamedTuple

import numpy as np

from gwsat.exact.group_mus.grouped_formula import GroupedFormula
from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags, Indices
from gwsat.parameters import LP, MUS
from gwsat.runtime.budget import PASS_SECONDS, Budget
from gwsat.runtime.forking import cached_property
from gwsat.sat import oracle
from gwsat.search.lp_settings import BYTES_PER_ENTRY, STEP_SECONDS, TreeSettings
from gwsat.search.weighting import SumStyle

_WEIGHTING_STEP_SECONDS = 5e-9
_ASSUMPTION_SECONDS = 3e-8


class Core(NamedTuple):
    groups: Indices  # they conflict if group 0 holds


Verdict = Assignment | Core
# It charges its own work, and returns None if it gives up.
Method = Generator[None, None, Verdict | None]


class Checker:
    def __init__(self, budget: Budget, seed: int) -> None:
        self._budget, self._random = budget, np.random.default_rng(seed)
        self._credits = {"cdcl": 1 - MUS.decay, "weighting": 0, "ray": 1 - MUS.decay, "tree": 0}
        self._seconds, self._engine = 0.0, native.Engine(False)

    def load(self, grouped: GroupedFormula, start: Assignment) -> None:
        """Takes a normalised formula. The search for a model begins at `start`."""
        self._grouped, self.last_model = grouped, start
        self._phases: Assignment | None = None  # the engine's, if they are known
        self.clear()
        clauses, sums = grouped.with_selectors()
        self._engine.add_clauses(clauses)
        self._engine.add_sums(sums)

    def clear(self) -> None:
        native.clear_engine(self._engine)

    def drop(self, groups: Flags) -> None:
        """Switches these groups off for good."""
        for selector in self._selectors(groups):
            self._engine.add_clause([-selector])

    def check(self, is_on: Flags, seconds: float) -> Verdict | None:
        """Returns a model or a core, or None after so much deterministic time."""
        part, began = _Part(self._grouped, is_on, self.last_model), self._seconds
        methods = {
            "cdcl": self._by_cdcl(part),
            "weighting": self._by_weighting(part),
            "ray": self._by_ray(part),
            "tree": self._by_tree(part),
        }
        # All but CDCL start from nothing, so their first turn waits until it is worth the set-up.
        set_up = MUS.slice_seconds + 10 * PASS_SECONDS * self._grouped.formula.size
        spent = dict.fromkeys(methods, set_up) | {"cdcl": MUS.slice_seconds}
        winner, verdict = self._race(methods, spent, seconds)
        if winner == "tree" and isinstance(verdict, Core):  # it has every group: wait for a better
            methods.pop("weighting")
            later = self._race(methods, spent, MUS.core_patience * (self._seconds - began))
            winner, verdict = later if later[0] else (winner, verdict)
        for name, credit in self._credits.items():
            self._credits[name] = MUS.decay * credit + (1 - MUS.decay) * (name == winner)
        if isinstance(verdict, np.ndarray):
            self.last_model = verdict
        return verdict

    def _race(
        self, methods: dict[str, Method], spent: dict[str, float], seconds: float
    ) -> tuple[str | None, Verdict | None]:
        end = self._seconds + seconds
        while self._seconds < end and not self._budget.exhausted:
            name = min(methods, key=lambda x: spent[x] / (MUS.least_share + self._credits[x]))
            spent[name] -= self._seconds
            try:
                next(methods[name])
            except StopIteration as stop:
                del methods[name]
                if stop.value is not None:
                    return name, stop.value
            spent[name] += self._seconds
        return None, None

    def _charge(self, seconds: float) -> None:
        self._seconds += seconds
        self._budget.charge(seconds)

    def _selectors(self, groups: Flags) -> list[int]:
        selectors: list[int] = (np.flatnonzero(groups[1:]) + len(self.last_model) + 1).tolist()
        return selectors

    def _by_cdcl(self, part: "_Part") -> Method:
        engine, model, count = self._engine, self.last_model, len(self.last_model)
        if self._phases is not model:
            engine.set_phases(native.signed_variables(model))
            self._charge(_ASSUMPTION_SECONDS * count)
        self._phases, assumptions = None, self._selectors(part.is_on)
        most_steps = int(MUS.slice_seconds / oracle.STEP_SECONDS) + 20 * len(assumptions)
        while True:
            steps = engine.steps
            holds = engine.solve(assumptions, 2**62, most_steps)
            self._charge(oracle.STEP_SECONDS * (engine.steps - steps))
            self._charge(1e-5 + _ASSUMPTION_SECONDS * len(assumptions))
            if holds:
                self._phases = engine.model()[:count].view(np.bool_)
                return self._phases
            if holds is not None:
                return Core(np.array(engine.core(), np.int32) - count)
            yield

    def _by_weighting(self, part: "_Part") -> Method:
        formula = part.grouped.formula
        search = native.ConstraintWeighting(formula, int(self._random.integers(2**63)))
        search.restart(part.start, SumStyle(*MUS.style))
        self._charge(2e-4 + 10 * PASS_SECONDS * formula.size)
        while search.best_cost:
            yield
            steps = search.run(int(MUS.slice_seconds / _WEIGHTING_STEP_SECONDS), 0)
            self._charge(_WEIGHTING_STEP_SECONDS * steps)
        return part.expanded(search.best_values().view(np.bool_))

    def _by_ray(self, part: "_Part") -> Method:
        if (grouped := part.grouped).formula.size > LP.size:
            return None
        lp = native.FarkasLp(grouped.formula, grouped.groups, self._most_entries, MUS.cut_rounds)
        self._charge(2e-4 + STEP_SECONDS * lp.steps)
        while True:
            steps, has_ray = lp.steps, lp.search(int(MUS.slice_seconds / STEP_SECONDS))
            core = Core(lp.core(MUS.swaps)) if has_ray else None
            self._charge(STEP_SECONDS * (lp.steps - steps))
            if has_ray is not None:
                return core
            yield

    def _by_tree(self, part: "_Part") -> Method:
        if (grouped := part.grouped).formula.size > LP.size:
            return None
        efforts = LP.probing_steps, LP.clique_steps, LP.cut_steps, LP.cut_effort, LP.strong_effort
        tree = native.BranchAndCut(grouped.formula, 1, TreeSettings(*efforts, self._most_entries))
        self._charge(2e-4 + STEP_SECONDS * tree.steps)
        is_busy = True
        while is_busy:
            yield
            steps, is_busy = tree.steps, tree.search(int(MUS.slice_seconds / STEP_SECONDS), True)
            self._charge(STEP_SECONDS * (tree.steps - steps))
        if (answer := tree.take_answer()) is not None:
            return part.expanded(answer.view(np.bool_))
        return Core(np.unique(grouped.groups)) if tree.bound else None

    @property
    def _most_entries(self) -> int:
        return int(min(self._budget.memory.room / 4 / BYTES_PER_ENTRY, 2**40))


class _Part:
    """Holds the groups of one check, and makes a formula of them when a method asks for it."""

    def __init__(self, whole: GroupedFormula, is_on: Flags, model: Assignment) -> None:
        self._whole, self.is_on, self._model = whole, is_on, model

    @cached_property
    def _restricted(self) -> tuple[GroupedFormula, Indices]:
        return self._whole.restricted(self.is_on)

    @property
    def grouped(self) -> GroupedFormula:
        return self._restricted[0]

    @property
    def start(self) -> Assignment:
        return self._model[self._restricted[1]]

    def expanded(self, values: Assignment) -> Assignment:
        model = self._model.copy()
        model[self._restricted[1]] = values
        return model
