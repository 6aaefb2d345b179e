"""Decides whether the first row of a table names its columns, or is an edge like the others."""

import re
from dataclasses import dataclass
from itertools import chain, zip_longest
from typing import Any

from gwsat.formats.graphs.columns import (
    Table,
    changes_the_order,
    named_ends,
    named_weights,
    names_an_end,
)
from gwsat.formats.graphs.matrices import SURELY_A_MATRIX
from gwsat.formats.graphs.values import is_gap, is_number
from gwsat.formats.reading import MATRIX_FORMATS, Reading

LINES_BEFORE_A_HEADER = 20
_SHORTEST_STEM = 3
_USUAL_LETTERS = (["u", "v"], ["i", "j"], ["a", "b"], ["x", "y"])


@dataclass(eq=False)
class Rows:
    """Holds a table's rows of cells, each with its place for messages: see `Reading`."""

    cells: list[list[Any]]
    places: list[int]
    separator: str = " "
    comment: list[str] | None = None  # the cells of the comment just above the first row


def table_of(rows: Rows, reading: Reading) -> Table:
    start = _body_start(rows, reading)
    names, header_place = (rows.cells[start - 1], rows.places[start - 1]) if start else (None, None)
    body, places = rows.cells[start:], rows.places[start:]
    if names and reading.choices.header is None and names_an_end(names) and names in body:
        reading.warn(
            "the header is repeated, and is not read as an edge", places[body.index(names)]
        )
        kept = [row for row, cells in enumerate(body) if cells != names]
        body, places = [body[row] for row in kept], [places[row] for row in kept]
    if names is not None and _holds_counts(names, body):
        names = None
    elif names is None and body and _is_header_in_a_comment(rows.comment, body, reading):
        names = rows.comment
    if names is not None and body and all(len(cells) == len(names) + 1 for cells in body):
        # R writes no name for the column of row names.
        if len({str(cells[0]) for cells in body}) < len(body):
            raise reading.error(f"expected {len(names)} columns, found {len(body[0])}", places[0])
        names = ["", *names]
    width = len(names if names is not None else body[0] if body else "uv")
    for cells, place in zip(body, places, strict=True):
        if len(cells) > width:
            raise reading.error(
                f"expected {width} columns, found {len(cells)}; a name with blanks needs quotes, "
                f"and lists of neighbours need {reading.advice('format', 'adjlist')}",
                place,
            )
    if width * len(body) > 10 * sum(map(len, body)) + 10**6:
        raise reading.error(f"most rows have far fewer cells than the first one's {width}")
    columns: list[Any] = list(zip_longest(*body, fillvalue=""))
    return Table(
        columns=columns + [("",) * len(body)] * (width - len(columns)),
        names=names,
        place=lambda row: places[row] if places else None,
        header_place=header_place if reading.source else None,
        may_have_index=rows.separator != " " or width > 3,
    )


def _is_header_in_a_comment(
    names: list[str] | None, body: list[list[Any]], reading: Reading
) -> bool:
    if names is None or len(names) != len(body[0]) or reading.choices.header is False:
        return False
    return reading.choices.weight in names[2:] or bool(
        named_ends(names) and changes_the_order(names)
    )


def _holds_counts(first: list[Any], body: list[list[Any]]) -> bool:
    """Tells whether the first row is "VERTICES", or "VERTICES EDGES" above that many edges.

    It serves tables whose vertices have names.
    """
    if len(first) > 2 or not all(re.fullmatch("[0-9]{1,18}", str(cell)) for cell in first):
        return False
    return len(first) == 1 or int(first[1]) == len(body)


def _body_start(rows: Rows, reading: Reading) -> int:
    if reading.choices.header is False or not rows.cells:
        return 0
    if (start := _after_named_ends(rows, reading)) is not None:
        return start
    if reading.choices.header:
        return 1
    first, body = rows.cells[0], rows.cells[1:]
    if not body:
        return 0
    is_header, is_sure = _guess_header(first, body, rows.separator, reading)
    if not is_sure and (is_header or reading.format is None):
        _warn(is_header, rows, 0, reading)
    return int(is_header)


def _warn(is_header: bool, rows: Rows, row: int, reading: Reading) -> None:
    cells, kinds = rows.cells[row], ("an edge", "a header")
    names_one_end = names_an_end(cells) and not named_ends(cells)
    reason = " (a header is known by naming both source and target)" if names_one_end else ""
    reading.warn(
        f"read as {kinds[is_header]}: {' '.join(map(str, cells))[:60]!r}; "
        f"{reading.advice('header', is_header)} confirms this, and "
        f"{reading.advice('header', not is_header)} makes it {kinds[not is_header]}{reason}",
        rows.places[row],
    )


