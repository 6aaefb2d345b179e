"""Edge lists with no count of vertices: SNAP's, NetworkX's, and tables from spreadsheets."""

import csv
import re
import unicodedata
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import chain, islice

import numpy as np

from gwsat.formats.edge_table import (
    INTEGER,
    Edges,
    EdgeTable,
    content_lines,
    parse_edge_weight,
    weight_array,
)
from gwsat.formats.source import Source, decoded_names
from gwsat.model.graph import Graph
from gwsat.model.graph_objects import is_symmetric, numbered_ends, numbered_names

_TAILS = re.compile(r"(source|from|src|tail|origin|start)(_?node)?(_?id)?|(node|vertex|id)_?1")
_HEADS = re.compile(
    r"(target|to|dst|dest|destination|head|end)(_?node)?(_?id)?|(node|vertex|id)_?2"
)
_WEIGHTS = re.compile(r"w|weights?|value|cost|capacity|distance")
_NETWORKX_DATA = re.compile(r"\{(?:.*'weight': ([^,}]+))?.*\}$")
_WRITTEN_REAL = re.compile(r"-?[0-9]+(\.0+|\.[0-9]+[eE]\+[0-9]{2})?")
_LINES_BEFORE_A_HEADER = 20

_Row = tuple[int, list[str]]


@dataclass(frozen=True)
class _Columns:
    tail: int
    head: int
    weight: int | None
    width: int


def read_edge_list(source: Source, directed: bool) -> Graph:
    if (edges := EdgeTable(source, 0, "#%").read_quickly()) is not None:
        count, numbers, labels = numbered_ends(np.column_stack([edges.tails, edges.heads]))
        weights = edges.weights
    else:
        ends, listed = _read_rows(source)
        count, numbers, labels = numbered_names(ends)
        weights = weight_array(listed)
    edges = Edges(numbers[:, 0], numbers[:, 1], weights)
    last_line = max(source.text.rfind(b"\n"), source.text.rfind(b"\r")) + 1
    if next(content_lines(source, last_line, "#%"), None):
        source.warn_if_cut_at(last_line)
    upper = edges.tails < edges.heads
    if not len(edges):
        source.warn("there are no edges")
    elif not directed and upper.any() and is_symmetric(edges.tails, edges.heads, weights):
        source.warn("every edge is listed in both directions, and counts once")
        edges = edges[upper]
    return edges.graph(source, count, directed, labels)


def _read_rows(source: Source) -> tuple[list[Hashable], list[int | float]]:
    rows = _cells(source)
    first_rows = list(islice(rows, _LINES_BEFORE_A_HEADER))
    if not first_rows:
        return [], []
    columns, skipped = _find_columns(source, first_rows)
    names: list[str] = []
    weights: list[int | float] = []
    marks: set[str] = set()
    for offset, cells in chain(first_rows[skipped:], rows):
        if len(cells) > columns.width:
            raise source.error(f"expected {columns.width} columns, found {len(cells)}", offset)
        cells += [""] * (columns.width - len(cells))
        if not cells[columns.tail] or not cells[columns.head]:
            raise source.error("an edge needs two vertices", offset)
        if columns.weight is not None:
            marks |= {".", ","} & set(cells[columns.weight])
        if len(marks) > 1:
            raise source.error("weights have both points and commas: which marks decimals?", offset)
        names += (cells[columns.tail], cells[columns.head])
        weights.append(
            1 if columns.weight is None else _weight(cells[columns.weight], source, offset)
        )
    if all(map(INTEGER.fullmatch, set(names))):
        return list(map(int, names)), weights
    if all(map(_is_whole_real, set(names))):
        return [int(float(name)) for name in names], weights
    _warn_of_lookalikes(source, names)
    return list(names), weights


def _is_whole_real(name: str) -> bool:
    """As NumPy's savetxt and pandas write vertex numbers."""
    return bool(_WRITTEN_REAL.fullmatch(name)) and abs(float(name)) < 2**53 and float(name) % 1 == 0


