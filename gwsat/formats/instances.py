"""Reads whichever instance a problem takes."""

from gwsat.formats.dimacs import read_formula
from gwsat.formats.graphs import read_graph
from gwsat.formats.source import Source
from gwsat.model.reduction import Instance

PROBLEMS = ("maxsat", "maxcut", "dicut")


def read_instance(source: Source, problem: str) -> Instance:
    if problem == "maxsat":
        return read_formula(source)
    return read_graph(source, directed=problem == "dicut")
