"""The formula that callers build."""

import copy
import operator
import os
from collections.abc import Hashable, Iterable
from fractions import Fraction
from typing import Any, Protocol

import numpy as np
from pysat.formula import WCNF

from gwsat.formats.dimacs import read_formula
from gwsat.formats.dimacs_writer import write_wcnf
from gwsat.formats.source import PathLike, open_source
from gwsat.library import encodings
from gwsat.library.clause_store import ClauseStore, checked_clauses, checked_literals
from gwsat.library.objective import Exact, objective_of
from gwsat.library.snapshot import Snapshot
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError, about
from gwsat.model.limits import MAX_VARIABLES, MAX_WEIGHT
from gwsat.model.weights import Weight, soft_weight

Clause = Iterable[int]
_MOST_REPEATS = 100_000


class WeightedClauses(Protocol):
    """What gwsat reads of a PySAT WCNF."""

    hard: Any
    soft: Any
    wght: Any


class Formula:
    """A weighted partial MaxSAT formula. A clause is a list of signed variable numbers.

    It starts as a copy of ``source``: a path, a Formula, a PySAT CNF or WCNF, or clause lists,
    which are soft. ``hard`` and ``soft`` are clause lists or arrays with a clause in each row.

    >>> formula = Formula(hard=[[1, 2]], soft=[[-1]], weights=[3])
    >>> formula.add_soft([formula.variable("rain")], weight=2)
    1
    >>> formula
    <Formula: 3 variables, 1 hard and 2 soft clauses>
    """

    def __init__(
        self,
        source: "FormulaSource" = (),
        *,
        hard: Iterable[Clause] = (),
        soft: Iterable[Clause] = (),
        weights: Iterable[Weight] | None = None,
    ) -> None:
        self._store = ClauseStore()
        self._weights: list[Exact] = []
        self._priorities: list[int] = []
        self._names: dict[Hashable, int] = {}
        self._has_float_weight = False
        if isinstance(source, Formula):
            self._store, self._names = copy.deepcopy(source._store), dict(source._names)
            self._weights, self._priorities = list(source._weights), list(source._priorities)
            self._has_float_weight = source._has_float_weight
        elif isinstance(source, str | os.PathLike):
            self._add_flat(read_formula(open_source(source)))
        else:
            self._add_foreign(source)
        self._add_all(hard, soft, weights)

    def variable(self, name: Hashable = None) -> int:
        """The number of the variable with this name. A new name, or none, takes the next number."""
        if (known := self._names.get(name)) is not None:
            return known
        (number,) = checked_literals([self._store.variable_count + 1])
        self._store.variable_count = number
        if name is not None:
            self._names[name] = number
        return number

    def add_hard(self, clause: Clause) -> None:
        """Adds a clause that every answer must satisfy."""
        try:
            literals = checked_literals(clause)
        except InputError as error:
            raise InputError(f"hard clause {self._hard_count}: {error}") from None
        self._store.mention(literals)
        self._store.append(literals, hard=True)

    def add_soft(self, clause: Clause, weight: Weight = 1, *, priority: int = 0) -> int:
        """Adds a clause that costs ``weight`` when it is falsified, and returns its index.

        Any cost at a higher ``priority`` is worse than all the costs at lower ones.
        """
        with about(f"soft clause {len(self._weights)}"):
            literals = checked_literals(clause)
            index = self._add_weight(weight, priority)
        self._store.mention(literals)
        self._store.append(literals, hard=False)
        return index

    def add_soft_group(
        self, clauses: Iterable[Clause], weight: Weight = 1, *, priority: int = 0
    ) -> int:
        """As ``add_soft``, for clauses that cost ``weight`` once if any of them is falsified."""
        with about(f"soft clause {len(self._weights)}"):
            rows = list(checked_clauses(clauses, "clause"))
            index = self._add_weight(weight, priority)
        self._store.mention(literal for row in rows for literal in row)
        holds, definition = encodings.conjunction(rows, self._store.new_helpers)
        self._add_encoded(definition)
        self._store.append([holds], hard=False)
        return index

    def add_at_most(self, literals: Iterable[int], count: int) -> None:
        """Requires that at most ``count`` of the literals are true."""
        with about("at-most constraint"):
            listed, most = checked_literals(literals), _whole("count", count)
        self._store.mention(listed)
        self._add_encoded(encodings.at_most(listed, most, self._store.new_helpers))

    def add_exactly_one(self, literals: Iterable[int]) -> None:
        """Requires that exactly one of the literals is true."""
        with about("exactly-one constraint"):
            listed = checked_literals(literals)
        self.add_at_most(listed, 1)
        self.add_hard(listed)

    def set_weight(self, index: int, weight: Weight) -> None:
        """Changes the weight of a soft clause or group. The weight 0 switches it off."""
        if not 0 <= _whole("index", index) < len(self._weights):
            raise InputError(f"there is no soft clause {index}: there are {len(self._weights)}")
        with about(f"soft clause {index}"):
            self._weights[index] = self._exact(weight)

    def to_pysat(self) -> WCNF:
        """With encodings as clauses and priorities as weights. Clauses of weight 0 are left out."""
        snapshot, formula = self._snapshot([]), WCNF()
        flat, objective = snapshot.flat, snapshot.objective
        formula.nv, formula.hard = flat.variable_count, list(flat.clauses.select(flat.hard))
        for clause, weight in zip(flat.clauses.select(~flat.hard), objective.combined, strict=True):
            if weight:  # PySAT's tools may take the weight 0 for hard
                formula.soft.append(clause)
                formula.wght.append(objective.number(weight))
        formula.topw = 1 + sum(formula.wght)
        return formula

    def write(self, path: PathLike, *, dialect: str = "2022") -> None:
        """Writes WCNF, of 2022 or "old". The suffix .gz, .bz2 or .xz compresses it."""
        snapshot = self._snapshot([])
        if snapshot.objective.is_rounded:
            raise InputError(f"{path}: WCNF cannot hold these weights: they pass 64 bits")
        write_wcnf(snapshot.flat, os.fspath(path), dialect)

    def __repr__(self) -> str:
        return (
            f"<{type(self).__name__}: {self._store.variable_count} variables, "
            f"{self._hard_count} hard and {len(self._weights)} soft clauses>"
        )

    @property
    def _hard_count(self) -> int:
        return len(self._store) - len(self._weights)

    def _snapshot(self, assumptions: list[int]) -> Snapshot:
        clauses, hard, count = self._store.snapshot(assumptions)
        objective = objective_of(
            list(self._weights), list(self._priorities), self._has_float_weight
        )
        weights = np.zeros(len(clauses), np.uint64)
        weights[~hard] = objective.units
        flat = FlatFormula(
            count + self._store.helper_count, clauses, weights, hard, objective.scale
        )
        return Snapshot(flat, count, assumptions, objective, dict(self._names))

    def _exact(self, weight: Weight) -> Exact:
        exact = soft_weight(weight)
        self._has_float_weight |= isinstance(weight, float | np.floating)
        return exact

    def _add_weight(self, weight: Weight, priority: int) -> int:
        level = _whole("priority", priority)
        self._weights.append(self._exact(weight))
        self._priorities.append(level)
        return len(self._weights) - 1

    def _add_encoded(self, clauses: list[list[int]]) -> None:
        for clause in clauses:
            self._store.append(clause, hard=True)

    def _add_all(self, hard: Any, soft: Any, weights: Any) -> None:
        if len(required := checked_clauses(hard, "hard clause")):
            self._store.extend(required, np.ones(len(required), np.bool_))
        wanted = checked_clauses(soft, "soft clause")
        given = [1] * len(wanted) if weights is None else list(weights)
        if len(given) != len(wanted):
            raise InputError(f"{len(wanted)} soft clauses have {len(given)} weights")
        for index, weight in enumerate(given):
            if type(weight) is not int or not 0 <= weight <= MAX_WEIGHT:
                with about(f"soft clause {len(self._weights) + index}"):
                    given[index] = self._exact(weight)
        self._store.extend(wanted, np.zeros(len(wanted), np.bool_))
        self._weights += given
        self._priorities += [0] * len(given)

    def _add_flat(self, flat: FlatFormula) -> None:
        self._store.extend(flat.clauses, flat.hard)
        self._store.variable_count = flat.variable_count
        self._weights, denominator = flat.weights[~flat.hard].tolist(), flat.scale.denominator
        if denominator != 1:
            self._weights = [Fraction(units) / denominator for units in self._weights]
        self._priorities = [0] * len(self._weights)

    def _add_foreign(self, source: Any) -> None:
        if hasattr(source, "wght"):
            self._add_all(source.hard, source.soft, source.wght)
        elif isinstance(source, Iterable) and not isinstance(source, bytes):
            # A CNFPlus also lists its cardinality constraints when it is iterated.
            self._add_all((), getattr(source, "clauses", source), None)
        else:
            raise InputError(
                f"expected a path, clause lists, a CNF, WCNF or Formula, "
                f"not {type(source).__name__}"
            )
        if (declared := getattr(source, "nv", 0)) > MAX_VARIABLES:
            raise InputError(f"{declared} variables pass the limit of {MAX_VARIABLES:,}")
        self._store.mention([declared])
        for literals, count, *factors in getattr(source, "atmosts", getattr(source, "atms", ())):
            self.add_at_most(_repeated(literals, *factors), count)


FormulaSource = PathLike | Formula | Iterable[Clause] | WeightedClauses


def flatten(source: FormulaSource) -> FlatFormula:
    return Formula(source)._snapshot([]).flat


def _whole(name: str, value: Any) -> int:
    try:
        return operator.index(value)
    except TypeError:
        raise InputError(f"the {name} must be a whole number, not {value!r}") from None


def _repeated(literals: list[int], factors: list[int] | None = None) -> list[int]:
    """PySAT may give each literal of a native constraint a factor."""
    if not factors:
        return literals
    if any(_whole("factor", factor) < 0 for factor in factors) or sum(factors) > _MOST_REPEATS:
        raise InputError(
            f"a native constraint's factors must not be negative, or pass {_MOST_REPEATS:,} in "
            "all: encode it with pysat.pb"
        )
    return [each for each, factor in zip(literals, factors, strict=True) for _ in range(factor)]
