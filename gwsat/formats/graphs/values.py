"""Classifies a table's cells, text or objects, as numbers or gaps (missing), and reads weights."""

import math
import re
from collections.abc import Callable, Mapping, Sequence
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.cells import Cells
from gwsat.formats.reading import Reading
from gwsat.formats.source import Source
from gwsat.model.errors import InputError
from gwsat.model.weights import exact_weight

Column = Sequence[Any] | NDArray[Any]
Place = Callable[[int], int | None]  # from a row's index to what `Reading.error` takes

# Python's and NumPy 2's repr of a number, as NetworkX writes it.
_WRAPPED = re.compile(r"(?:np\.\w++|Decimal|Fraction)\('?([^()']*+)'?\)")
_NUMBER = re.compile(r"[+\u2212-]?(?:[.,]?[0-9][0-9.,/]*+(?:[eE][+-]?[0-9]++)?|nan|inf)|True|False")
_BLANK = re.compile("[ \t\f\v\x1a\r\n]")


def is_number(cell: object) -> bool:
    if isinstance(cell, str):
        return bool(_NUMBER.fullmatch(_unwrapped(cell)))
    return isinstance(cell, Number | np.bool_)


def is_missing(cell: object) -> bool:
    if isinstance(cell, float | np.floating):
        return math.isnan(cell)
    return cell is None or type(cell).__name__ in ("NAType", "NaTType")


def is_gap(cell: object) -> bool:
    """Tells whether a cell in a column of numbers is empty or marks a missing value."""
    return cell in ("", "NA", "NaN", "nan") if isinstance(cell, str) else is_missing(cell)


def is_numeric(column: Column) -> bool:
    """Tells whether the column holds nothing but numbers and gaps."""
    if isinstance(column, np.ndarray) and column.dtype.kind != "O":
        return column.dtype.kind in "biuf"
    return all(is_number(cell) or is_gap(cell) for cell in column)


def counts_rows(column: Column) -> bool:
    """Tells whether the column runs from 0 or 1 in steps of one, as a frame's index does."""
    return any(
        all(str(cell) == str(row) for row, cell in enumerate(column, first)) for first in (0, 1)
    )


def as_list(column: Column) -> list[Any]:
    return list(column.tolist() if isinstance(column, np.ndarray) else column)


def weights_of(column: Column, reading: Reading, place: Place) -> NDArray[Any]:
    """Returns checked weights from a column of numbers, their text, or the attributes of edges."""
    if isinstance(column, np.ndarray) and column.dtype.kind not in "OU":
        return _checked_array(column, reading, place)
    cells = as_list(column)
    kinds = set(map(type, cells))
    if any(issubclass(kind, Mapping) for kind in kinds):
        cells = _from_attributes(cells, reading)
        kinds = set(map(type, cells))
    if any(issubclass(kind, str) for kind in kinds):
        return _from_text(cells, reading, place)
    if kinds <= {float}:
        return _checked_array(np.array(cells, float if cells else np.int64), reading, place)
    if kinds <= {int, float} and all(abs(cell) < 2**53 for cell in cells):
        return np.array(cells, dtype=np.float64 if float in kinds else np.int64)
    return np.array(
        [_checked(cell, reading, place, row) for row, cell in enumerate(cells)], dtype=object
    )


def _checked_array(array: NDArray[Any], reading: Reading, place: Place) -> NDArray[Any]:
    if array.dtype.kind not in "biuf":
        raise reading.error(f"weights must be real numbers, not {array.dtype}")
    if array.dtype.kind == "f" and (wrong := np.flatnonzero(~np.isfinite(array))).size:
        raise reading.error(f"the weight {array[wrong[0]]} is not finite", place(int(wrong[0])))
    return array


def _checked(cell: Any, reading: Reading, place: Place, row: int) -> Any:
    if isinstance(cell, float | np.float32 | np.float16) and math.isfinite(cell):
        return float(cell)
    try:
        return exact_weight(bool(cell) if isinstance(cell, np.bool_) else cell)
    except InputError as error:
        raise reading.error(str(error), place(row)) from None


def _from_attributes(cells: list[Any], reading: Reading) -> list[Any]:
    """Takes each edge's weight from its attributes. As in NetworkX, a missing weight is 1."""
    name, mappings = reading.choices.weight, [cell for cell in cells if isinstance(cell, Mapping)]
    if name is None:
        return [1] * len(cells)
    if not any(name in mapping for mapping in mappings):
        if reading.choices.names_a_weight:
            raise reading.error(f"no edge has the attribute {name!r:.40}")
        others = (key for each in mappings for key, value in each.items() if is_number(value))
        if (other := next((key for key in others if key not in ("id", "key")), None)) is not None:
            warn_of_unused_numbers("attribute", other, reading)
    return [cell.get(name, 1) if isinstance(cell, Mapping) else cell for cell in cells]


def warn_of_unused_numbers(
    kind: str, name: object, reading: Reading, place: int | None = None
) -> None:
    reading.warn(
        f"no {kind} is named weight, so every edge has weight 1: {reading.advice('weight', name)} "
        f"uses that {kind}, and {reading.advice('weight', None)} confirms this",
        place,
    )


def _from_text(cells: list[Any], reading: Reading, place: Place) -> NDArray[Any]:
    def fault(cause: str, row: int) -> InputError:
        return reading.error(cause, place(row))

    tokens = [_unwrapped(str(cell).strip()) for cell in cells]
    if any("," in token for token in tokens):
        _require_decimal_commas(tokens, fault)
    for row, token in enumerate(tokens):
        if not is_number(token) or _BLANK.search(token):
            if reading.source is None:
                raise fault(f"the weight {cells[row]!r:.40} is not a number", row)
            raise fault(f"expected a finite weight, found {token[:40]!r}", row)
    text = "\n".join(tokens)
    for written, plain in ((",", "."), ("\N{MINUS SIGN}", "-"), ("True", "1"), ("False", "0")):
        text = text.replace(written, plain)
    return Cells.scan(Source("", text.encode()), 0, "").weights(slice(None), fault)


def _unwrapped(token: str) -> str:
    if token.endswith(")") and (wrapped := _WRAPPED.fullmatch(token)):
        return wrapped[1].replace(", ", "/")
    return token


def _require_decimal_commas(tokens: list[str], fault: Callable[[str, int], InputError]) -> None:
    marks: set[str] = set()
    for row, token in enumerate(tokens):
        marks |= {".", ","} & set(token)
        if len(marks) > 1:
            raise fault("weights have both points and commas: which marks decimals?", row)
        if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", token):
            raise fault(f"the comma in {token} may mark thousands or decimals: use a point", row)
