"""Tells a graph file's format from its content, and hands the file to that format's reader."""

import re

from gwsat.formats.foreign import refuse_foreign_format
from gwsat.formats.graphs.counted import read_dimacs
from gwsat.formats.graphs.matrix_market import read_matrix_market
from gwsat.formats.graphs.plain_text import read_adjacency_list, read_plain_text
from gwsat.formats.graphs.through_networkx import TITLES, read_through_networkx
from gwsat.formats.graphs.tsplib import read_tsplib
from gwsat.formats.reading import (
    EDGE_LIST_FORMATS,
    GRAPH_FORMATS,
    MATRIX_FORMATS,
    NO_CHOICES,
    Choices,
    Reading,
)
from gwsat.formats.source import Source
from gwsat.model.graph import Graph

_XML_PROLOGUE = rb"(?:\s++|<\?[^>]*+>|<!--.*?-->|<!DOCTYPE[^>[]*+(?:\[[^]]*+\]\s*+)?>)*+<(?:\w++:)?"
_STARTS = {
    "mtx": rb"\s*+%%?MatrixMarket",
    "tsplib": rb"\s*+(NAME|TYPE|COMMENT|DIMENSION)\s*+:",
    "graphml": _XML_PROLOGUE + rb"graphml",
    "gexf": _XML_PROLOGUE + rb"gexf",
    "gml": rb"(?:\s++|(?:#|Creator\b|Version\b)[^\r\n]*+)*+graph\s*+\[",
    "pajek": rb"(?:\s++|%[^\r\n]*+)*+\*(network|vertices)\b",
    "adjlist": rb"#[^\r\n]*+\s++# GMT \w{3} \w{3} ",  # the comments of NetworkX's write_adjlist
}
_DIMACS_KINDS = ("edge", "edges", "col", "sp", "cut", "maxcut")
_WITHOUT_COLUMNS = {
    "mtx": read_matrix_market,
    "tsplib": read_tsplib,
    "dimacs": read_dimacs,
    "adjlist": read_adjacency_list,
}


def read_graph(
    source: Source, *, directed: bool, choices: Choices = NO_CHOICES, is_qubo: bool = False
) -> Graph:
    choices.require_format(GRAPH_FORMATS)
    reading = Reading(directed=directed, choices=choices, source=source, is_qubo=is_qubo)
    kind = choices.format
    # These choices only say what the rows mean, so the file may still name its own format.
    if kind in (None, *EDGE_LIST_FORMATS, *MATRIX_FORMATS):
        kind = _named_format(source, reading)
    if kind in TITLES:
        return read_through_networkx(source, kind, reading)
    if kind in _WITHOUT_COLUMNS:
        reading.refuse_named_weight(f"the format {kind}")
        return _WITHOUT_COLUMNS[kind](source, reading)
    return read_plain_text(source, reading)


def _named_format(source: Source, reading: Reading) -> str | None:
    for name, start in _STARTS.items():
        if re.match(start, source.text, re.IGNORECASE | re.DOTALL):
            return name
    offset, _, words = next(source.lines(0, "cC#%"), (0, 0, []))
    kind = words[1].lower() if len(words) >= 4 and words[0] in "pP" else None
    if kind in _DIMACS_KINDS:
        return "dimacs"
    if reading.format is None:
        is_named_so = source.suffix == ".wcnf" and not reading.is_qubo
        if kind in ("cnf", "wcnf", "cnf+", "wcnf+") or is_named_so:
            noun = "QUBO" if reading.is_qubo else "graph"
            raise source.error(f"this is a formula, not a {noun}: use gwsat solve", offset)
        refuse_foreign_format(source)
    return None
