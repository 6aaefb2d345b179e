"""Parses a solver's output (o, s and v lines) as it arrives, in bounded memory.

`verify`, `--initial` and `compare` all read through this class, so they cannot disagree.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from gwsat.model.limits import MAX_DECIMAL_EXPONENT, MAX_NUMBER_LENGTH
from gwsat.model.number_text import DECIMAL
from gwsat.model.result import STATUS_WORDS, Status

_STATUSES = {
    **{words: status for status, words in STATUS_WORDS.items()},
    **{status.upper(): status for status in Status},
    **{"OPTIMUM": Status.OPTIMAL, "SAT": Status.FEASIBLE, "UNSAT": Status.INFEASIBLE},
    **dict.fromkeys(("INDET", "INDETERMINATE"), Status.UNKNOWN),
}
# runsolver puts two times before each line. MiniSat's result file has no letters before its lines.
_LINE = re.compile(
    rb"^[ \t]*+(?:[0-9.]++/[0-9.]++[ \t]++)?(?:(?P<kind>[osvS]|c [LU]B)(?:[ \t](?P<text>[^\n]*+))?"
    rb"|(?P<verdict>SAT|UNSAT|INDET)[ \t]*+|(?P<bare>[-0-9][-+0-9 \t]*+))$",
    re.MULTILINE,
)
_LINE_ENDS = bytes.maketrans(b"\r\x1a", b"\n\n")
# Literals may be written as +1, x1, ~x1, or in a Python list.
_PLAIN_LITERALS = bytes.maketrans(b"~,[]\t", b"-    ")
_BEFORE_A_NUMBER = re.compile(rb"(?<![^ -])[+x](?=[0-9])")
_NAME = re.compile(rb"[a-zA-Z_]\S*+")
# An assignment gets spare room, since solvers may add the variables of their own encodings.
_SPARE_BYTES = 1 << 26
_BYTES_PER_VARIABLE = 16


@dataclass(frozen=True)
class Line:
    text: bytes  # without its letter
    offset: int


@dataclass(eq=False)
class PrintedModel:
    """Holds the text of one assignment, gathered from all its lines."""

    offset: int
    text: bytearray = field(default_factory=bytearray)
    bit_count: int | None = 0  # None once the text turns out to hold literals
    has_names: bool = False  # such as x1 and x10, which must not be taken for bits


class Printout:
    """Parses a solver's output in chunks, and keeps the last line of each kind.

    An o or s line ends a run of v lines.
    """

    def __init__(
        self, variable_count: int, used_count: int | None = None, names: Sequence[str] | None = None
    ) -> None:
        """Takes the number of variables, and the highest that occurs: a model may stop there."""
        self._numbers = {name.encode(): b"x%d" % n for n, name in enumerate(names or (), start=1)}
        self.status_line: Line | None = None
        self.cost_line: Line | None = None
        self.side_line: Line | None = None
        self.models: list[PrintedModel] = []  # the first and the last of the last run of v lines
        self._variable_count = variable_count
        self._used_count = variable_count if used_count is None else used_count
        self._most_bytes = _SPARE_BYTES + _BYTES_PER_VARIABLE * variable_count
        self._most_bytes += sum(map(len, self._numbers))
        self._unfinished = bytearray()
        self._offset = 0
        self._in_v_lines = False
        self._takes_bare_values = False

    @property
    def status(self) -> Status | None:
        text = self.status_line.text.decode(errors="replace") if self.status_line else ""
        return _STATUSES.get(" ".join(text.upper().replace("_", " ").split()))

    def read(self, chunk: bytes) -> None:
        finished, line_end, rest = chunk.translate(_LINE_ENDS).rpartition(b"\n")
        if line_end:
            text = bytes(self._unfinished) + finished
            for line in _LINE.finditer(text):
                self._read_line(line, self._offset + line.start())
            self._offset += len(text) + 1
            self._unfinished.clear()
        if len(self._unfinished) < self._most_bytes:
            self._unfinished += rest

    def finish(self, was_killed: bool = False) -> None:
        """Reads a last line that has no line end, unless a kill may have cut it unnoticed.

        A kill may cut "o 1234" to "o 12"; a cut "v" line shows when it is checked.
        """
        if not was_killed or self._unfinished.startswith(b"v"):
            self.read(b"\n")

    def on_cost(self, text: bytes) -> None:
        """Receives each o line, for subclasses that follow the costs."""

    def on_bound(self, text: bytes, is_upper: bool) -> None:
        """Receives each "c LB" and "c UB" line, for subclasses that follow the bounds."""

    def _read_line(self, line: re.Match[bytes], offset: int) -> None:
        kind, text = line["kind"], line["text"] or b""
        if kind in (b"c LB", b"c UB"):
            self.on_bound(text, kind == b"c UB")
        elif kind == b"v":
            self._takes_bare_values = False
            self._read_values(text, offset)
        elif bare := line["bare"]:
            if self._takes_bare_values or (offset == 0 and bare.rstrip().endswith(b" 0")):
                self._read_values(bare, offset)
        elif kind == b"S":
            self.side_line = Line(text, offset)
        elif kind == b"o":
            self._in_v_lines, self.cost_line = False, Line(text[: 2 * MAX_NUMBER_LENGTH], offset)
            self.on_cost(text)
        elif kind == b"s" or not (self.status_line or self.cost_line or self.models):
            self._in_v_lines, self._takes_bare_values = False, line["verdict"] == b"SAT"
            self.status_line = Line(line["verdict"] or text[:200], offset)

    def _read_values(self, text: bytes, offset: int) -> None:
        if self._numbers:  # the mark makes an unknown name an error, also if it is like x7
            text = _NAME.sub(lambda name: self._numbers.get(name[0], b"?" + name[0]), text)
        text = text.translate(_PLAIN_LITERALS).strip()
        if (has_names := b"x" in text) or b"+" in text:
            text = _BEFORE_A_NUMBER.sub(b"", text)
        are_literals = has_names or text.translate(None, b"01 ")
        bit_count = None if are_literals else len(text) - text.count(b" ")
        if not self._in_v_lines:
            self.models, self._in_v_lines = [PrintedModel(offset)], True
        elif text and self._starts_another(self.models[-1], text, bit_count):
            self.models[1:] = [PrintedModel(offset)]
        model = self.models[-1]
        model.has_names |= has_names
        if text and len(model.text) < self._most_bytes:
            model.text += b" " + text
        are_bits = bit_count is not None and model.bit_count is not None
        model.bit_count = (model.bit_count or 0) + (bit_count or 0) if are_bits else None

    def _starts_another(self, model: PrintedModel, text: bytes, bit_count: int | None) -> bool:
        """Tells whether a v line starts a new assignment, and does not continue this one.

        The evaluation's rules merge all v lines, and yet some solvers print several models.
        """
        if model.bit_count is None:
            first, again = (bytes(each[:24]).split()[0].lstrip(b"-") for each in (model.text, text))
            return model.text.endswith(b" 0") or first == again
        if not model.bit_count or (model.text == b" 1" and text == b"0"):
            return False
        if bit_count is None:  # "1" and "1 0" may have been literals
            return model.text == b" 1 0" or (
                model.text == b" 1" and text.split(None, 1)[0] == b"-1"
            )
        return (
            model.bit_count >= self._used_count
            and model.bit_count + bit_count > self._variable_count
        )


def number_in(text: bytes) -> Decimal | None:
    """Returns the first word as a number, or None unless it is one of a size a cost can have."""
    word = b"".join(text[: 2 * MAX_NUMBER_LENGTH].split()[:1]).decode(errors="replace")
    exponent = word.lower().partition("e")[2]
    if len(word) > MAX_NUMBER_LENGTH or len(exponent) > 9 or not DECIMAL.fullmatch(word):
        return None
    number = Decimal(word)
    return number if abs(number.adjusted()) <= MAX_DECIMAL_EXPONENT else None
