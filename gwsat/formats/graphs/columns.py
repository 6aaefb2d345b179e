"""Decides which columns of a table hold the two ends of an edge, and which its weight."""

import re
from collections.abc import Hashable, Mapping, Sequence
from numbers import Integral

from gwsat.formats.graphs.values import (
    Column,
    Place,
    counts_rows,
    is_numeric,
    warn_of_unused_numbers,
)
from gwsat.formats.reading import Reading
from gwsat.model.records import keyword_record

_TAILS = re.compile(r"(source|from|src|tail|origin|start)(_?node)?(_?id)?|(node|vertex|id)_?1")
_HEADS = re.compile(
    r"(target|to|dst|dest|destination|head|end)(_?node)?(_?id)?|(node|vertex|id)_?2"
)
_WEIGHTS = re.compile("(edge_?)?weights?")
_LIKE_WEIGHTS = re.compile("w|value|cost|capacity|distance")
_UNNAMED = re.compile("|unnamed:_[0-9]+|index")
_ARROWS = ("->", "--", "-", "<->", "=>")
# With fewer rows than this, a first column may number the rows by chance.
_ROWS_OF_AN_INDEX = 5


@keyword_record
class Table:
    columns: Sequence[Column]
    names: Sequence[Hashable] | None = None
    place: Place = int  # by default a row's place is its index: see `Reading`
    header_place: int | None = None
    may_have_index: bool = False  # whether the first column may be a frame's index
    takes_any_vertex: bool = False  # whether None and NaN name vertices, and are not missing


Roles = tuple[int, int, int | None]  # the columns of the tails, the heads and any weights


def _matching(kind: re.Pattern[str], names: Sequence[Hashable]) -> list[int]:
    plain = (re.sub("[ .-]", "_", name.lower()) if isinstance(name, str) else "?" for name in names)
    return [at for at, name in enumerate(plain) if kind.fullmatch(name)]


def named_ends(names: Sequence[Hashable]) -> tuple[int, int] | None:
    tails, heads = _matching(_TAILS, names), _matching(_HEADS, names)
    return (tails[0], heads[0]) if tails and heads else None


def names_an_end(names: Sequence[Hashable]) -> bool:
    return bool(_matching(_TAILS, names) or _matching(_HEADS, names))


def named_weights(names: Sequence[Hashable]) -> list[int]:
    return _matching(_WEIGHTS, names) or _matching(_LIKE_WEIGHTS, names)


def changes_the_order(names: Sequence[Hashable]) -> bool:
    """Tells whether these column names imply a layout other than "source, target, weight"."""
    if (ends := named_ends(names)) is None:
        return len(names) > 2 and bool(
            _matching(_UNNAMED, names[:1]) or _matching(_WEIGHTS, names[:2])
        )
    return ends != (0, 1) or len(names) > 3


def roles_of(table: Table, reading: Reading) -> Roles:
    """Finds the columns by their names, and where the names do not tell, by their positions."""
    names = table.names or []
    weight = _weight_column(table, reading)
    if (ends := named_ends(names)) is None:
        return _by_position(table, weight, reading)
    if weight in ends:
        raise reading.error("the weight's column is one of the two ends", table.header_place)
    if weight is None and reading.choices.weight is not None:
        others = [at for at in _without_index(table) if at not in ends]
        weight = next((at for at in others if _holds_attributes(table.columns[at])), None)
        if weight is None and others:
            other = next((at for at in others if is_numeric(table.columns[at])), others[0])
            warn_of_unused_numbers("column", names[other], reading, table.header_place)
    return *ends, weight


def _holds_attributes(column: Column) -> bool:
    return any(isinstance(cell, Mapping) for cell in column[:1])


