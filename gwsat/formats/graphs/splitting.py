"""Splits the lines of an edge list or a matrix into cells, and tells comments from edges."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from gwsat.formats.graphs.columns import named_ends
from gwsat.formats.graphs.headers import LINES_BEFORE_A_HEADER, Rows
from gwsat.formats.graphs.values import is_number
from gwsat.formats.reading import Reading
from gwsat.formats.source import Source, decoded_names

COMMENT_MARKS = "#%"
_LINE = re.compile(rb"[^\r\n\x1a]+")
# Commas come last, since they may be decimal commas. Rare separators are only a last resort.
_SEPARATORS, _RARE_SEPARATORS = (";", "\t", "|", ","), ("::", "->", "--", ":")
_QUOTED = r"""'(?:[^'\\]|\\.)*+'?|"(?:[^"\\]|\\.)*+"?"""
_PIECE = re.compile(_QUOTED + r"|[][(){}]|[^][(){}'\"]++")
_ONE_ATTRIBUTE = re.compile(r"\{(?:'(\w++)': ([^][,{}'\"]++))?\}")
_ATTRIBUTES_START = re.compile(r"\{(?:\}$|['\"]|[0-9]++:)")


def _lines(source: Source) -> Iterator[tuple[int, str]]:
    for match in _LINE.finditer(source.text):
        if (line := decoded_names(match[0]).rstrip()) and not line.lower().startswith("sep="):
            yield match.start(), line


def _is_marked(line: str) -> bool:
    return line.lstrip()[0] in COMMENT_MARKS


def separator_of(source: Source) -> str:
    """Returns the separator of the file's cells: the first candidate that most lines have.

    A blank stands for any run of blanks and tabs.
    """
    lines = (line for _, line in _lines(source) if not _is_marked(line))
    sample = list(islice(lines, LINES_BEFORE_A_HEADER))
    sample = sample or [line for _, line in islice(_lines(source), LINES_BEFORE_A_HEADER)]
    parts = [_without_attributes(line) for line in sample]
    bare = [re.sub(r'"[^"]*+"|\([^()]*+\)', "x", ends) for ends, _ in parts]
    if sample and all(attributes for _, attributes in parts):  # a separator precedes them
        for separator in (*_SEPARATORS, *_RARE_SEPARATORS, bare[0][-1:]):
            if separator not in ("", " ", '"') and all(
                line.rstrip(" ").endswith(separator) and line.count(separator) > 1 for line in bare
            ):
                return separator
        if all(line.endswith(" ") for line in bare):
            return " "
    has_blanks = any(" " in line.strip() for line in bare)
    for separator in _SEPARATORS if has_blanks else _SEPARATORS + _RARE_SEPARATORS:
        if 2 * sum(separator in line for line in bare) > len(bare):
            only_in_weights = all(
                re.fullmatch(r"[^ ,;|\t]++ ++[^ ,;|\t]++ ++(?:[-0-9,]++|[^ ,]++)", line)
                for line in bare
            )
            return " " if only_in_weights and separator == "," else separator
    return " "


def _without_attributes(line: str) -> tuple[str, str]:
    """Splits a line into the edge and the dict of attributes that NetworkX may print after it."""
    if line.endswith("}") and (found := _ATTRIBUTES_START.search(line, 1)):
        return line[: found.start()], line[found.start() :]
    return line, ""


def _outside_brackets(text: str, separator: str) -> list[str]:
    cells: list[list[str]] = [[]]
    depth = 0
    for piece in _PIECE.findall(text):
        depth += (piece in "[({") - (piece in "])}")
        first, *rest = [piece] if depth or piece[0] in "'\"" else piece.split(separator)
        cells[-1].append(first)
        cells += [[each] for each in rest]
    return ["".join(pieces).strip() for pieces in cells]


def _attributes(text: str) -> dict[str, str]:
    """Parses a printed dict of attributes. The values stay text, and nothing is evaluated."""
    if simple := _ONE_ATTRIBUTE.fullmatch(text):
        return {simple[1]: simple[2]} if simple[1] else {}
    items = (_outside_brackets(item, ":") for item in _outside_brackets(text[1:-1], ","))
    return {key.strip("'\""): ":".join(value).strip("'\"") for key, *value in items}


