"""Reads a formula or a graph, whichever the chosen problem takes."""

from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.graphs import read_graph
from gwsat.formats.reading import NO_CHOICES, Choices
from gwsat.formats.source import Source
from gwsat.model.reduction import Instance

PROBLEMS = ("maxsat", "maxcut", "dicut")


def read_instance(source: Source, problem: str, choices: Choices = NO_CHOICES) -> Instance:
    if problem == "maxsat":
        return read_formula(source, choices)
    return read_graph(source, directed=problem == "dicut", choices=choices)