def _after_named_ends(rows: Rows, reading: Reading) -> int | None:
    """Returns the index of the row below a header that names source and target, or else None.

    Such a header may stand below titles.
    """
    for row, cells in enumerate(rows.cells[:LINES_BEFORE_A_HEADER]):
        if reading.is_qubo and len(cells) == 3 and named_weights(cells) == [2]:
            return row + 1  # such as "i, j, value"
        if ends := named_ends(cells):
            follows_edges = any(len(above) == len(cells) for above in rows.cells[:row])
            if follows_edges and not named_weights(cells):
                return None
            if reading.choices.header or named_weights(cells):
                return row + 1
            below = (
                each for each in rows.cells[row + 1 :] if each != cells and len(each) > max(ends)
            )
            vertices = {str(each[end]) for each in below for end in ends}
            stem = cells[ends[0]].removesuffix("1")
            if stem != cells[ends[0]] and any(
                re.fullmatch(rf"{re.escape(stem)}\d+", v) for v in vertices
            ):
                return None  # node1, node2, node3, ... are vertices
            if any(cells[end] in vertices for end in ends):
                if any(map(is_number, cells)):
                    return None
                _warn(True, rows, row, reading)
            return row + 1
        if any(map(is_number, cells)):
            break  # edges have begun, and two of their vertices may be named like columns
    return None


def _guess_header(
    first: list[Any], body: list[list[Any]], separator: str, reading: Reading
) -> tuple[bool, bool]:
    """Returns whether `first` is a header, and whether that is beyond doubt."""
    if _names_a_matrix(first, body, reading) or first[0] == "":
        return True, True
    chosen = reading.choices.weight
    if reading.choices.names_a_weight and chosen in first and not is_number(chosen):
        return True, True
    if not any(is_number(cell) or isinstance(cell, dict) for cell in first):
        numeric = [at for at in range(len(first)) if _are_numbers_below(body, at)]
        if numeric:
            # A word above weights must be a column's name; `roles_of` warns of an unknown one.
            return True, len(first) > 2
    if reading.source is None:
        return False, True
    names = {str(cell) for cell in chain.from_iterable(cells[:2] for cells in body)}
    is_disjoint = not names & set(map(str, first[:2]))
    are_named = not all(map(is_number, names))
    if first == list(map(str, range(max(len(first), 2)))):
        return _default_names(first, body, separator, is_disjoint and are_named)
    is_shorter = len(first) < len(body[0])
    if _holds_counts(first, body) and (is_shorter or (is_disjoint and are_named)):
        return True, is_shorter
    if len(first) != 2 or any(map(is_number, first)):
        return False, True
    if not is_disjoint:
        return False, not names_an_end(first) or all(cell in names for cell in first)
    are_letters = [str(cell).lower() for cell in first] in _USUAL_LETTERS
    is_header = _share_a_stem(first, names) or (are_letters and min(map(len, names)) > 1)
    return is_header, not is_header and separator == " " and len(names) == 2 * len(body)


def _are_numbers_below(body: list[list[Any]], column: int) -> bool:
    filled = (cells[column] for cells in body if len(cells) > column and not is_gap(cells[column]))
    first = next(filled, None)
    return first is not None and all(
        is_number(cell) or isinstance(cell, dict) for cell in chain([first], filled)
    )


def _names_a_matrix(first: list[Any], body: list[list[Any]], reading: Reading) -> bool:
    """Tells whether the first row names the columns of a matrix.

    The rows may have names too, with or without a corner cell above those.
    """
    count, is_asked = len(body), reading.format in MATRIX_FORMATS
    if len(first) not in (count, count + 1) or count < 2:
        return False
    if len(first) == count == len(body[0]):
        is_counting = all(str(name) == str(at) for at, name in enumerate(first))
        are_names = is_counting or not any(map(is_number, first))
        return are_names and (is_asked or count >= SURELY_A_MATRIX)
    if len(first) > count and is_number(first[0]) and not is_gap(first[0]):
        return False  # the first row of any symmetric matrix is also its first column
    is_wide = is_asked or count >= SURELY_A_MATRIX or not any(map(is_number, first[:1]))
    rows = {str(cells[0]) for cells in body}
    is_filled = all(is_number(cell) or is_gap(cell) for cells in body for cell in cells[1:])
    return is_wide and is_filled and rows == set(map(str, first[-count:])) and len(rows) == count


def _default_names(
    first: list[str], body: list[list[Any]], separator: str, are_others_named: bool
) -> tuple[bool, bool]:
    """Returns whether a first row of 0, 1, 2, ... is a header, and whether that is certain.

    pandas names columns so, but it is also a likely first edge.
    """
    weights = [str(cells[2]) for cells in body if len(cells) > 2]
    if are_others_named or len(first) > 3:
        return True, False
    is_suspect = [cells[:2] for cells in body].count(first[:2]) == 1 or (
        bool(weights) and all("." in weight for weight in weights)
    )
    is_usual = separator == " " or (separator == "\t" and len(first) == 2)
    return False, is_usual and not is_suspect


def _share_a_stem(pair: list[str], others: set[str]) -> bool:
    """Tells whether two names share a start or an end that no other has: person_a, person_b."""
    for end in (slice(_SHORTEST_STEM), slice(-_SHORTEST_STEM, None)):
        one, other = (str(name)[end] for name in pair)
        if one == other and len(one) == _SHORTEST_STEM and all(name[end] != one for name in others):
            return True
    return False
