"""Posts and reifies linear constraints over literals and integers, as the sums of a `Formula`.

Reification goes only in the directions that are needed (Plaisted and Greenbaum). A `polarity` of 1
lets what stands for an expression be less than the expression, -1 lets it be more, and 0 neither.
"""

from collections.abc import Hashable, Iterable, Sequence
from typing import Literal

from gwsat.library.formula import Formula
from gwsat.plugins.cpmpy_integer import FALSE, TRUE, Integer

Relation = Literal[">=", "==", "!="]  # to 0

_MOST_MATCHED = 32  # values of two integers whose equation is posted value by value


class Linear(dict[int | Integer, int]):
    """Maps Boolean variables and integers to their coefficients, none of which is 0."""

    constant = 0

    def add(self, term: int | Integer, factor: int) -> "Linear":
        if isinstance(term, int):
            if term < 0:
                self.constant += factor
                term, factor = -term, -factor
            if term == TRUE:
                self.constant += factor
                return self
        if total := self.get(term, 0) + factor:
            self[term] = total
        else:
            self.pop(term, None)
        return self

    def times(self, factor: int, plus: int = 0) -> "Linear":
        result = Linear({term: factor * each for term, each in self.items()})
        result.constant = factor * self.constant + plus
        return result

    def bounds(self) -> tuple[int, int]:
        low = high = self.constant
        for term, factor in self.items():
            least, most = (0, 1) if isinstance(term, int) else (term.low, term.high)
            low += factor * (least if factor > 0 else most)
            high += factor * (most if factor > 0 else least)
        return low, high

    def key(self) -> Hashable:
        return frozenset(self.items()), self.constant


def negated(form: Linear, relation: Relation) -> tuple[Linear, Relation]:
    if relation == ">=":
        return form.times(-1, -1), ">="
    return form, "!=" if relation == "==" else "=="


