"""Defines `Formula`, which callers build clause by clause."""

import copy
import os
from collections.abc import Hashable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any, Protocol, Self

import numpy as np
from pysat.formula import WCNF

from gwsat.formats.containers import is_hashable
from gwsat.formats.formulas.clause_lists import checked_clauses, checked_literals
from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.formulas.objects import Parts, hard_parts, parts_of_source, soft_parts, whole
from gwsat.formats.formulas.writer import write_wcnf
from gwsat.formats.reading import Choices
from gwsat.formats.source import FileLike, PathLike, is_file_like, name_of, opened, python_warning
from gwsat.formats.unpacking import DEFAULT_LIMIT, TextLimit
from gwsat.kernels import native
from gwsat.library.clause_store import ClauseStore
from gwsat.library.explanation import reasons_for
from gwsat.library.objective import objective_of
from gwsat.library.rc2_selectors import without_selectors
from gwsat.library.rewards import Rewards
from gwsat.library.snapshot import Snapshot
from gwsat.model import encodings
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError, about
from gwsat.model.number_text import number_text
from gwsat.model.result import Result
from gwsat.model.weights import Exact, Weight, exact_weight

Clause = Iterable[int]
SoftWeights = Iterable[Weight] | Mapping[Any, Weight]


class WeightedClauses(Protocol):
    """Describes the fields that gwsat reads from a PySAT WCNF."""

    hard: Any
    soft: Any
    wght: Any


