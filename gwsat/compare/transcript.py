"""Reads a solver's output, noting when it announced each cost and its highest claimed bound."""

from fractions import Fraction

from gwsat.formats.solutions.printout import Printout, number_in
from gwsat.model.clauses import FlatFormula
from gwsat.model.weights import Exact

# The trace is thinned: of improvements whose times are within this ratio, it keeps the last.
_TRACE_RATIO = 1.03
# Larger numbers are ignored: they are not real costs, and could overflow a float.
_LARGEST_CLAIM = 10**200


class Transcript(Printout):
    """Keeps costs and bounds in the formula's integer units, which a WCNF copy has as weights."""

    def __init__(
        self, variable_count: int, used_count: int | None = None, opb: FlatFormula | None = None
    ) -> None:
        """Takes `opb` if the solver reads that file itself, and so prints in its terms."""
        super().__init__(variable_count, used_count, opb.names if opb else None)
        self._sign, self._constant = (opb.sign, opb.offset) if opb else (1, 0)
        self._denominator = opb.scale.denominator if opb else 1
        self.bound: Fraction | None = None
        self.trace: list[tuple[float, Fraction]] = []
        self._seconds = 0.0
        self._next_point = 0.0

    def feed(self, chunk: bytes, seconds: float) -> None:
        self._seconds = seconds
        self.read(chunk)

    def close(self, seconds: float, was_killed: bool) -> None:
        self._seconds = seconds
        self.finish(was_killed)

    def claim_in(self, text: bytes) -> Fraction | None:
        if (number := number_in(text)) is None or abs(number) >= _LARGEST_CLAIM:
            return None
        return (self._sign * Fraction(number) - self._constant) * self._denominator

    def as_printed(self, units: int) -> Exact:
        return self._sign * (Fraction(units) / self._denominator + self._constant)

    def on_bound(self, text: bytes, is_upper: bool) -> None:
        if is_upper == (self._sign < 0) and (bound := self.claim_in(text)) is not None:
            self.bound = bound if self.bound is None else max(bound, self.bound)

    def on_cost(self, text: bytes) -> None:
        cost = self.claim_in(text)
        if cost is None or (self.trace and cost >= self.trace[-1][1]):
            return
        if self._seconds < self._next_point:
            self.trace.pop()
        else:
            self._next_point = _TRACE_RATIO * self._seconds
        self.trace.append((self._seconds, cost))