class SumPoster:
    """Holds sums back until `flush`, so that all uses of an integer decide on its encoding."""

    def __init__(self, formula: Formula) -> None:
        self._formula = formula
        self._unencoded: list[Integer] = []
        self._waiting: list[tuple[Linear, Sequence[int]]] = []
        self._reified: dict[Hashable, int] = {}
        self._defined: set[int] = set()  # literals that imply what they stand for
        self._maxima: dict[Hashable, Integer] = {}
        self._bounded: set[tuple[Integer, int]] = set()  # maxima, with each polarity that is posted

    def integer(self, low: int, high: int) -> Integer:
        self._unencoded.append(Integer(self._formula, low, high))
        return self._unencoded[-1]

    def clause(self, literals: Iterable[int], only_if: Sequence[int] = ()) -> None:
        clause = [*literals, *(-condition for condition in only_if)]
        if TRUE not in clause:
            self._formula.add_hard([literal for literal in clause if literal != FALSE])

    def post(self, form: Linear, relation: Relation, only_if: Sequence[int] = ()) -> None:
        if FALSE in only_if:
            return
        if len(form) <= 1:
            self.clause([_literal_of_one_term(form, relation)], only_if)
        elif relation == ">=":
            self._waiting.append((form, [each for each in only_if if each != TRUE]))
        elif len(form) == 2 and all(isinstance(x, int) or x.size <= _MOST_MATCHED for x in form):
            self._match_values(form, relation, only_if)
        elif relation == "==":
            self.post(form, ">=", only_if)
            self.post(form.times(-1), ">=", only_if)
        else:
            is_above = self._formula.variable()
            self.post(form.times(1, -1), ">=", [*only_if, is_above])
            self.post(form.times(-1, -1), ">=", [*only_if, -is_above])

    def reified(self, form: Linear, relation: Relation, polarity: int) -> int:
        """Returns a literal for the comparison, and the same one if it is asked for again."""
        if len(form) <= 1:
            return _literal_of_one_term(form, relation)
        opposite = negated(form, relation)
        if (literal := self._reified.get(key := (form.key(), relation))) is None:
            literal = -self._reified.get((opposite[0].key(), opposite[1]), 0)
            literal = self._reified[key] = literal or self._formula.variable()
        for side, comparison in ((1, (form, relation)), (-1, opposite)):
            if polarity != -side and side * literal not in self._defined:
                self.post(*comparison, [side * literal])
                self._defined.add(side * literal)
        return literal

    def maximum(self, forms: list[Linear], polarity: int) -> Integer:
        if (largest := self._maxima.get(key := frozenset(map(Linear.key, forms)))) is None:
            lows, highs = zip(*map(Linear.bounds, forms), strict=True)
            largest = self._maxima[key] = self.integer(max(lows), max(highs))
        excesses = [form.times(1).add(largest, -1) for form in forms]
        if polarity <= 0 and (largest, -1) not in self._bounded:
            for excess in excesses:
                self.post(excess.times(-1), ">=")
            self._bounded.add((largest, -1))
        if polarity >= 0 and (largest, 1) not in self._bounded:
            self.clause([self.reified(excess, ">=", 1) for excess in excesses])
            self._bounded.add((largest, 1))
        return largest

    def flush(self, encoding: str) -> None:
        for integer in self._unencoded:
            if integer.encoding is None:
                integer.encode(encoding)
        for form, only_if in self._waiting:
            gains, constant = over_literals(form)
            if gains and 0 <= sum(gains.values()) + constant < min(gains.values()):
                for literal in gains:  # a conjunction, whose clauses make a tighter LP
                    self.clause([literal], only_if)
            else:
                is_count = all(gain == 1 for gain in gains.values())
                self._formula.add_linear(
                    list(gains) if is_count else gains, at_least=-constant, only_if=only_if
                )
        self._unencoded, self._waiting = [], []

    def _match_values(self, form: Linear, relation: Relation, only_if: Sequence[int]) -> None:
        """Says which value of one term each value of the other needs, or forbids."""
        terms = list(form.items())
        for (term, factor), other in (terms, terms[::-1])[: 2 if relation == "==" else 1]:
            for value in (0, 1) if isinstance(term, int) else range(term.low, term.high + 1):
                rest = Linear([other]).add(TRUE, form.constant + factor * value)
                self.post(rest, relation, [*only_if, _equals(term, value)])


def over_literals(form: Linear) -> tuple[dict[int, int], int]:
    """Returns positive coefficients by literal, and a constant. Its integers must be encoded."""
    if not all(isinstance(term, int) for term in form):
        given, form = form, Linear().add(TRUE, form.constant)
        for term, factor in given.items():
            terms, constant = ({term: factor}, 0) if isinstance(term, int) else term.terms(factor)
            form.constant += constant
            for literal, each in terms.items():
                form.add(literal, each)
    gains = {x if c > 0 else -x: abs(c) for x, c in form.items() if isinstance(x, int)}
    return gains, form.constant + sum(each for each in form.values() if each < 0)


def _literal_of_one_term(form: Linear, relation: Relation) -> int:
    """Returns the literal that is equivalent to a comparison with at most one variable."""
    if relation == "!=":
        return -_literal_of_one_term(form, "==")
    if not form:
        return TRUE if form.constant == 0 or (relation == ">=" and form.constant > 0) else FALSE
    ((term, factor),) = form.items()
    if relation == "==":
        value, remainder = divmod(-form.constant, factor)
        return FALSE if remainder else _equals(term, value)
    if factor < 0:
        return -_literal_of_one_term(*negated(form, relation))
    least = -(form.constant // factor)
    if isinstance(term, int):
        return TRUE if least <= 0 else _equals(term, least)
    return term.at_least(least)


def _equals(term: int | Integer, value: int) -> int:
    if isinstance(term, int):
        return term if value == 1 else -term if value == 0 else FALSE
    return term.equals(value)
