"""Reads tables of best known costs: our manifests, and the MaxSAT Evaluation's CSV files."""

import csv
import re
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from gwsat.formats.formulas.header import parse_weight
from gwsat.formats.source import Source, decoded_names, suffix_of

_NAME_COLUMN = re.compile("file|instance|benchmark|name|problem")
_COST_COLUMN = re.compile("best(?!.*(optimal|solver|time)).*|cost|optimum|o ?value")
_OPTIMAL_COLUMN = re.compile("(best )?(is )?optimal")
_FORMULA_NAME = re.compile(r"[^;\t|]+\.(w?cnf|opb|wbo)(\.\w+)?", re.IGNORECASE)
_UNKNOWN = ("", "-", "-1", "?", "na", "n/a", "nan", "none", "null", "unknown")
_GROUPED = re.compile("[0-9]{1,3}((?:[, '\u00a0\u202f][0-9]{3})+)(\\.[0-9]+)?")
_LINES_ABOVE_HEADER = 10


@dataclass(frozen=True)
class BestKnown:
    name: str
    cost: int | Fraction
    is_optimal: bool


@dataclass(frozen=True)
class _Layout:
    separator: str
    start: int  # the index of the first line of values
    name: int = 0
    cost: int = 1
    optimal: int | None = None
    width: int = 2


def read_best_known(source: Source) -> list[BestKnown]:
    """Reads a table of best known costs, leaving out the rows whose cost is unknown."""
    lines = [
        (start, decoded_names(source.text[start:end]).replace("\x1a", ""))
        for start, end, _ in source.lines(0, "#")
    ]
    layout = _layout(source, [line for _, line in lines[:_LINES_ABOVE_HEADER]])
    source.warn_if_cut("#")
    return list(_rows(source, lines[layout.start :], layout))


def _cells(line: str, separator: str) -> list[str]:
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=separator, skipinitialspace=True))
    except csv.Error:  # a cell beyond csv's limit on length
        return [line]
    return [cell.strip() for cell in cells]


def _layout(source: Source, lines: list[str]) -> _Layout:
    for index, line in enumerate(lines):
        for separator in ",;\t| ":
            cells = _cells(line, separator)
            titles = [re.sub("[-_ ]+", " ", cell.lower()) for cell in cells]
            name, cost, optimal = (
                next((i for i, title in enumerate(titles) if matches(title)), None)
                for matches in (_NAME_COLUMN.match, _COST_COLUMN.fullmatch, _OPTIMAL_COLUMN.match)
            )
            filled = [i for i, cell in enumerate(cells) if cell]
            if index == 0 and len(filled) > 1 and _FORMULA_NAME.fullmatch(cells[filled[0]]):
                # The MaxSAT Evaluation's tables of 2020 have no header.
                return _Layout(separator, index, filled[0], filled[1], None, filled[1] + 1)
            if name is not None and cost is not None and (separator != " " or len(cells) <= 3):
                return _Layout(separator, index + 1, name, cost, optimal, len(cells))
    raise source.error("expected a header with an instance's name and its best known cost", 0)


def _rows(source: Source, lines: list[tuple[int, str]], layout: _Layout) -> Iterator[BestKnown]:
    for offset, line in lines:
        cells = _cells(line, layout.separator)
        if not any(cells):
            continue
        if len(cells) <= max(layout.name, layout.cost) or any(cells[layout.width :]):
            raise source.error(f"expected {layout.width} cells, found {len(cells)}", offset)
        name, text = cells[layout.name], cells[layout.cost].replace("\u2212", "-")
        # The MaxSAT Evaluation writes -1 for an unknown cost, but an OPB file may have that.
        if text.lower() not in _UNKNOWN or (text == "-1" and suffix_of(name) == ".opb"):
            is_negative = text[0] == "-" and suffix_of(name) not in (".cnf", ".wcnf")
            size = _cost(text[is_negative:], layout, source, offset)
            mark = "" if layout.optimal is None else "".join(cells[layout.optimal :][:1])
            is_optimal = mark.lower() in ("yes", "y", "true", "1")
            yield BestKnown(name, -size if is_negative else size, is_optimal)


def _cost(text: str, layout: _Layout, source: Source, offset: int) -> int | Fraction:
    if layout.separator != "," and re.fullmatch("[1-9][0-9]{0,2},[0-9]{3}", text):
        raise source.error(f"the comma in {text} may mark thousands or decimals", offset)
    if layout.separator == ";" and re.fullmatch(r"[1-9][0-9]{0,2}\.[0-9]{3}", text):
        raise source.error(f"the point in {text} may mark thousands or decimals", offset)
    scientific = re.fullmatch(r"[0-9][.,]([0-9]+)E\+([0-9]{2})", text)
    if scientific and len(scientific[1]) < int(scientific[2]):  # 1.23E+05 has lost digits
        raise source.error(f"a spreadsheet has rounded {text}: write all its digits", offset)
    plain = re.sub("[^0-9.]", "", text) if _GROUPED.fullmatch(text) and text[0] != "0" else text
    cost = parse_weight(plain.replace(",", "."), source, offset)
    return int(cost) if cost.denominator == 1 else cost
