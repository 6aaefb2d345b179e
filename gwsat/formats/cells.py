"""Splits a text into rows of cells (words), which the compiled scanner stores in flat arrays."""

import re
from collections.abc import Callable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.source import Source
from gwsat.kernels import native
from gwsat.model.edge_weights import may_be_decimal
from gwsat.model.errors import InputError
from gwsat.model.number_text import DECIMAL
from gwsat.model.records import record
from gwsat.model.weights import exact_weight
from gwsat.runtime.forking import cached_property

# How a cell is written: see CellKind in kernels/formats/cells.hpp.
PLAIN_INTEGER, OTHER_INTEGER, SHORT_REAL, PRINTED_DOUBLE, LONG_NUMBER, WORD = range(6)

Chosen = slice | NDArray[Any]  # selects cells, by their indices in the flat arrays
Fault = Callable[[str, int], InputError]  # makes an error from a cause and a cell's index

_ALL_ROWS = 2**62
_INTEGER = re.compile("[+-]?[0-9]+")
_RATIO = re.compile("[+-]?[0-9]{1,99}/[1-9][0-9]{0,98}")
_FULL_PRINT_BYTES = 18  # 17 digits and a point


@record
class Cells:
    source: Source
    start: int
    comments: str
    keeps_empty_rows: bool
    row_starts: NDArray[np.int64]
    values: NDArray[np.int64]  # a plain integer's value, or any other cell's offset in the text
    kinds: NDArray[np.uint8]
    reals: NDArray[np.float64]

    @classmethod
    def scan(
        cls,
        source: Source,
        start: int,
        comments: str,
        *,
        keeps_empty_rows: bool = False,
        most_rows: int = _ALL_ROWS,
    ) -> "Cells":
        scanned = native.scan_cells(source.text, start, comments, keeps_empty_rows, most_rows)
        return cls(source, start, comments, keeps_empty_rows, *scanned[:-1])

    @property
    def row_count(self) -> int:
        return len(self.row_starts) - 1

    @cached_property
    def widths(self) -> NDArray[np.int64]:
        return np.diff(self.row_starts)

    @cached_property
    def width(self) -> int | None:
        """Returns the number of cells in a row, or None if there are no rows or they differ."""
        is_even = self.row_count and (self.widths == self.widths[0]).all()
        return int(self.widths[0]) if is_even else None

    @property
    def are_numbers(self) -> bool:
        return bool(self.kinds.max(initial=0) < WORD)

    def row_offset(self, row: int) -> int:
        text, keeps = self.source.text, self.keeps_empty_rows
        return native.scan_cells(text, self.start, self.comments, keeps, int(row))[-1]

    def error(self, cause: str, cell: int) -> InputError:
        row = int(np.searchsorted(self.row_starts, cell, side="right")) - 1
        return self.source.error(cause, self.row_offset(row))

    def token(self, cell: int) -> str:
        value = int(self.values[cell])
        return str(value) if self.kinds[cell] == PLAIN_INTEGER else self.source.token_at(value)

    def nearest(self, chosen: Chosen) -> NDArray[np.float64]:
        """Returns the chosen cells as doubles. None of them may be a long number or a word."""
        if not len(self.reals):
            return self.values[chosen].astype(np.float64)
        is_plain = self.kinds[chosen] == PLAIN_INTEGER
        return np.where(is_plain, self.values[chosen], self.reals[chosen])

    def are_whole(self, chosen: Chosen) -> NDArray[np.bool_]:
        kinds = self.kinds[chosen]
        whole: NDArray[np.bool_] = kinds <= OTHER_INTEGER
        if not whole.all():
            reals = self.nearest(chosen)
            whole |= (kinds == SHORT_REAL) & (np.abs(reals) < 2**53) & (reals == np.rint(reals))
        return whole

    def whole_numbers(self, chosen: Chosen) -> NDArray[np.int64]:
        values, is_plain = self.values[chosen], self.kinds[chosen] == PLAIN_INTEGER
        if is_plain.all():
            return values
        return np.where(is_plain, values, self.reals[chosen].astype(np.int64))

    def weights(self, chosen: Chosen, fault: Fault | None = None) -> NDArray[Any]:
        """Returns the chosen cells as integers, else as doubles if lossless, else as fractions."""
        highest = self.kinds[chosen].max(initial=0)
        if highest <= OTHER_INTEGER:
            return self.whole_numbers(chosen)
        if highest <= PRINTED_DOUBLE and self._fit_doubles(chosen):
            return self.nearest(chosen)
        cells, fault = np.arange(len(self.kinds))[chosen].tolist(), fault or self.error
        exact = [self._exact(cell, fault) for cell in cells]
        fit = all(type(each) is int and -(2**63) < each < 2**63 for each in exact)
        return np.array(exact, dtype=np.int64 if fit else object)

    def _fit_doubles(self, chosen: Chosen) -> bool:
        """Tells whether reading the cells as doubles keeps every digit that `from_written` uses."""
        kinds, values = self.kinds[chosen], self.values[chosen]
        if np.abs(values[kinds == PLAIN_INTEGER]).max(initial=0) >= 2**53:
            return False
        printed = kinds == PRINTED_DOUBLE
        reals = self.reals[chosen][printed]
        if not may_be_decimal(reals):
            return True  # they will be rounded up, past any digits that were lost
        # 0.10000000000000001 means 0.1 only where each number is printed in full, as by savetxt.
        text = np.frombuffer(self.source.text, dtype=np.uint8)
        if (kinds != PLAIN_INTEGER).all() and all(
            (text.take(values + step, mode="clip") > ord(" ")).all()
            for step in range(_FULL_PRINT_BYTES)
        ):
            return True
        tokens = map(self.source.token_at, values[printed])
        return all(Decimal(a) == Decimal(str(b)) for a, b in zip(tokens, reals, strict=True))

    def _exact(self, cell: int, fault: Fault) -> int | Fraction:
        token = self.token(cell)
        if _RATIO.fullmatch(token):
            return Fraction(token)
        if not DECIMAL.fullmatch(token):
            raise fault(f"expected a finite weight, found {token[:40]!r}", cell)
        try:
            exact = exact_weight(Decimal(token))
        except InputError as error:
            raise fault(str(error), cell) from None
        except InvalidOperation:
            raise fault(f"the weight {token[:40]} is out of range", cell) from None
        return int(exact) if _INTEGER.fullmatch(token) else exact