def _warn_of_lookalikes(source: Source, names: list[str]) -> None:
    spellings: dict[str, str] = {}
    for name in dict.fromkeys(names):
        other = spellings.setdefault(
            unicodedata.normalize("NFKC", name).casefold().rstrip("."), name
        )
        if other != name:
            source.warn(f"{other[:40]!a} and {name[:40]!a} are read as two vertices")
            return


def _weight(cell: str, source: Source, offset: int) -> int | float:
    if re.fullmatch(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}", cell):
        raise source.error(
            f"the comma in {cell} may mark thousands or decimals: use a point", offset
        )
    return parse_edge_weight(cell.replace(",", ".").replace("\N{MINUS SIGN}", "-"), source, offset)


def _find_columns(source: Source, rows: list[_Row]) -> tuple[_Columns, int]:
    """Also returns how many rows are titles or the header."""
    for index, (offset, cells) in enumerate(rows):
        names = [cell.lower().replace(" ", "_") for cell in cells]
        tail, head, weight = (
            next((at for at, name in enumerate(names) if kind.fullmatch(name)), None)
            for kind in (_TAILS, _HEADS, _WEIGHTS)
        )
        if tail is not None and head is not None:
            if weight is None and len(cells) > 2:
                source.warn("no column is named weight, so every edge has weight 1", offset)
            return _Columns(tail, head, weight, len(cells)), index + 1
        if _holds_number(cells):
            break  # edges have begun, and two of their vertices may be named like columns
    offset, first = rows[0]
    if len(first) not in (2, 3):
        raise source.error(
            f"expected 2 or 3 columns, found {len(first)}; "
            "with more, a header must name source, target and weight",
            offset,
        )
    # A header in other words has no number where the rows below have theirs.
    is_header = (
        len(rows) > 1
        and not _holds_number(first)
        and all(
            _holds_number(cells[2:]) or all(map(INTEGER.fullmatch, cells)) for _, cells in rows[1:]
        )
    )
    if is_header:
        source.warn(f"read as a header: {' '.join(first)[:60]!r}", offset)
    elif any(kind.fullmatch(cell.lower()) for cell in first for kind in (_TAILS, _HEADS)):
        source.warn("read as an edge; as a header it would need both source and target", offset)
    return _Columns(0, 1, 2 if len(first) == 3 else None, len(first)), int(is_header)


def _holds_number(cells: list[str]) -> bool:
    return any(re.fullmatch(r"[+-]?([0-9.,]+([eE][+-]?[0-9]+)?|nan|inf)", cell) for cell in cells)


def _cells(source: Source) -> Iterator[_Row]:
    """The rows that are neither empty nor comments, without their empty last cells."""
    lines = (
        (match.start(), line)
        for match in re.finditer(rb"[^\r\n\x1a]+", source.text)
        if (line := decoded_names(match[0]).rstrip()) and line.lstrip()[0] not in "#%"
    )
    first_lines = list(islice(lines, _LINES_BEFORE_A_HEADER))
    separator = _separator([line for _, line in first_lines])
    for offset, line in chain(first_lines, lines):
        if separator == " ":
            line = _NETWORKX_DATA.sub(lambda data: data[1] or "1", line).replace("\t", " ").lstrip()
        try:
            cells = next(
                csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            raise source.error(f"this row cannot be split into cells: {error}", offset) from None
        cells = [cell.strip() for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        if cells and not line.lower().startswith("sep="):
            yield offset, cells


def _separator(lines: list[str]) -> str:
    """The first that most lines have. Commas come last, since they may be decimal commas."""
    bare = [re.sub(r'"[^"]*"|\{.*\}$', "x", line) for line in lines]
    for separator in ";\t|,":
        if 2 * sum(separator in line for line in bare) > len(bare):
            only_in_weights = all(re.fullmatch(r"[^ ,]+ +[^ ,]+ +[-0-9,]+", line) for line in bare)
            return " " if only_in_weights else separator
    return " "
