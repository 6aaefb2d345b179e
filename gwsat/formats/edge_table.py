"""Rows of "vertex vertex [weight]", which most graph formats come down to."""

import io
import re
import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.source import Source
from gwsat.model.edge_weights import from_array
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, make_graph
from gwsat.model.limits import MAX_VARIABLES

_LINE = re.compile(rb"[^\r\n]+")
INTEGER = re.compile(r"[+-]?[0-9]{1,18}")
_REAL = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?")


def content_lines(
    source: Source, start: int, comments: str
) -> Iterator[tuple[int, int, list[str]]]:
    """Where each line that is no comment starts and ends, and its words."""
    for line in _LINE.finditer(source.text, start):
        words = line[0].decode(errors="replace").replace("\x1a", "").split()
        if words and words[0][0] not in comments:
            yield line.start(), line.end(), words


def parse_edge_weight(token: str, source: Source, offset: int) -> int | float:
    if re.fullmatch(r"[+-]?[0-9]{1,99}", token):
        if abs(int(token)) >= 2**63:
            raise source.error(f"the weight {token} passes the limit of 2^63 - 1", offset)
        return int(token)
    if not _REAL.fullmatch(token) or not np.isfinite(float(token)):
        raise source.error(f"expected a finite weight, found {token[:40]!r}", offset)
    return float(token)


def weight_array(weights: list[int | float]) -> NDArray[Any]:
    return np.array(weights, dtype=np.float64 if float in map(type, weights) else np.int64)


def checked_vertex_count(token: str, source: Source, offset: int) -> int:
    if not re.fullmatch("[0-9]{1,99}", token):
        raise source.error(f"expected a count, found {token[:40]!r}", offset)
    if int(token) > MAX_VARIABLES:
        raise source.error(f"{token} vertices pass the limit of {MAX_VARIABLES:,}", offset)
    return int(token)


@dataclass(frozen=True, eq=False)
class Edges:
    tails: NDArray[Any]
    heads: NDArray[Any]
    weights: NDArray[Any]

    def __len__(self) -> int:
        return len(self.weights)

    def __getitem__(self, chosen: Any) -> "Edges":
        return Edges(self.tails[chosen], self.heads[chosen], self.weights[chosen])

    def both_ways(self) -> "Edges":
        tails, heads = np.append(self.tails, self.heads), np.append(self.heads, self.tails)
        return Edges(tails, heads, np.tile(self.weights, 2))

    def graph(self, source: Source, count: int, directed: bool, labels: Any = None) -> Graph:
        try:
            weights = from_array(self.weights)
        except InputError as error:
            raise source.error(str(error)) from None
        return make_graph(count, self.tails, self.heads, weights, directed=directed, labels=labels)


@dataclass(frozen=True)
class EdgeTable:
    """The text from `start` on. With `tags`, each row begins with one of those letters."""

    source: Source
    start: int
    comments: str
    tags: str = ""

    def read(self) -> Edges:
        return self.read_quickly() or self._read_line_by_line()

    def read_quickly(self) -> Edges | None:
        """NumPy reads a tidy table ten times as fast; the slow reader explains faults."""
        first = next(content_lines(self.source, self.start, self.comments), None)
        if first is None or len(first[2]) - bool(self.tags) not in (2, 3):
            return None
        weighted = len(first[2]) - bool(self.tags) == 3
        fields = [("tag", "S2")] * bool(self.tags) + [("tail", "i8"), ("head", "i8")]
        for weight_type in ("i8", "f8") if weighted else ("",):
            text = io.BytesIO(self.source.text)
            text.seek(first[0])
            try:
                with warnings.catch_warnings(action="error"):
                    layout = fields + [("weight", weight_type)] * weighted
                    rows = np.loadtxt(text, layout, comments=None, ndmin=1, encoding="latin-1")
            except (ValueError, Warning):
                continue
            weights = rows["weight"] if weighted else np.ones(len(rows), np.int64)
            tagged = not self.tags or np.isin(rows["tag"], [t.encode() for t in self.tags]).all()
            # Whole numbers that large may not have survived as floats.
            if tagged and (weight_type != "f8" or (np.abs(weights) < 2**53).all()):
                return Edges(rows["tail"], rows["head"], weights)
        return None

    def _read_line_by_line(self) -> Edges:
        ends, weights, width = [], [], 0
        for offset, _, words in content_lines(self.source, self.start, self.comments):
            row = words[1:] if self.tags else words
            width = width or len(row)
            if (
                (self.tags and words[0].lower() not in self.tags)
                or len(row) not in (2, 3)
                or not all(map(INTEGER.fullmatch, row[:2]))
            ):
                expected = f"{self.tags[:1]} VERTEX VERTEX [WEIGHT]".strip()
                raise self.source.error(
                    f"expected '{expected}', found {' '.join(words)[:60]!r}", offset
                )
            if len(row) != width:
                raise self.source.error(
                    f"{len(row)} numbers, where the first edge has {width}", offset
                )
            ends.append((int(row[0]), int(row[1])))
            weights.append(parse_edge_weight(row[2], self.source, offset) if width == 3 else 1)
        tails, heads = np.array(ends, dtype=np.int64).reshape(-1, 2).T
        return Edges(tails, heads, weight_array(weights))

    def error(self, cause: str, row: int) -> InputError:
        lines = content_lines(self.source, self.start, self.comments)
        return self.source.error(cause, next(islice(lines, row, None))[0])

    def require_vertices(self, edges: Edges, count: int) -> None:
        wrong = [(ends < 1) | (ends > count) for ends in (edges.tails, edges.heads)]
        if (rows := np.flatnonzero(wrong[0] | wrong[1])).size:
            vertex = (edges.tails if wrong[0][rows[0]] else edges.heads)[rows[0]]
            raise self.error(f"vertex {vertex} is not between 1 and {count}", int(rows[0]))


def warn_of_edge_count(source: Source, declared: str, found: list[int], offset: int) -> None:
    """`found` holds each count that the header may mean, the number of rows first."""
    if not re.fullmatch("[0-9]{1,99}", declared):
        raise source.error(f"expected a count, found {declared[:40]!r}", offset)
    if int(declared) not in found:
        short = ": the file may be cut short" if found[0] < int(declared) else ""
        source.warn(
            f"the header declares {declared} edges, but there are {found[0]}{short}", offset
        )
