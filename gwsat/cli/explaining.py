"""Explains an infeasible file by the numbers of lines that cannot all hold."""

import math

from gwsat.cli.session import Session
from gwsat.library.infeasibility import conflicting_groups
from gwsat.model.conflict import Conflict
from gwsat.model.errors import InternalError
from gwsat.model.result import Status
from gwsat.parameters import MUS
from gwsat.runtime.budget import Budget

_BYTES_PER_ENTRY = 200  # of the formula, for its copies and the kernels


def conflicting_lines(session: Session, insists: bool) -> Conflict:
    """Spends a small, deterministic effort, unless it insists. The run's limits hold either way."""
    formula, budget = session.run.reduction.original.as_formula(), Budget()
    budget.memory = session.budget.memory
    budget.work_limit = math.inf if insists else MUS.command_seconds + MUS.per_entry * formula.size
    unknown = Conflict(status=Status.UNKNOWN)
    if shortage := budget.memory.shortage(_BYTES_PER_ENTRY * formula.size):
        if insists:
            session.on_fault(f"the explanation was skipped: {shortage}")
        return unknown
    runs, seed = formula.line_runs, session.options.seed
    lines = runs.expanded(len(formula.clauses)) if runs else formula.lines
    assert lines is not None  # every reader gives one or the other
    try:
        found = conflicting_groups(formula, *lines, budget, seed, session.may_explain)
    except MemoryError:
        session.on_fault("the explanation ran out of memory")
        return unknown
    if found.status == Status.FEASIBLE:
        raise InternalError("constraints that were proved to conflict have a model")
    return Conflict(found.groups.tolist(), found.status, found.is_minimal)
