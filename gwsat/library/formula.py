"""Defines `Formula`, which callers build constraint by constraint."""

import os
import threading
import time
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Protocol, Self, Unpack

from pysat.formula import WCNF

from gwsat.formats.containers import is_hashable
from gwsat.formats.formulas.clause_lists import checked_clauses, checked_literals
from gwsat.formats.formulas.objects import (
    hard_parts,
    parts_of_source,
    soft_parts,
    whole,
)
from gwsat.formats.source import FileLike, PathLike, is_file_like
from gwsat.formats.unpacking import DEFAULT_LIMIT, TextLimit
from gwsat.kernels import native
from gwsat.library.explanation import reasons_for
from gwsat.library.export import pysat_formula, write_formula
from gwsat.library.formula_state import Assumptions, FormulaState
from gwsat.library.infeasibility import find_conflict
from gwsat.library.linear_constraint import (
    SumOptions,
    Terms,
    checked_constraint,
    is_infinity,
    plain_literals,
)
from gwsat.library.rc2_selectors import without_selectors
from gwsat.library.variables import Variables
from gwsat.model import encodings
from gwsat.model.clauses import FlatFormula
from gwsat.model.conflict import Conflict
from gwsat.model.errors import InputError, about
from gwsat.model.names import Literal
from gwsat.model.result import Result
from gwsat.model.weights import Weight

Clause = Iterable[int]
SoftWeights = Iterable[Weight] | Mapping[Any, Weight]


class WeightedClauses(Protocol):
    """Describes the fields that gwsat reads from a PySAT WCNF."""

    hard: Any
    soft: Any
    wght: Any


