"""Reads a formula, a graph or a QUBO, whichever the chosen problem takes."""

from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.reading import NO_CHOICES, Choices
from gwsat.formats.source import Source
from gwsat.model.graph import Instance
from gwsat.runtime.forking import NO_FORK

GRAPH_PROBLEMS = ("maxcut", "dicut")
PROBLEMS = ("maxsat", *GRAPH_PROBLEMS, "qubo")


def read_instance(source: Source, problem: str, choices: Choices = NO_CHOICES) -> Instance:
    if problem == "maxsat":
        return read_formula(source, choices)
    with NO_FORK:  # imported late, so that reading a formula starts sooner
        from gwsat.formats.graphs import read_graph
        from gwsat.formats.qubos import read_qubo

    if problem == "qubo":
        return read_qubo(source, choices)
    return read_graph(source, directed=problem == "dicut", choices=choices)
