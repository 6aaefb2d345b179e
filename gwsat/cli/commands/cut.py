"""Defines `gwsat maxcut` and `gwsat dicut`, which solve cut problems."""

from typing import Any

import click

from gwsat.cli.flags import flags
from gwsat.cli.printing import solve_and_print
from gwsat.cli.process import Process

_GRAPH = (
    "GRAPH is an edge list (SNAP, CSV, NetworkX), a matrix, or a Gset, METIS, DIMACS, Matrix "
    "Market, TSPLIB, GraphML, GEXF, GML or Pajek file, plain or compressed, or - for standard "
    "input."
)
_shared_flags = flags(
    *("time-limit", "memory-limit", "exact", "gap", "method", "triangles", "backend"),
    *("focus", "seed", "threads", "initial", "format", "header", "weight", "strict"),
    *("check", "certificate", "proof", "report", "json", "quiet"),
)


@click.command(epilog=_GRAPH)
@click.argument("graph")
@flags("together", "apart")
@_shared_flags
@click.pass_obj
def maxcut(process: Process, /, graph: str, **values: Any) -> None:
    """Find a maximum cut, with a proved bound."""
    solve_and_print(process, graph, "maxcut", **values)


@click.command(epilog=_GRAPH)
@click.argument("graph")
@_shared_flags
@click.pass_obj
def dicut(process: Process, /, graph: str, **values: Any) -> None:
    """Find a maximum directed cut, with a proved bound."""
    solve_and_print(process, graph, "dicut", **values)
