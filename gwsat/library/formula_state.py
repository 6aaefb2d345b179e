"""Holds what a `Formula` consists of, and makes the changes that its calls have checked."""

import os
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from fractions import Fraction
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from gwsat.formats.containers import is_hashable
from gwsat.formats.formulas.clause_lists import checked_values
from gwsat.formats.formulas.dimacs import read_with_countings
from gwsat.formats.formulas.objects import (
    Parts,
    whole,
)
from gwsat.formats.reading import Choices
from gwsat.formats.source import FileLike, name_of, opened, python_warning
from gwsat.formats.unpacking import TextLimit
from gwsat.library.clause_store import ClauseStore
from gwsat.library.linear_constraint import (
    LinearConstraint,
    Terms,
    checked_terms,
    is_infinity,
)
from gwsat.library.naming import NameIndex, by_number
from gwsat.library.objective import LinearObjective, Objective, objective_of
from gwsat.library.rules import Rules
from gwsat.library.snapshot import Snapshot
from gwsat.library.soft_rows import SoftRows
from gwsat.model.clauses import FlatFormula, Lines, Sense
from gwsat.model.errors import InputError, about
from gwsat.model.growing import GrowingFormula
from gwsat.model.levels import LevelSense
from gwsat.model.linear import LinearBuilder, positive_terms
from gwsat.model.names import Literal
from gwsat.model.weights import Exact, Weight, exact_weight

Assumptions = Iterable[int] | Mapping[Any, bool]


class _Heading(NamedTuple):
    """Holds what an OPB or WBO file says beyond its constraints: see `FlatFormula`."""

    constant: Exact = 0
    sense: Sense | None = None
    names: list[str] | None = None
    lines: Lines | None = None

    def applied_to(self, flat: FlatFormula, own_count: int) -> FlatFormula:
        """Fits the heading to a formula that may have grown since it was read."""
        if self.sense is None:
            return flat
        names, lines = self.names, self.lines
        if names is not None:
            names = names + [str(number + 1) for number in range(len(names), own_count)]
        if lines and tuple(map(len, lines)) != (len(flat.clauses), len(flat.sums)):
            lines = None
        return replace(flat, sense=self.sense, names=names, lines=lines)

    def added_to(self, objectives: dict[int, LinearObjective]) -> dict[int, LinearObjective]:
        """Adds the file's constant at priority 0. Its sense holds unless the caller gave one."""
        if not self.constant and self.sense not in ("min", "max"):
            return dict(objectives)
        own = objectives.get(0) or LinearObjective("max" if self.sense == "max" else "min", 0, {})
        return objectives | {0: own._replace(constant=own.constant + self.constant)}


