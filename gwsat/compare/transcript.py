"""What a solver says, gathered as it says it, in memory that a flood of output cannot fill."""

import re
from decimal import Decimal
from fractions import Fraction

from gwsat.formats.solutions import STATUSES
from gwsat.model.result import Status

_LINE = re.compile(rb"^[ \t]*(o|s|v|c LB)(?:[ \t]([^\n]*))?$", re.MULTILINE)
_NUMBER = re.compile(rb"\s*([-+]?[0-9]{1,60}(\.[0-9]{0,60})?([eE][-+]?[0-9]{1,2})?)(\s|$)")
# Solvers may add the variables of their own encodings.
_SPARE_BYTES = 1 << 26
_BYTES_PER_VARIABLE = 16
# Of improvements that follow each other more closely, the trace keeps the last.
_TRACE_RATIO = 1.03


class Transcript:
    def __init__(self, variable_count: int) -> None:
        self.status: Status | None = None
        self.cost_line: bytes | None = None  # the last
        self.bound: Fraction | None = None  # the highest
        self.values: bytearray | None = None  # the last assignment, from all its lines
        self.trace: list[tuple[float, Fraction]] = []
        self._variable_count = variable_count
        self._most_bytes = _SPARE_BYTES + _BYTES_PER_VARIABLE * variable_count
        self._unfinished = bytearray()
        self._values_go_on = False
        self._next_point = 0.0

    def feed(self, chunk: bytes, seconds: float) -> None:
        finished, line_end, rest = chunk.replace(b"\r", b"\n").rpartition(b"\n")
        if line_end:
            for line in _LINE.finditer(bytes(self._unfinished) + finished):
                self._read(line[1], line[2] or b"", seconds)
            self._unfinished.clear()
        if len(self._unfinished) < self._most_bytes:
            self._unfinished += rest

    def close(self, seconds: float, was_killed: bool) -> None:
        """A kill may cut "o 1234" to "o 12"; a cut "v" line shows when it is checked."""
        if not was_killed or self._unfinished.startswith(b"v"):
            self.feed(b"\n", seconds)

    def _read(self, kind: bytes, text: bytes, seconds: float) -> None:
        if kind == b"v":
            self._read_values(text.strip())
        elif kind == b"c LB":
            if (bound := number_in(text)) is not None:
                self.bound = bound if self.bound is None else max(bound, self.bound)
        elif kind == b"s":
            self._values_go_on = False
            self.status = STATUSES.get(" ".join(text.decode(errors="replace").upper().split()))
        else:
            self._values_go_on, self.cost_line = False, text[:200]
            self._note(number_in(text), seconds)

    def _read_values(self, text: bytes) -> None:
        if self.values is None or not self._values_go_on:
            self.values = bytearray()
        if len(self.values) < self._most_bytes:
            self.values += b" " + text
        is_all_bits = len(text) >= self._variable_count and not text.strip(b"01")
        self._values_go_on = not (is_all_bits or text.endswith(b" 0") or text == b"0")

    def _note(self, cost: Fraction | None, seconds: float) -> None:
        if cost is None or (self.trace and cost >= self.trace[-1][1]):
            return
        if seconds < self._next_point:
            self.trace.pop()
        else:
            self._next_point = _TRACE_RATIO * seconds
        self.trace.append((seconds, cost))


def number_in(text: bytes) -> Fraction | None:
    found = _NUMBER.match(text)
    return Fraction(Decimal(found[1].decode())) if found else None
