"""`gwsat solve`."""

from typing import Any

import click

from gwsat.cli.check import check_lines, run_check
from gwsat.cli.fields import STOPPED_WHILE_READING, formula_fields, unread_fields
from gwsat.cli.flags import flags, options_from
from gwsat.cli.process import Process
from gwsat.cli.session import Session
from gwsat.cli.summary import formula_lines
from gwsat.formats.numbers import json_text
from gwsat.model.result import Status
from gwsat.solver.results import formula_result
from gwsat.solver.run import Run

_STATUS_LINES = {
    Status.OPTIMAL: "s OPTIMUM FOUND",
    Status.FEASIBLE: "s SATISFIABLE",
    Status.INFEASIBLE: "s UNSATISFIABLE",
    Status.UNKNOWN: "s UNKNOWN",
}


@click.command()
@click.argument("file")
@flags("time-limit", "exact", "gap", "method", "relaxation", "backend", "seed")
@flags("check", "json", "quiet")
@click.pass_obj
def solve(
    process: Process, /, file: str, check: bool, as_json: bool, quiet: bool, **values: Any
) -> None:
    """Solve weighted partial MaxSAT, with a proved bound.

    FILE is DIMACS CNF or WCNF, plain or compressed, or - for standard input. Without a time limit
    the run ends when its answer is optimal, or after about 10 s on an ordinary file.
    """
    session = Session(process, options_from(values), as_json=as_json, quiet=quiet)
    run = session.run(file, Run.solve)
    if run is None:
        session.comment(STOPPED_WHILE_READING)
        print(json_text(unread_fields(session.elapsed)) if as_json else "s UNKNOWN")
        return
    result = formula_result(run)
    if as_json:
        checked = {"check": run_check(session, run, result)} if check else {}
        print(json_text(formula_fields(result) | checked))
        return
    print(_STATUS_LINES[result.status])
    if result.assignment is not None:
        print("v", result.assignment, flush=True)
    for line in formula_lines(result):
        session.comment(line)
    for line in check_lines(run_check(session, run, result)) if check else ():
        print("c", line)