def _weight_column(table: Table, reading: Reading) -> int | None:
    chosen, names = reading.choices.weight, list(table.names or [])
    if chosen is None:
        return None
    if not reading.choices.names_a_weight:
        found = named_weights(names) if len(names) > 2 else []
        if len(found) > 1:
            reading.warn(
                f"the column {names[found[0]]!r} is read as the weight; "
                f"{reading.advice('weight', names[found[1]])} chooses another",
                table.header_place,
            )
        return found[0] if found else None
    if chosen in names:
        return names.index(chosen)
    first = int(reading.choices.are_flags)
    is_position = isinstance(chosen, Integral) or (
        first and re.fullmatch("[0-9]{1,9}", str(chosen))
    )
    if is_position and 0 <= (position := int(str(chosen)) - first) < len(table.columns):
        return position
    if _holds_attributes(table.columns[-1]):
        return len(table.columns) - 1
    known = ", ".join(map(str, names or range(first, first + len(table.columns))))
    raise reading.error(f"there is no column {chosen!r:.40}, only {known:.200}", table.header_place)


def _without_index(table: Table) -> list[int]:
    unnamed = _matching(_UNNAMED, table.names or [])
    return [at for at in range(len(table.columns)) if at not in unnamed]


def _by_position(table: Table, weight: int | None, reading: Reading) -> Roles:
    free = [at for at in _without_index(table) if at != weight]
    if len(free) < 2:
        free = [at for at in range(len(table.columns)) if at != weight]
    if len(free) > 2 and all(str(cell) in _ARROWS for cell in table.columns[free[1]]):
        del free[1]
    knows_weight = weight is not None or reading.choices.weight is None
    if len(free) > 2 and _starts_with_index(table, free, knows_weight, reading):
        del free[0]
    is_named = any(isinstance(name, str) and not name.isdigit() for name in table.names or [])
    if len(free) < 2 or (len(free) > 3 and not knows_weight):
        raise reading.error(
            f"expected 2 or 3 columns, found {len(table.columns)}; with more, a header must name "
            f"source, target and weight, or {reading.advice('weight', 'COLUMN')} the weight; "
            "a matrix must be square, and a name with blanks needs quotes",
            table.place(0) if table.header_place is None else table.header_place,
        )
    if len(free) > 2 and table.names and is_named:
        one, other, third = (table.names[at] for at in free[:3])
        if knows_weight and reading.format is None:
            doubt = f"and not {third!r:.40}; to choose, name them source and target"
            reading.warn(
                f"{one!r:.40} and {other!r:.40} are read as the ends, {doubt}", table.header_place
            )
        elif not knows_weight and reading.choices.header is None:
            start = "read as a header, and " if reading.source else ""
            reading.warn(
                f"{start}the column {third!r:.40} is taken for the weight: "
                f"{reading.advice('weight', third)} confirms this, and "
                f"{reading.advice('weight', None)} gives every edge the weight 1",
                table.header_place,
            )
    return free[0], free[1], free[2] if len(free) > 2 and not knows_weight else weight


def _starts_with_index(table: Table, free: list[int], knows_weight: bool, reading: Reading) -> bool:
    """Tells whether a first column of 0, 1, 2, ... is a frame's index, and warns if it may be."""
    first, second, third = (table.columns[at] for at in free[:3])
    if not table.may_have_index or reading.format is not None or not counts_rows(first):
        return False
    if len(first) < 2 and table.names is None:
        return False
    is_index = len(free) > 3 or (knows_weight and table.names is not None)
    is_index = is_index or not (knows_weight or is_numeric(third) or _holds_attributes(third))
    is_path = list(map(str, first[1:])) == list(map(str, second[:-1]))
    if is_index or (len(first) >= _ROWS_OF_AN_INDEX and not is_path):
        meaning = "an index" if is_index else "vertices"
        advice = reading.advice("format", "edgelist")
        if is_index and not knows_weight:  # the other columns are then no weights
            advice += f" with {reading.advice('weight', None)}"
        reading.warn(
            f"the first column counts the rows, and is read as {meaning}: write a frame without "
            f"its index, or give {advice} if these are vertices",
            table.place(0),
        )
    return is_index
