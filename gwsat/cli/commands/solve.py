"""Defines `gwsat solve`, which solves a formula."""

from typing import Any

import click

from gwsat.cli.flags import flags
from gwsat.cli.printing import solve_and_print
from gwsat.cli.process import Process


@click.command()
@click.argument("file")
@flags("time-limit", "memory-limit", "exact", "gap", "method", "relaxation", "triangles", "backend")
@flags("focus", "seed", "threads", "initial", "format", "strict")
@flags("explain", "check", "certificate", "proof", "report", "json", "quiet")
@click.pass_obj
def solve(process: Process, /, file: str, **values: Any) -> None:
    """Solve MaxSAT or a pseudo-Boolean problem, with a proved bound.

    FILE is CNF, WCNF, OPB or WBO, plain or compressed, or - for standard input. Without a time
    limit the run ends when its answer is optimal, or after about 10 s on an ordinary file.
    """
    solve_and_print(process, file, "maxsat", **values)
