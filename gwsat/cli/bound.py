"""`gwsat bound`."""

from typing import Any

import click

from gwsat.cli.flags import flags, take_choices
from gwsat.cli.process import Process
from gwsat.cli.request import NamedPairs, Request
from gwsat.cli.session import Session
from gwsat.cli.summary import stage_lines
from gwsat.model.number_text import number_text
from gwsat.model.result import Result, Status
from gwsat.solver.results import result_of
from gwsat.solver.run import Run

# The bound is all that this command gives, so a proof that is under way may finish.
_GRACE_SECONDS = 1.0


@click.command()
@click.argument("file")
@flags("problem", "together", "apart", "tolerance", "time-limit", "memory-limit")
@flags("relaxation", "triangles", "backend", "seed", "threads")
@flags("format", "header", "weight", "strict", "certificate", "json")
@click.pass_obj
def bound(
    process: Process,
    /,
    file: str,
    problem: str,
    together: NamedPairs,
    apart: NamedPairs,
    **values: Any,
) -> None:
    """Solve only the relaxation, and print its proved bound."""
    request = Request(file, problem, together, apart, take_choices(values))
    session = Session(process, request, **values)
    if (run := session.run(Run.bound, _GRACE_SECONDS)) is None:
        return
    result = result_of(run)
    for line in stage_lines(result):
        session.comment(line)
    if session.as_json:
        session.print(result.to_json())
    elif result.status == Status.INFEASIBLE:
        session.print("the hard constraints cannot all be met")
    elif isinstance(result, Result):
        session.print(f"lower bound {number_text(result.lower_bound)}")
    else:
        session.print(f"upper bound {number_text(result.upper_bound)}")
    session.store_certificate(run)
