"""Represents an integer variable by literals, in the direct, the order or the binary encoding."""

from itertools import pairwise

from gwsat.library.formula import Formula

# This literal always holds. It is beyond any variable's number, and never reaches the formula.
TRUE = 1 << 40
FALSE = -TRUE
ENCODINGS = ("auto", "direct", "order", "binary")

_MOST_ORDERED = 8  # values; with more, bits gave better rosters and schedules


class Integer:
    """Hands out literals for `x == v` and `x >= v`, and `encode` then chooses what suits them."""

    def __init__(self, formula: Formula, low: int, high: int) -> None:
        self.low, self.high = low, high
        self.encoding: str | None = None
        self.literals: list[int] = []  # of the encoding
        self._formula = formula
        self._equals: dict[int, int] = {}
        self._at_least: dict[int, int] = {}

    @property
    def size(self) -> int:
        return self.high - self.low + 1

    def equals(self, value: int) -> int:
        if value in self._equals:
            return self._equals[value]
        if not self.low <= value <= self.high or self.size == 1:
            return TRUE if value == self.low else FALSE
        if self.size == 2 and value == self.low:
            return -self.equals(self.high)
        self._equals[value] = self._formula.variable()
        self._define_equals(value)
        return self._equals[value]

    def at_least(self, value: int) -> int:
        if not self.low < value <= self.high:
            return TRUE if value <= self.low else FALSE
        if value in (self.low + 1, self.high):
            return self.equals(value) if value == self.high else -self.equals(self.low)
        if value not in self._at_least:
            self._at_least[value] = self._formula.variable()
            self._define_at_least(value)
        return self._at_least[value]

    def encode(self, encoding: str) -> None:
        """Makes the encoding's literals, and ties to them those that were handed out."""
        values = range(self.low, self.high + 1)
        if self.size == 1 or (self.size == 2 and encoding != "direct"):
            encoding = "order"
        elif encoding == "auto":
            encoding = self._best_encoding()
        if encoding == "direct":
            self.literals = list(map(self.equals, values))
            self._formula.add_linear(self.literals, 1, 1)
        elif encoding == "order":
            self.literals = list(map(self.at_least, values[1:]))
            for lower, higher in pairwise(self.literals):
                self._formula.add_hard([lower, -higher])
        else:
            self.literals = [self._formula.variable() for _ in range((self.size - 1).bit_length())]
            self._formula.add_linear(self._bit_values(), at_most=self.size - 1)
        self.encoding = encoding
        for value in self._equals:
            self._define_equals(value)
        for value in self._at_least:
            self._define_at_least(value)

    def terms(self, factor: int) -> tuple[dict[int, int], int]:
        """Returns coefficients by literal, and a constant, that add up to factor * x."""
        if self.encoding == "direct":
            # Counted from the best value, each choice is a loss, which propagates and is a cost.
            best = self.size - 1 if factor > 0 else 0
            losses = {x: factor * (place - best) for place, x in enumerate(self.literals)}
            return losses, factor * (self.low + best)
        if self.encoding == "order":
            return dict.fromkeys(self.literals, factor), factor * self.low
        return {x: factor * size for x, size in self._bit_values().items()}, factor * self.low

    def literals_at(self, value: int) -> list[int]:
        """Returns the encoding's literals, each negated unless it holds at this value."""
        offset, places = value - self.low, range(len(self.literals))
        if self.encoding == "binary":
            truths = [bool(offset >> place & 1) for place in places]
        else:
            truths = [at == offset if self.encoding == "direct" else at < offset for at in places]
        return [x if truth else -x for x, truth in zip(self.literals, truths, strict=True)]

    def value_in(self, model: list[int]) -> int:
        terms, constant = self.terms(1)
        return constant + sum(size for x, size in terms.items() if model[abs(x) - 1] == x)

    def _best_encoding(self) -> str:
        if 2 * len(self._equals) > self.size and len(self._equals) > len(self._at_least) + 2:
            return "direct"
        is_small = self.size <= max(_MOST_ORDERED, 2 * len(self._at_least))
        return "order" if is_small else "binary"

    def _bit_values(self) -> dict[int, int]:
        return {bit: 1 << place for place, bit in enumerate(self.literals)}

    def _define_equals(self, value: int) -> None:
        literal = self._equals[value]
        if self.encoding == "order" and self.low < value < self.high:
            self._formula.add_linear(
                [-self.at_least(value), literal, self.at_least(value + 1)], 1, 1
            )
        elif self.encoding == "binary":
            bits = self.literals_at(value)
            self._formula.add_hard([literal, *(-bit for bit in bits)])
            for bit in bits:
                self._formula.add_hard([-literal, bit])

    def _define_at_least(self, value: int) -> None:
        literal, offset = self._at_least[value], value - self.low
        if self.encoding == "direct":
            self._formula.add_linear([*self.literals[:offset], literal], 1, 1)
        elif self.encoding == "binary":
            self._formula.add_linear(self._bit_values(), at_least=offset, only_if=[literal])
            self._formula.add_linear(self._bit_values(), at_most=offset - 1, only_if=[-literal])