class FormulaState:
    _path: str | None = None  # of the file that it came from, which no certificate may overwrite
    _heading = _Heading()

    def __init__(self) -> None:
        self._store = ClauseStore()
        self._weights: list[Exact] = []
        self._priorities: list[int] = []
        self._names: dict[Hashable, int] = {}
        self._soft_names: dict[Hashable, int] = {}
        self._has_float_weight = False
        self._infinite: set[int] = set()  # these soft clauses weigh 0, and have a hard copy
        self._rows = SoftRows()
        self._rules = Rules()
        self._objectives: dict[int, LinearObjective] = {}  # by priority
        self._name_index = NameIndex()

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restores a pickle, which may come from a release that had fewer attributes."""
        state = {**vars(FormulaState()), **state}
        state["_rows"] = state.pop("_rewards", state["_rows"])
        vars(self).update(state)
        if isinstance(listed := state["_rules"], list):
            self._rules = Rules()
            for name, clauses, sums in listed:
                self._rules.add(name, clauses, sums)

    def _copy(self, source: "FormulaState") -> None:
        self._store, self._names = source._store.copy(), dict(source._names)
        self._weights, self._priorities = list(source._weights), list(source._priorities)
        self._soft_names, self._infinite = dict(source._soft_names), set(source._infinite)
        self._has_float_weight = source._has_float_weight
        self._rows, self._rules = source._rows.copy(), source._rules.copy()
        self._objectives = dict(source._objectives)
        self._path, self._heading = source._path, source._heading

    def _read(self, path: FileLike, format: str | None, limit: TextLimit) -> None:
        with opened(path, python_warning, limit) as source:
            flat, countings = read_with_countings(source, Choices(format=format))
        self._path = None if path == "-" else os.path.abspath(name_of(path))
        self._store.adopt(flat)
        self._heading = _Heading(flat.offset, flat.sense, flat.names, flat.lines)
        self._names = {name: number for number, name in enumerate(flat.names or (), start=1)}
        self._weights, denominator = flat.weights[~flat.hard].tolist(), flat.scale.denominator
        if flat.given_weights is not None:
            self._weights = flat.given_weights
        elif denominator != 1:
            self._weights = [Fraction(units) / denominator for units in self._weights]
        self._priorities = [0] * len(self._weights)
        for literals, factors, is_at_most, count in countings:
            signed = literals if is_at_most else [-literal for literal in literals]
            most = count if is_at_most else sum(factors) - count
            self._add_counting(signed, most, factors * (set(factors) != {1}))

    @property
    def _hard_count(self) -> int:
        return len(self._store) - len(self._weights) - self._rows.added_count

    def _assumed(self, assumptions: Assumptions | None) -> list[int]:
        """Checks assumptions, given as literals or as truth values by name or by number."""
        with about("assumptions"):
            literals = checked_values(
                by_number(
                    () if assumptions is None else assumptions,
                    self._names,
                    self._store.variable_count,
                )
            )
        return list(map(Literal, literals)) if isinstance(assumptions, Mapping) else literals

    def _objective(self, *, copies: bool = True) -> Objective:
        """Adds to the store only if a weight has become negative for the first time."""
        return objective_of(
            list(self._weights) if copies else self._weights,
            list(self._priorities) if copies else self._priorities,
            self._rows.completed(self._store, self._weights),
            self._heading.added_to(self._objectives),
            self._has_float_weight,
        )

    def _growing(self) -> GrowingFormula:
        return self._store.growing(self._rules.of_clauses, self._rules.of_sums)

    def _snapshot(self, assumptions: list[int], off: frozenset[int] = frozenset()) -> Snapshot:
        """Freezes the formula, without the rules that have these numbers."""
        objective = self._objective()
        clauses, hard, sums, count = self._store.snapshot(assumptions)
        if off:
            kept, kept_sums = self._rules.kept(off, len(clauses), len(sums))
            clauses, hard, sums = clauses.select(kept), hard[kept], sums.select(kept_sums)
        weights = np.zeros(len(clauses), np.uint64)
        weights[~hard] = objective.units
        flat = FlatFormula(
            count + self._store.auxiliary_count,
            clauses,
            weights,
            hard,
            objective.scale,
            objective.offset,
            given_weights=objective.row_weights if objective.is_rounded else None,
            sums=sums,
        )
        flat, without = self._heading.applied_to(flat, count), self._rules.names_of(off)
        return Snapshot(flat, count, assumptions, objective, dict(self._names), without)

    def _before_reweighting(self, index: int | None) -> None:
        """Is called before this soft constraint's weight changes, or with None an objective."""

    def _set_objective(self, sense: LevelSense, terms: Terms, priority: int) -> None:
        with about("objective"):
            level = whole("priority", priority)
            literals, coefficients, has_float = checked_terms(terms)
        self._before_reweighting(None)
        if not literals:
            self._objectives.pop(level, None)
            return
        sign, factors = -1 if sense == "max" else 1, coefficients or [1] * len(literals)
        costs, constant = positive_terms(zip(literals, (sign * x for x in factors), strict=True))
        self._store.mention(literals)
        rows = self._rows.term_rows(self._store, len(self._weights), list(costs))
        by_row = dict(zip(rows, costs.values(), strict=True))
        self._objectives[level] = LinearObjective(sense, constant, by_row, has_float)

    def _exact(self, weight: Weight) -> Exact:
        if type(weight) is int and weight >= 0:
            return weight
        exact = exact_weight(weight)
        self._rows.are_plain &= exact >= 0
        self._has_float_weight |= isinstance(weight, float | np.floating)
        return exact

    def _check_rule_name(self, name: Hashable) -> None:
        if name is not None and checked_name(name) in self._soft_names:
            raise InputError(
                f"soft clause {self._soft_names[name]} is named {name!r:.60} too: "
                "a rule needs a name of its own"
            )

    def _add_to_rule(self, name: Hashable, first: int, first_sum: int | None = None) -> None:
        """Puts the clauses from `first` on, and any sums from `first_sum` on, under this name."""
        if name is not None:
            sums = range(0) if first_sum is None else range(first_sum, self._store.sum_count)
            self._rules.add(name, range(first, len(self._store)), sums)

    def _add_weight(self, weight: Weight, priority: int, name: Hashable) -> int:
        """Gives a soft constraint its index. If the weight is infinite, the name is a rule's."""
        level = whole("priority", priority)
        if type(weight) is not int and is_infinity(weight):
            self._check_rule_name(name)
            self._infinite.add(len(self._weights))
            weight, name = 0, None
        elif name is not None and checked_name(name) in self._soft_names:
            raise InputError(f"soft clause {self._soft_names[name]} is named {name!r:.60} too")
        elif name is not None and name in self._rules.numbers:
            raise InputError(
                f"a rule is named {name!r:.60} too: a soft constraint needs a name of its own"
            )
        self._weights.append(self._exact(weight))
        if name is not None:
            self._soft_names[name] = len(self._priorities)
        self._priorities.append(level)
        return len(self._weights) - 1

    def _add_encoded(self, clauses: list[list[int]]) -> None:
        for clause in clauses:
            self._store.append(clause, hard=True)

    def _add_hard_sum(self, constraint: LinearConstraint, name: Hashable = None) -> None:
        self._check_rule_name(name)
        store, built = self._store, LinearBuilder(self._store.new_auxiliaries)
        constraint.require(built)
        first, first_sum = len(store), store.sum_count
        store.mention(constraint.literals + constraint.only_if)
        with store.transaction():
            store.require(built)
        self._add_to_rule(name, first, first_sum)

    def _add_counting(
        self, literals: list[int], most: int, factors: list[int], is_exactly_one: bool = False
    ) -> None:
        """Adds a constraint that earlier releases had too, and logs it for their certificates."""
        store, variables = self._store, set(map(abs, literals))
        first, first_sum, auxiliaries = len(store), store.sum_count, store.auxiliary_count
        if not factors and 0 <= most < len(literals) == len(variables):  # as nearly all are
            store.variable_count = max(store.variable_count, *variables)
            with store.transaction():
                if is_exactly_one:
                    store.append(literals, hard=True)
                store.require_count([-literal for literal in literals], len(literals) - most)
        else:
            least = 1 if is_exactly_one else None
            self._add_hard_sum(LinearConstraint(literals, [*factors] or None, least, most, []))
        head = [first, len(store) - first, store.sum_count - first_sum, auxiliaries, is_exactly_one]
        store.counting_log.append(head, most, literals, factors)

    def _add_soft_sum(
        self,
        constraint: LinearConstraint,
        weight: Weight,
        is_per_unit: bool,
        priority: int,
        name: Hashable,
    ) -> int:
        store, built = self._store, LinearBuilder(self._store.new_auxiliaries)
        first, first_sum, auxiliary_count = len(store), store.sum_count, store.auxiliary_count
        rows: list[tuple[list[int], Exact]] = []  # each with its factor
        if is_infinity(weight):
            constraint.require(built)
        elif is_per_unit:
            rows = [([-literal], size) for literal, size in constraint.miss(built)]
        else:
            rows = [(constraint.as_clause(built), 1)]
        try:
            with store.transaction():
                store.require(built)
                for clause, _ in rows:
                    store.append(clause, hard=False)
                index = self._add_weight(weight, priority, name)
        except InputError:
            store.auxiliary_count = auxiliary_count
            raise
        if index in self._infinite:
            self._add_to_rule(name, first, first_sum)
        if (factors := [factor for _, factor in rows]) != [1]:
            self._rows.note(index, factors)
        self._has_float_weight |= is_per_unit and constraint.has_float and not is_infinity(weight)
        store.mention(constraint.literals + constraint.only_if)
        return index

    def _add_parts(self, parts: Parts) -> None:
        self._store.extend(parts.hard, np.ones(len(parts.hard), np.bool_))
        given = [1] * len(parts.soft) if parts.weights is None else parts.weights
        is_hard = np.zeros(len(given), np.bool_)
        are_plain = {int}.issuperset(map(type, given)) and min(given, default=0) >= 0
        for index, weight in () if are_plain else enumerate(given):
            if type(weight) is not int or weight < 0:
                is_hard[index] = is_infinity(weight)
                with about(f"soft clause {len(self._weights) + index}"):
                    given[index] = 0 if is_hard[index] else self._exact(weight)
        self._store.extend(parts.soft, np.zeros(len(parts.soft), np.bool_))
        if count := np.count_nonzero(is_hard):
            self._store.extend(parts.soft.select(is_hard), np.ones(count, np.bool_))
            self._infinite.update((len(self._weights) + np.flatnonzero(is_hard)).tolist())
        self._weights += given
        self._priorities += [0] * len(given)
        self._store.mention([parts.variable_count, *parts.names.values()])
        self._names |= parts.names
        for constraint in parts.constraints:
            self._add_counting(*constraint)


def checked_name(name: Hashable) -> Hashable:
    if name is not None and (isinstance(name, Real) or not is_hashable(name)):
        raise InputError(f"a name must be hashable and no number, unlike {name!r:.60}")
    return name
