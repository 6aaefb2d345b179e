"""`gwsat maxcut` and `gwsat dicut`."""

from typing import Any

import click

from gwsat.cli.answer import answer
from gwsat.cli.flags import flags
from gwsat.cli.process import Process
from gwsat.cli.request import NamedPairs, Request

_GRAPH = (
    "GRAPH is a Gset or rudy file, a DIMACS graph, Matrix Market, TSPLIB or an edge list (SNAP, "
    "CSV, named vertices), plain or compressed, or - for standard input."
)
_shared_flags = flags(
    *("time-limit", "memory-limit", "exact", "gap", "method", "triangles", "backend"),
    *("seed", "threads", "initial", "strict", "check", "certificate", "report", "json", "quiet"),
)


@click.command(epilog=_GRAPH)
@click.argument("graph")
@flags("together", "apart")
@_shared_flags
@click.pass_obj
def maxcut(
    process: Process, /, graph: str, together: NamedPairs, apart: NamedPairs, **values: Any
) -> None:
    """Find a maximum cut, with a proved bound."""
    answer(process, Request(graph, "maxcut", together, apart), **values)


@click.command(epilog=_GRAPH)
@click.argument("graph")
@_shared_flags
@click.pass_obj
def dicut(process: Process, /, graph: str, **values: Any) -> None:
    """Find a maximum directed cut, with a proved bound."""
    answer(process, Request(graph, "dicut"), **values)
