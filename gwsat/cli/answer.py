"""What solve, maxcut and dicut share: run, print the answer, check it, write its files."""

from typing import Any

import numpy as np

from gwsat.cli.check import check_lines, run_check
from gwsat.cli.process import Process
from gwsat.cli.request import Request
from gwsat.cli.session import Session
from gwsat.cli.summary import cut_lines, formula_lines
from gwsat.formats.names import quoted_name
from gwsat.formats.solutions.assignments import read_solution
from gwsat.formats.solutions.printout import STATUS_WORDS
from gwsat.formats.source import name_of, open_source
from gwsat.model.arrays import Assignment
from gwsat.model.errors import reading
from gwsat.model.number_text import json_text
from gwsat.model.result import CutResult, Result, Status
from gwsat.solver.head_start import HeadStart
from gwsat.solver.results import result_of
from gwsat.solver.run import Run


def answer(
    process: Process, request: Request, *, check: bool, initial: str | None = None, **flags: Any
) -> Status:
    session = Session(process, request, check=check, initial=initial, **flags)

    def solve(run: Run) -> None:
        starts = () if initial is None else (_read_start(initial, run, session),)
        run.start(HeadStart(assignments=starts))
        run.solve()

    if (run := session.run(solve)) is None:
        return Status.UNKNOWN
    result = result_of(run)
    if session.as_json:
        checked = {"check": run_check(session, run, result)} if check else {}
        session.print(json_text(result._fields() | checked))
    else:
        session.print(f"s {STATUS_WORDS[result.status]}")
        if isinstance(result, Result) and result.assignment is not None:
            session.print(f"v {result.assignment}")
        for line in formula_lines(result) if isinstance(result, Result) else cut_lines(result):
            session.comment(line)
        if isinstance(result, CutResult) and result._values is not None:
            session.print(_side_line(result, result._values))
        for line in check_lines(run_check(session, run, result)) if check else ():
            session.print(f"c {line}")
    try:
        session.store_certificate(run)
    finally:  # one file's fault should not cost the other
        if session.report is not None:
            session.report.write(run, result)
    return result.status


def _read_start(path: str, run: Run, session: Session) -> Assignment:
    with reading(name_of(path)):
        instance, source = run.reduction.original, open_source(path, session.on_doubt)
        assignment = read_solution(source, instance).assignment
    if assignment is None:
        raise source.error("there is no assignment to start from")
    if instance.cost(assignment) is None:
        source.warn("it breaks a hard constraint, so it serves only as a hint")
    return assignment


def _side_line(result: CutResult, sides: Assignment) -> str:
    names = range(1, len(sides) + 1) if result.labels is None else result.labels
    chosen = (str(names[index]) for index in np.flatnonzero(sides).tolist())
    return " ".join(["S", *map(quoted_name, chosen)])