class Formula:
    """A weighted partial MaxSAT formula. A clause is a list of signed variable numbers.

    It starts as a copy of ``source``: a file or its text, a Formula, a PySAT formula, or clause
    lists, which are soft. ``hard`` and ``soft`` are clause lists, arrays with a clause in each row,
    or PySAT formulas. ``format`` says whether a file without a header is "cnf" or "wcnf".

    >>> formula = Formula(hard=[[1, 2]], soft=[[-1]], weights=[3])
    >>> formula.add_soft([formula.variable("rain")], weight=2)
    1
    >>> formula
    <Formula: 3 variables, 1 hard and 2 soft clauses>
    """

    _path: str | None = None  # of the file that it came from, which no certificate may overwrite

    def __init__(
        self,
        source: "FormulaSource" = (),
        *,
        hard: Iterable[Clause] = (),
        soft: Iterable[Clause] = (),
        weights: SoftWeights | None = None,
        format: str | None = None,
    ) -> None:
        self._store = ClauseStore()
        self._weights: list[Exact] = []
        self._priorities: list[int] = []
        self._names: dict[Hashable, int] = {}
        self._soft_names: dict[Hashable, int] = {}
        self._has_float_weight = False
        self._infinite: set[int] = set()  # these soft clauses weigh 0, and have a hard copy
        self._rewards = Rewards()
        if format is not None and not is_file_like(source):
            raise InputError("format is for files; an object is read as what it is")
        if isinstance(source, Formula):
            self._store, self._names = copy.deepcopy(source._store), dict(source._names)
            self._weights, self._priorities = list(source._weights), list(source._priorities)
            self._soft_names, self._infinite = dict(source._soft_names), set(source._infinite)
            self._has_float_weight = source._has_float_weight
            self._rewards, self._path = copy.deepcopy(source._rewards), source._path
        elif is_file_like(source):
            self._read(source, format, DEFAULT_LIMIT)
        elif not _is_left_out(source):
            parts = parts_of_source(source)
            self._add_parts(without_selectors(parts) if hasattr(source, "wght") else parts)
        if not _is_left_out(hard):
            self._add_parts(hard_parts(hard))
        if not _is_left_out(soft) or weights is not None:
            self._add_parts(soft_parts(soft, weights))

    def variable(self, name: Hashable = None) -> int:
        """Returns the named variable's number. A new name, or none, takes the next number."""
        if (known := self._names.get(name)) is not None:
            return known
        (number,) = checked_literals([self._store.variable_count + 1])
        self._store.variable_count = number
        if name is not None:
            self._names[name] = number
        return number

    def add_hard(self, clause: Clause) -> None:
        """Adds a clause that every answer must satisfy."""
        self._store.append(self._checked(clause, "hard"), hard=True)

    def add_soft(
        self, clause: Clause, weight: Weight = 1, *, priority: int = 0, name: Hashable = None
    ) -> int:
        """Adds a clause that costs ``weight`` when it is falsified, and returns its index.

        A negative weight is a reward for falsifying it, and an infinite one makes it hard.
        Any cost at a higher ``priority`` is worse than all the costs at lower ones.
        ``explain`` calls the clause by its ``name``, if it has one.
        """
        count = self._store.variable_count
        literals = self._checked(clause, "soft")
        try:
            index = self._add_weight(weight, priority, name)
        except InputError as error:
            self._store.variable_count = count
            raise InputError(f"soft clause {len(self._weights)}: {error}") from None
        self._store.append(literals, hard=False)
        if index in self._infinite:
            self._store.append(literals, hard=True)
        return index

    def add_soft_group(
        self,
        clauses: Iterable[Clause],
        weight: Weight = 1,
        *,
        priority: int = 0,
        name: Hashable = None,
    ) -> int:
        """Adds clauses that cost ``weight`` once if any is falsified; see ``add_soft``."""
        with about(f"soft clause {len(self._weights)}"):
            rows = list(checked_clauses(clauses, "clause"))
            with self._store.transaction():
                selector, definition = encodings.conjunction(rows, self._store.new_auxiliaries)
                self._add_encoded(definition)
                self._store.append([selector], hard=False)
                index = self._add_weight(weight, priority, name)
                self._add_encoded([[selector]] * (index in self._infinite))
        self._store.mention(literal for row in rows for literal in row)
        return index

    def add_at_most(self, literals: Iterable[int], count: int) -> None:
        """Requires that at most ``count`` of the literals are true."""
        with about("at-most constraint"):
            listed, most = checked_literals(literals), whole("count", count)
        self._store.mention(listed)
        with self._store.transaction():
            self._add_encoded(encodings.at_most(listed, most, self._store.new_auxiliaries))

    def add_exactly_one(self, literals: Iterable[int]) -> None:
        """Requires that exactly one of the literals is true."""
        with about("exactly-one constraint"):
            listed = checked_literals(literals)
        with self._store.transaction():
            self.add_at_most(listed, 1)
            self.add_hard(listed)

    def set_weight(self, index: int, weight: Weight) -> None:
        """Changes the weight of a soft clause or group. The weight 0 switches it off."""
        if not 0 <= whole("index", index) < len(self._weights):
            raise InputError(f"there is no soft clause {index}: there are {len(self._weights)}")
        with about(f"soft clause {index}"):
            if index in self._infinite or _is_infinite(weight):
                raise InputError("an infinite weight makes a clause hard, so it is given only once")
            self._weights[index] = self._exact(weight)

    def explain(
        self, result: Result, *, time_limit: float | None = None
    ) -> dict[Hashable, list[Hashable] | None]:
        """Tells why each soft clause that costs something in this answer had to.

        It maps each to the soft clauses that exclude it, and that the answer kept instead. An
        empty list blames only the hard clauses and the assumptions. None means that no reason was
        found: the answer can be improved, or the time ran out.

        >>> import gwsat
        >>> formula = Formula(hard=[[-1, -2]])
        >>> indices = formula.add_soft([1], 3, name="tea"), formula.add_soft([2], 5, name="nap")
        >>> formula.explain(gwsat.solve(formula))
        {'tea': ['nap']}
        """
        if not isinstance(result, Result) or result._values is None:
            raise InputError("only the Result of a formula, with an answer, can be explained")
        found = reasons_for(result._values, self._snapshot(list(result._assumptions)), time_limit)
        names: dict[int, Hashable] = {index: name for name, index in self._soft_names.items()}
        return {
            names.get(index, index): None if mus is None else [names.get(x, x) for x in mus]
            for index, mus in found.items()
        }

    def to_pysat(self) -> WCNF:
        """Returns a WCNF: encodings become clauses, priorities weights, and weight 0 is dropped."""
        snapshot, formula = self._as_wcnf(), WCNF()
        flat, objective = snapshot.flat, snapshot.objective
        formula.nv, formula.hard = flat.variable_count, list(flat.clauses.select(flat.hard))
        soft = flat.clauses.select(~flat.hard)
        for clause, weight in zip(soft, objective.row_weights, strict=True):
            if weight:  # PySAT's tools may take the weight 0 for hard
                formula.soft.append(clause)
                formula.wght.append(objective.number(weight))
        formula.topw = 1 + sum(formula.wght)
        return formula

    def write(self, path: PathLike, *, dialect: str = "2022") -> None:
        """Writes WCNF in the "2022" or "old" dialect. A suffix .gz, .bz2 or .xz compresses it."""
        write_wcnf(self._as_wcnf().flat, os.fspath(path), dialect)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restores a pickle, which may come from a release that had fewer attributes."""
        vars(self).update({"_rewards": Rewards(), "_soft_names": {}, "_infinite": set(), **state})

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self._store.variable_count} variables, "
            f"{self._hard_count} hard and {len(self._weights)} soft clauses>"
        )

    @property
    def _hard_count(self) -> int:
        return len(self._store) - len(self._weights) - self._rewards.added_count

    def _as_wcnf(self) -> Snapshot:
        snapshot = self._snapshot([])
        if offset := snapshot.objective.offset:
            python_warning(
                "WCNF has no negative weights, so each reward becomes a cost of its clause's "
                f"negation: every cost there is {number_text(-offset)} higher"
            )
        return snapshot

    def _snapshot(self, assumptions: list[int]) -> Snapshot:
        owners = self._rewards.owners(self._store, self._weights)
        clauses, hard, count = self._store.snapshot(assumptions)
        objective = objective_of(
            list(self._weights), list(self._priorities), owners, self._has_float_weight
        )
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
        )
        return Snapshot(flat, count, assumptions, objective, dict(self._names))

    def _checked(self, clause: Clause, kind: str) -> Any:
        """Returns the clause's literals, whose variables then belong to the formula."""
        if native.is_plain_clause(clause, self._store.variable_count):  # as nearly all are
            return clause
        with about(f"{kind} clause {self._hard_count if kind == 'hard' else len(self._weights)}"):
            literals = checked_literals(clause)
        self._store.mention(literals)
        return literals

    def _exact(self, weight: Weight) -> Exact:
        if type(weight) is int and weight >= 0:
            return weight
        exact = exact_weight(weight)
        self._rewards.may_exist |= exact < 0
        self._has_float_weight |= isinstance(weight, float | np.floating)
        return exact

    def _add_weight(self, weight: Weight, priority: int, name: Hashable) -> int:
        level = whole("priority", priority)
        if name is not None:
            if isinstance(name, Real) or not is_hashable(name):
                raise InputError(f"a name must be hashable and no number, unlike {name!r:.60}")
            if name in self._soft_names:
                raise InputError(f"soft clause {self._soft_names[name]} is named {name!r:.60} too")
        if _is_infinite(weight):
            self._infinite.add(len(self._weights))
            weight = 0
        self._weights.append(self._exact(weight))
        if name is not None:
            self._soft_names[name] = len(self._priorities)
        self._priorities.append(level)
        return len(self._weights) - 1

    def _add_encoded(self, clauses: list[list[int]]) -> None:
        for clause in clauses:
            self._store.append(clause, hard=True)

    def _add_parts(self, parts: Parts) -> None:
        self._store.extend(parts.hard, np.ones(len(parts.hard), np.bool_))
        given = [1] * len(parts.soft) if parts.weights is None else parts.weights
        is_hard = np.zeros(len(given), np.bool_)
        for index, weight in enumerate(given):
            if type(weight) is not int or weight < 0:
                is_hard[index] = _is_infinite(weight)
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
            self.add_at_most(constraint.literals, constraint.count)

    @classmethod
    def _within(cls, limit: TextLimit, source: "FormulaSource", format: str | None) -> Self:
        """Works like the constructor, but reads no more of a file than `limit` allows."""
        if not is_file_like(source):
            return cls(source, format=format)
        formula = cls()
        formula._read(source, format, limit)
        return formula

    def _read(self, path: FileLike, format: str | None, limit: TextLimit) -> None:
        with opened(path, python_warning, limit) as source:
            flat = read_formula(source, Choices(format=format))
        self._path = None if path == "-" else os.path.abspath(name_of(path))
        self._store.adopt(flat)
        self._weights, denominator = flat.weights[~flat.hard].tolist(), flat.scale.denominator
        if flat.given_weights is not None:
            self._weights = flat.given_weights
        elif denominator != 1:
            self._weights = [Fraction(units) / denominator for units in self._weights]
        self._priorities = [0] * len(self._weights)


FormulaSource = FileLike | Formula | Iterable[Clause] | WeightedClauses


def _is_infinite(weight: object) -> bool:
    if isinstance(weight, Decimal):
        return weight.is_infinite() and weight > 0
    return isinstance(weight, float | np.floating) and bool(weight == np.inf)


def _is_left_out(argument: object) -> bool:
    return isinstance(argument, tuple) and not argument


def flatten(source: FormulaSource) -> FlatFormula:
    return Formula(source)._snapshot([]).flat
