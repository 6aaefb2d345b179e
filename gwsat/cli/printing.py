"""Runs a solving command, prints its result, and writes the files that were asked for."""

import os
from itertools import compress
from typing import Any

from gwsat.cli.flags import take_request
from gwsat.cli.process import Process
from gwsat.cli.session import Session
from gwsat.formats.names import quoted_name
from gwsat.formats.output_file import require_writable, write_atomically
from gwsat.formats.source import name_of
from gwsat.library.check import check_with_rc2
from gwsat.model.conflict import Conflict
from gwsat.model.errors import InputError, require_extra
from gwsat.model.number_text import json_text
from gwsat.model.result import STATUS_WORDS, CutResult, Result, Status
from gwsat.report.conflict import conflict_fields, conflict_lines
from gwsat.report.summary import check_lines, result_lines
from gwsat.runtime.forking import NO_FORK


def solve_and_print(process: Process, file: str, problem: str, **values: Any) -> Status:
    request = take_request(file, problem, values)
    check, report = values.pop("check", False), values.pop("report", None)
    explain = values.pop("explain", False)  # None asks for a brief try
    session = Session(process, request, must_relax=check, is_reported=report is not None, **values)
    if report is not None:
        _require_room_for_report(report, session)
    result = session.perform(lambda: session.start(values.get("initial")), session.solve)
    if result is None:
        return Status.UNKNOWN
    if session.as_json:
        fields = session.with_proof(result)._fields()
        if (conflict := _conflict(session, result, explain)) is not None:
            fields["conflict"] = conflict_fields(conflict)
        checked = {"check": check_with_rc2(session, result)} if check else {}
        session.print(json_text(fields | checked))
    else:
        _print_lines(session, result)
        if values.get("quiet"):
            explain = bool(explain)
        if (conflict := _conflict(session, result, explain)) is not None:
            for line in conflict_lines(conflict, bool(explain)):
                session.print(f"c {line}")
        for line in check_lines(check_with_rc2(session, result), result) if check else ():
            session.print(f"c {line}")
    try:  # the answer is out first, and one file's fault does not cost the other
        session.store_files()
    finally:
        if report is not None:
            _write_report(report, os.path.basename(name_of(file)), session, result)
    return _reported_status(result)


def _conflict(
    session: Session, result: Result | CutResult, explain: bool | None
) -> Conflict | None:
    if explain is False or result.status != Status.INFEASIBLE:
        return None
    with NO_FORK:
        from gwsat.cli.explaining import conflicting_lines

    return conflicting_lines(session, bool(explain))


def _reported_status(result: Result | CutResult) -> Status:
    """Follows the Pseudo-Boolean Competition, where a file without an objective has no optimum."""
    is_decision = isinstance(result, Result) and result._sense == "satisfy"
    return Status.FEASIBLE if is_decision and result.status == Status.OPTIMAL else result.status


def _model_text(result: Result) -> str:
    if not result._sense or result._values is None:
        return str(result.assignment)
    names = result._names or map("x{}".format, range(1, len(result._values) + 1))
    values = result._values.tolist()
    return " ".join(f"{'' if true else '-'}{x}" for x, true in zip(names, values, strict=True))


def _print_lines(session: Session, result: Result | CutResult) -> None:
    session.print(f"s {STATUS_WORDS[_reported_status(result)]}")
    if isinstance(result, Result) and result.assignment is not None:
        session.print(f"v {_model_text(result)}")
    for line in result_lines(result, session.has_hard_clauses):
        session.comment(line)
    if isinstance(result, CutResult) and (sides := result._values) is not None:
        names = compress(result.labels or range(1, len(sides) + 1), sides.tolist())
        session.print(" ".join(["S", *(quoted_name(str(name)) for name in names)]))


def _require_room_for_report(path: str, session: Session) -> None:
    require_extra("report", "--report")
    require_writable(path, session.inputs)
    if session.certificate and os.path.realpath(session.certificate) == os.path.realpath(path):
        raise InputError(f"{path}: it cannot hold both the certificate and the report")
    if session.proof and os.path.realpath(session.proof) == os.path.realpath(path):
        raise InputError(f"{path}: it cannot hold both the proof and the report")
    session.other_files.append(path)


def _write_report(path: str, title: str, session: Session, result: Result | CutResult) -> None:
    from gwsat.report.run_page import RunStory, run_page

    last = (result.seconds, *session.numbers(), session.run.best.bounds.found_by)
    history = [*session.history, last]
    story = RunStory(
        *(title, session.description, list(result_lines(result, session.has_hard_clauses))),
        answers=[(at, answer, str(by)) for at, answer, _, by in history if answer is not None],
        bounds=[(at, bound) for at, _, bound, _ in history],
        samples=session.samples(),
    )
    write_atomically(path, run_page(result, story))
