"""`gwsat bound`."""

from typing import Any

import click

from gwsat.cli.fields import STOPPED_WHILE_READING, formula_fields, unread_fields
from gwsat.cli.flags import flags, options_from
from gwsat.cli.process import Process
from gwsat.cli.session import Session
from gwsat.cli.summary import relaxation_lines
from gwsat.formats.numbers import json_text, number_text
from gwsat.model.result import Status
from gwsat.solver.results import formula_result
from gwsat.solver.run import Run

# The bound is all that this command gives, so a proof that is under way may finish.
_GRACE_SECONDS = 1.0


@click.command()
@click.argument("file")
@flags("tolerance", "time-limit", "relaxation", "backend", "seed", "json")
@click.pass_obj
def bound(process: Process, /, file: str, as_json: bool, **values: Any) -> None:
    """Solve only the relaxation, and print the bound that it proves."""
    session = Session(process, options_from(values), as_json=as_json, quiet=False)
    run = session.run(file, Run.bound, _GRACE_SECONDS)
    if run is None:
        print(json_text(unread_fields(session.elapsed)) if as_json else STOPPED_WHILE_READING)
        return
    result = formula_result(run)
    if as_json:
        print(json_text(formula_fields(result)))
        return
    for line in (*relaxation_lines(result.relaxation), *result.notes):
        session.comment(line)
    if result.status == Status.INFEASIBLE:
        print("the hard clauses cannot all be satisfied")
    else:
        print(f"lower bound {number_text(result.lower_bound)}")
