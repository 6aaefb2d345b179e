"""Defines `gwsat bound`, which proves the relaxation's bound and seeks no answer."""

from typing import Any

import click

from gwsat.cli.flags import flags, take_request
from gwsat.cli.process import Process
from gwsat.cli.session import Session
from gwsat.library.call import BOUND_GRACE_SECONDS
from gwsat.model.number_text import number_text
from gwsat.model.result import Result, Status
from gwsat.report.summary import stage_lines


@click.command()
@click.argument("file")
@flags("problem", "together", "apart", "tolerance", "time-limit", "memory-limit")
@flags("relaxation", "triangles", "backend", "seed", "threads")
@flags("format", "header", "weight", "strict", "certificate", "proof", "json")
@click.pass_obj
def bound(process: Process, /, file: str, problem: str, **values: Any) -> None:
    """Solve only the relaxation, and with sums the LP, and print the proved bound."""
    request = take_request(file, problem, values)
    session = Session(process, request, grace=BOUND_GRACE_SECONDS, **values)
    if (result := session.perform(session.bound)) is None:
        return
    for line in stage_lines(result, session.has_hard_clauses):
        session.comment(line)
    if session.as_json:
        session.print(session.with_proof(result).to_json())
    elif result.status == Status.INFEASIBLE:
        session.print("the hard constraints cannot all be met")
    elif isinstance(result, Result):
        side = "upper" if result._sense == "max" else "lower"
        session.print(f"{side} bound {number_text(result.objective_bound)}")
    else:
        session.print(f"upper bound {number_text(result.upper_bound)}")
    session.store_files()
