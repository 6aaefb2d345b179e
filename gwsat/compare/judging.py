"""Checks what one run said against its instance, trusting none of it."""

import signal
from fractions import Fraction

from gwsat.compare.execution import Ending
from gwsat.compare.records import Record, Verdict
from gwsat.compare.transcript import Transcript
from gwsat.formats.solutions.assignments import assignment_in, broken_constraint
from gwsat.formats.source import Source
from gwsat.model.clauses import FlatFormula
from gwsat.model.errors import InputError
from gwsat.model.number_text import number_text
from gwsat.model.result import Status
from gwsat.model.weights import Exact

# The MaxSAT Evaluation's exit codes, and the 40 with which solvers built on Open-WBO say "unknown".
_ORDINARY_CODES = (0, 10, 20, 30, 40)
_Finding = tuple[Verdict, str]


def judge(formula: FlatFormula, transcript: Transcript, ending: Ending) -> Record:
    """Checks a run, and records it in the file's weights rather than the solver's integers."""

    def rescaled(units: Exact) -> Exact:
        number = Fraction(units) / formula.scale.denominator + formula.offset
        return int(number) if number.denominator == 1 else number

    cost, flaw = _recomputed_cost(formula, transcript)
    verdict, detail = _failure(ending) or _claims(formula, transcript, cost, flaw)
    trace = []
    if cost is not None:
        found = next((time for time, each in transcript.trace if each == cost), ending.seconds)
        trace = [*(point for point in transcript.trace if point[1] > cost), (found, Fraction(cost))]
    return Record(
        verdict=verdict,
        cost=None if cost is None else rescaled(cost),
        bound=None if transcript.bound is None else rescaled(transcript.bound),
        seconds=round(ending.seconds, 4),
        cpu_seconds=round(ending.cpu_seconds, 4),
        megabytes=round(ending.megabytes, 1),
        trace=tuple((round(time, 4), rescaled(each)) for time, each in trace),
        detail=detail,
        floor=formula.offset,
    )


def _recomputed_cost(formula: FlatFormula, transcript: Transcript) -> tuple[int | None, str]:
    """Returns the true cost of the printed assignment, or None and what is wrong with it."""
    line = transcript.cost_line
    claimed = None if line is None else transcript.claim_in(line.text)
    # The reader's warnings are dropped: only its errors count against a solver.
    nowhere = Source("the v line", b"", lambda _: None)
    try:
        assignment = assignment_in(transcript, nowhere, formula, claimed)
    except InputError as error:
        return None, str(error)
    if assignment is None:
        return None, ""
    cost = formula.cost(assignment)
    return cost, broken_constraint(formula, assignment) if cost is None else ""


def _failure(ending: Ending) -> _Finding | None:
    if ending.fault == Verdict.HANG:
        return ending.fault, "it outlasted SIGTERM, and was killed"
    if ending.fault:
        return ending.fault, f"it was killed at {ending.megabytes:.0f} MB"
    # Handlers of SIGTERM exit with any code. A shell reports a signal as 128 + its number.
    by_our_signal = ending.code in (-signal.SIGTERM, 128 + signal.SIGTERM) or 0 <= ending.code < 128
    if ending.code in _ORDINARY_CODES or (ending.was_stopped and by_our_signal):
        return None
    cause = f"exit code {ending.code}" if ending.code > 0 else f"signal {-ending.code}"
    last_line = ending.errors.decode(errors="replace").strip().rpartition("\n")[2][:300]
    return Verdict.CRASH, f"{cause}: {last_line}" if last_line else cause


def _claims(formula: FlatFormula, transcript: Transcript, cost: int | None, flaw: str) -> _Finding:
    if transcript.status == Status.INFEASIBLE:
        if cost is not None or not formula.hard_count:
            return Verdict.FALSE_INFEASIBLE, "there is an answer"
        return Verdict.INFEASIBLE, ""
    if cost is None:
        if transcript.status in (Status.OPTIMAL, Status.FEASIBLE):
            flaw = flaw or "it claims an answer, and prints no v line"
        if flaw:
            return Verdict.WRONG_ANSWER, flaw
        return Verdict.UNKNOWN, "" if transcript.cost_line is None else "an o line, but no v line"
    if transcript.cost_line is not None and transcript.claim_in(transcript.cost_line.text) != cost:
        claimed = transcript.cost_line.text[:200].decode(errors="replace").strip()
        true = number_text(transcript.as_printed(cost))
        return Verdict.WRONG_COST, f"it claims {claimed}, but its v line costs {true}"
    is_settled = transcript.status == Status.OPTIMAL or formula.sense == "satisfy"
    return Verdict.OPTIMAL if is_settled else Verdict.FEASIBLE, ""
