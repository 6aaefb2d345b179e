"""Reads a solver's output, noting when it announced each cost and its highest claimed bound."""

from fractions import Fraction

from gwsat.formats.solutions.printout import Printout, number_in

# The trace is thinned: of improvements whose times are within this ratio, it keeps the last.
_TRACE_RATIO = 1.03
# Larger numbers are ignored: they are not real costs, and could overflow a float.
_LARGEST_CLAIM = 10**200


class Transcript(Printout):
    def __init__(self, variable_count: int, used_count: int | None = None) -> None:
        super().__init__(variable_count, used_count)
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

    def on_bound(self, text: bytes) -> None:
        if (bound := claim_in(text)) is not None:
            self.bound = bound if self.bound is None else max(bound, self.bound)

    def on_cost(self, text: bytes) -> None:
        cost = claim_in(text)
        if cost is None or (self.trace and cost >= self.trace[-1][1]):
            return
        if self._seconds < self._next_point:
            self.trace.pop()
        else:
            self._next_point = _TRACE_RATIO * self._seconds
        self.trace.append((self._seconds, cost))


def claim_in(text: bytes) -> Fraction | None:
    number = number_in(text)
    return Fraction(number) if number is not None and abs(number) < _LARGEST_CLAIM else None
