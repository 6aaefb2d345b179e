"""Defines `gwsat qubo`, which minimises a quadratic form of zeros and ones."""

from typing import Any

import click

from gwsat.cli.flags import flags
from gwsat.cli.printing import solve_and_print
from gwsat.cli.process import Process


@click.command(
    epilog="FILE is in qbsolv's format, or holds a square matrix or a term 'I J NUMBER' in each "
    "row, in any form that maxcut reads. It may be compressed, or - for standard input."
)
@click.argument("file")
@flags("time-limit", "memory-limit", "exact", "gap", "method", "triangles", "backend", "focus")
@flags("seed", "threads", "initial", "format", "header", "weight", "strict")
@flags("certificate", "proof", "report", "json", "quiet")
@click.pass_obj
def qubo(process: Process, /, file: str, **values: Any) -> None:
    """Minimise x^T Q x over 0 and 1, with a proved bound."""
    solve_and_print(process, file, "qubo", **values)