class Formula(FormulaState):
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

    def __init__(
        self,
        source: "FormulaSource" = (),
        *,
        hard: Iterable[Clause] = (),
        soft: Iterable[Clause] = (),
        weights: SoftWeights | None = None,
        format: str | None = None,
    ) -> None:
        super().__init__()
        if format is not None and not is_file_like(source):
            raise InputError("format is for files; an object is read as what it is")
        if isinstance(source, Formula):
            self._copy(source)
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
        """Returns the named variable's number. A new name, or none, takes the next number.

        It is an int, except that ``~x`` is its negation, as ``-x`` is.
        """
        try:
            if (known := self._names.get(name)) is not None:
                return Literal(known)
        except TypeError:
            raise InputError(f"a name must be hashable, unlike {name!r:.60}") from None
        (number,) = checked_literals([self._store.variable_count + 1])
        self._store.variable_count = number
        if name is not None:
            self._names[name] = number
        return Literal(number)

    def variables(self, *axes: Iterable[Hashable], name: Hashable = None) -> Mapping[Any, int]:
        """Maps each combination of the axes' values to a new variable, which is named by that key.

        A key is a tuple, or for one axis the bare value. ``name`` goes in front in the variables'
        names, so that two families can share their axes.

        >>> formula = Formula()
        >>> on = formula.variables(["ann", "bo"], range(7), name="on")
        >>> ~on["bo", 0], formula.name_of(on["bo", 0])
        (-8, ('on', 'bo', 0))
        """
        first = self._store.variable_count + 1
        with about("variables"):
            if not is_hashable(name):
                raise InputError(f"a name must be hashable, unlike {name!r:.60}")
            family = Variables(axes, first)
            names = family._names(name)
            if taken := [each for each in names if each in self._names]:
                raise InputError(
                    f"variable {self._names[taken[0]]} is named {taken[0]!r:.60} already: "
                    "give this family a name= of its own"
                )
        self._names.update(zip(names, range(first, first + len(names)), strict=True))
        self._store.variable_count += len(names)
        return family

    def name_of(self, literal: int) -> Hashable:
        """Returns the name of the literal's variable, whatever its sign, or None if it has none."""
        (variable,) = map(abs, checked_literals([literal]))
        if variable > self._store.variable_count:
            raise InputError(f"the formula has no variable {variable}")
        return self._name_index.name_of(variable, self._names)

    def add_hard(self, clause: Clause, *, name: Hashable = None) -> None:
        """Adds a clause that every answer must satisfy.

        Hard constraints of one ``name`` are one rule, which a solve can go ``without``.
        """
        if name is None:
            return self._store.append(self._checked(clause, "hard"), hard=True)
        self._check_rule_name(name)
        self._store.append(self._checked(clause, "hard"), hard=True)
        return self._add_to_rule(name, len(self._store) - 1)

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
            self._add_to_rule(name, len(self._store) - 1)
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
        if index in self._infinite:
            self._add_to_rule(name, len(self._store) - 1)
        self._store.mention(literal for row in rows for literal in row)
        return index

    def add_linear(
        self,
        terms: Terms,
        at_least: Weight | None = None,
        at_most: Weight | None = None,
        *,
        only_if: Iterable[int] = (),
        weight: Weight | None = None,
        weight_per_unit: Weight | None = None,
        priority: int = 0,
        name: Hashable = None,
    ) -> int | None:
        """Keeps a sum within limits, whenever all the literals ``only_if`` hold.

        ``terms`` maps literals to coefficients, or lists literals that count 1 each. The constraint
        is hard, unless missing it costs ``weight`` once, or ``weight_per_unit`` times the miss.
        Then it returns its index; see ``add_soft``.

        >>> import gwsat
        >>> formula = Formula(soft=[[1], [2], [3]], weights=[9, 8, 7])
        >>> formula.add_linear({1: 450, 2: 480, 3: 720}, at_most=900, weight_per_unit=0.1)
        3
        >>> gwsat.solve(formula).cost
        10.0
        """
        is_soft = weight is not None or weight_per_unit is not None
        with about(f"soft constraint {len(self._weights)}" if is_soft else "linear constraint"):
            constraint = checked_constraint(terms, at_least, at_most, only_if)
            if weight is not None and weight_per_unit is not None:
                raise InputError("give weight or weight_per_unit, and not both")
            if (given := weight if weight_per_unit is None else weight_per_unit) is not None:
                return self._add_soft_sum(constraint, given, weight is None, priority, name)
            if whole("priority", priority):
                raise InputError("a priority needs a weight or a weight_per_unit")
            self._add_hard_sum(constraint, name)
        return None

    def add_at_least(
        self, literals: Iterable[int], count: int, **options: Unpack[SumOptions]
    ) -> int | None:
        """Asks that at least ``count`` of the literals are true; see ``add_linear``."""
        with about("at-least constraint"):
            listed, least = checked_literals(literals), whole("count", count)
        return self.add_linear(listed, least, None, **options)

    def add_at_most(
        self, literals: Iterable[int], count: int, **options: Unpack[SumOptions]
    ) -> int | None:
        """Asks that at most ``count`` of the literals are true; see ``add_linear``."""
        with about("at-most constraint"):
            listed, most = plain_literals(literals), whole("count", count)
        if options:
            return self.add_linear(listed, None, most, **options)
        self._add_counting(listed, most, [])
        return None

    def add_exactly_one(self, literals: Iterable[int], **options: Unpack[SumOptions]) -> int | None:
        """Asks that exactly one of the literals is true; see ``add_linear``."""
        with about("exactly-one constraint"):
            listed = plain_literals(literals)
        if options:
            return self.add_linear(listed, 1, 1, **options)
        self._add_counting(listed, 1, [], is_exactly_one=True)
        return None

    def minimize(self, terms: Terms, priority: int = 0) -> None:
        """Makes a sum the objective at this priority, in place of any earlier one.

        ``terms`` are as in ``add_linear``, and empty ones remove the objective. The costs of soft
        constraints at this priority add to its value.
        """
        self._set_objective("min", terms, priority)

    def maximize(self, terms: Terms, priority: int = 0) -> None:
        """Works like ``minimize``. The costs of soft constraints are taken off the value.

        >>> import gwsat
        >>> formula = Formula(hard=[[-1, -2]])
        >>> formula.maximize({1: 30, 2: 50})
        >>> gwsat.solve(formula).levels
        (Level(priority=0, sense='max', value=50, bound=50),)
        """
        self._set_objective("max", terms, priority)

    def set_weight(self, index: int, weight: Weight) -> None:
        """Changes the weight of a soft clause, group or sum. The weight 0 switches it off."""
        if not 0 <= whole("index", index) < len(self._weights):
            raise InputError(f"there is no soft clause {index}: there are {len(self._weights)}")
        with about(f"soft clause {index}"):
            if index in self._infinite or is_infinity(weight):
                raise InputError("an infinite weight makes a clause hard, so it is given only once")
            self._before_reweighting(whole("index", index))
            self._weights[index] = self._exact(weight)

    def explain(
        self, result: Result, *, time_limit: float | None = None
    ) -> dict[Hashable, list[Hashable] | None]:
        """Tells why each soft clause that costs something in this answer had to.

        It maps each to the soft clauses that exclude it, and that the answer kept instead. An
        objective that would get worse is listed too. An empty list blames only the hard clauses and
        the assumptions. None means that no reason was found: the answer can be improved, or the
        time ran out.

        >>> import gwsat
        >>> formula = Formula(hard=[[-1, -2]])
        >>> indices = formula.add_soft([1], 3, name="tea"), formula.add_soft([2], 5, name="nap")
        >>> formula.explain(gwsat.solve(formula))
        {'tea': ['nap']}
        """
        if not isinstance(result, Result) or result._values is None:
            raise InputError(
                "only the Result of a formula, with an answer, can be explained: "
                "without one, ask why_infeasible"
            )
        off = self._rules.numbers_of(list(result._without))
        snapshot = self._snapshot(list(result._assumptions), off)
        found = reasons_for(result._values, snapshot, time_limit)
        names: dict[int, Hashable] = {index: name for name, index in self._soft_names.items()}
        for index, priority in enumerate(snapshot.objective.linear, start=len(self._weights)):
            names[index] = f"objective at priority {priority}"
        return {
            names.get(index, index): None if mus is None else [names.get(x, x) for x in mus]
            for index, mus in found.items()
        }

    def why_infeasible(
        self,
        *,
        time_limit: float | None = None,
        assumptions: Assumptions = (),
        without: Iterable[Hashable] | None = None,
        cancel: threading.Event | None = None,
    ) -> Conflict:
        """Returns the names of rules that cannot all hold, with none to spare if time allows.

        Constraints without a name, and the assumptions, hold throughout.

        >>> formula = Formula()
        >>> formula.add_at_least([1, 2, 3], 2, name="cover")
        >>> formula.add_hard([1, 3], name="senior")
        >>> formula.add_linear({1: 8, 2: 8, 3: 12}, at_most=15, name="hours")
        >>> formula.why_infeasible()
        <Conflict, none is spare: 'cover', 'hours'>
        """
        started, rules, off = time.monotonic(), self._rules, self._rules.numbers_of(without)
        flat, names = self._snapshot(self._assumed(assumptions), off).flat, list(rules.numbers)
        of_clauses, of_sums = rules.of_kept(off)
        return find_conflict(
            flat, of_clauses, of_sums, names, time_limit, cancel=cancel, started=started
        )

    def to_pysat(self) -> WCNF:
        """Returns a WCNF: sums become clauses, priorities weights, and weight 0 is dropped."""
        return pysat_formula(self._snapshot([]))

    def write(self, path: PathLike, *, dialect: str = "2022") -> None:
        """Writes OPB or WBO if the suffix says so, and else WCNF in the "2022" or "old" dialect.

        A further suffix .gz, .bz2 or .xz compresses it.
        """
        write_formula(self._snapshot([]), os.fspath(path), dialect)

    def __repr__(self) -> str:
        counts = {"sum": self._store.sum_count, "objective": len(self._objectives)}
        return (
            f"<{type(self).__name__}: {self._store.variable_count} variables, "
            f"{self._hard_count} hard and {len(self._weights)} soft clauses"
            + "".join(f", {n} {noun}{'s' * (n > 1)}" for noun, n in counts.items() if n)
            + ">"
        )

    def _checked(self, clause: Clause, kind: str) -> Any:
        """Returns the clause's literals, whose variables then belong to the formula."""
        if native.is_plain_clause(clause, self._store.variable_count):  # as nearly all are
            return clause
        with about(f"{kind} clause {self._hard_count if kind == 'hard' else len(self._weights)}"):
            literals = checked_literals(clause)
        self._store.mention(literals)
        return literals

    @classmethod
    def _within(cls, limit: TextLimit, source: "FormulaSource", format: str | None) -> Self:
        """Works like the constructor, but reads no more of a file than `limit` allows."""
        if not is_file_like(source):
            return cls(source, format=format)
        formula = cls()
        formula._read(source, format, limit)
        return formula


FormulaSource = FileLike | Formula | Iterable[Clause] | WeightedClauses


def _is_left_out(argument: object) -> bool:
    return isinstance(argument, tuple) and not argument


def flatten(source: FormulaSource) -> FlatFormula:
    return Formula(source)._snapshot([]).flat