def _cells(line: str, separator: str) -> list[Any]:
    """Splits a line into its cells, leaving out the empty ones at the end."""
    line, attributes = _without_attributes(line)
    if separator == " ":
        line = line.replace("\t", " ").lstrip(" ")
    cells: list[Any]
    if '"' in line and len(separator) == 1:
        cells = next(
            csv.reader([line.rstrip(" ")], delimiter=separator, skipinitialspace=True, strict=True)
        )
        cells = [
            _attributes(each) if _ATTRIBUTES_START.match(each) else each.strip() for each in cells
        ]
    else:
        has_tuple = ")" in line and (line[0] == "(" or separator + "(" in line)
        cells = _outside_brackets(line, separator) if has_tuple else line.split(separator)
        cells = [each.strip() for each in cells if each or separator != " "]
        if separator == " " and "#" in cells[2:]:
            del cells[cells.index("#", 2) :]
    while cells and cells[-1] == "":
        cells.pop()
    return [*cells, _attributes(attributes)] if attributes else cells


def split_rows(source: Source, separator: str, reading: Reading) -> Rows:
    rows, marked = Rows([], [], separator), Rows([], [])
    for offset, line in _lines(source):
        is_marked = _is_marked(line)
        try:
            cells = _cells(line, separator)
            if is_marked and not rows.cells:
                rows.comment = _cells(line.lstrip(COMMENT_MARKS + " \t") or "#", separator)
        except csv.Error as error:
            if is_marked:
                continue
            raise source.error(f"this row cannot be split into cells: {error}", offset) from None
        if cells and not (is_marked and re.match(r"\s*+[#%]++(\s|$)", line)):
            (marked if is_marked else rows).cells.append(cells)
            (marked if is_marked else rows).places.append(offset)
    return _with_marked_edges(rows, marked, reading) if marked.cells else rows


def _with_marked_edges(rows: Rows, marked: Rows, reading: Reading) -> Rows:
    """Adds to the rows those lines that start with a comment mark but seem to be edges.

    A line such as "#ai,python,4" may be a comment, or an edge from a hashtag.
    """
    typical = (rows.cells or marked.cells)[-1]
    doubtful = [
        (place, cells)
        for place, cells in zip(marked.places, marked.cells, strict=True)
        if len(cells) == len(typical) > 1
        and list(map(is_number, cells[2:])) == list(map(is_number, typical[2:]))
        and not named_ends([str(cells[0]).lstrip(COMMENT_MARKS), *cells[1:]])
    ]
    names = {str(cell) for cells in rows.cells[1:] or rows.cells for cell in cells[:2]}
    if not doubtful or (names and all(map(is_number, names))):
        return rows
    others = (
        str(cells[1]) for cells in (*rows.cells, *(cells for _, cells in doubtful)) if cells[1:]
    )
    are_edges = any(name.startswith(tuple(COMMENT_MARKS)) for name in others)
    is_prose = (
        len(typical) == 2
        and rows.separator == " "
        and not any(str(c[1]) in names for _, c in doubtful)
    )
    if are_edges and reading.format is None:
        reading.warn(
            f"read as an edge, since other vertices are named like {doubtful[0][1][0]!r:.40}: "
            f"{reading.advice('format', 'edgelist')} confirms this, and a blank after the mark "
            "makes a comment",
            doubtful[0][0],
        )
    elif not are_edges and not is_prose:
        reading.warn(
            f"read as a comment; if {doubtful[0][1][0]!r:.40} is a vertex, put it in double "
            "quotes, and if not, put a blank after the mark",
            doubtful[0][0],
        )
    if not are_edges:
        return rows
    merged = sorted([*zip(rows.places, rows.cells, strict=True), *doubtful], key=lambda row: row[0])
    return Rows([cells for _, cells in merged], [place for place, _ in merged], rows.separator)
