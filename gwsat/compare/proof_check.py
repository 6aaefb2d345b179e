"""Runs a checker on a solver's proof, and compares what it verifies with what the solver said."""

import re
from collections.abc import Callable
from pathlib import Path

from gwsat.compare.entrants import filled
from gwsat.compare.execution import Ending, execute
from gwsat.compare.records import Checker, Limits, ProofCheck, ProofVerdict, Record, Verdict
from gwsat.compare.transcript import Transcript
from gwsat.model.weights import Exact

_VERIFIED = re.compile(rb"^s VERIFIED (.*)", re.MULTILINE)
_BOUNDS = re.compile(rb"BOUNDS (INF|-?[0-9]+) <= \w+ <= (INF|-?[0-9]+)")
_GRACE_SECONDS = 0.5


def check_proof(
    checker: Checker,
    instance: Path,
    proof: Path,
    megabytes: int,
    record: Record,
    objective_of: Callable[[Exact], Exact],
) -> ProofCheck:
    """`objective_of` turns a record's cost into that of the instance's file."""
    if not proof.is_file():
        return ProofCheck(verdict=ProofVerdict.MISSING)
    own = [each for kind in ("wcnf", "opb") if (each := Path(f"{proof}.{kind}")).is_file()]
    command = filled(checker.words, {"file": str([*own, instance][0]), "proof": str(proof)})
    limits = Limits(checker.seconds, megabytes, _GRACE_SECONDS)
    size, ending = proof.stat().st_size, execute(command, limits, Transcript(0), keep_logs=False)
    verdict, detail = _failure(ending) or _verified(ending, record, objective_of, bool(own))
    return ProofCheck(verdict=verdict, size=size, seconds=round(ending.seconds, 4), detail=detail)


def _failure(ending: Ending) -> tuple[ProofVerdict, str] | None:
    if ending.was_stopped or ending.fault:
        limit = "memory" if ending.fault == Verdict.OUT_OF_MEMORY else "time"
        return ProofVerdict.UNFINISHED, f"the checker passed its limit of {limit}"
    if b"unchecked assumption" in ending.output:  # VeriPB says "verified" all the same
        return ProofVerdict.REJECTED, "it has unchecked assumptions"
    if ending.code or not _VERIFIED.search(ending.output):
        words = (ending.errors or ending.output).decode(errors="replace").split()
        return ProofVerdict.REJECTED, " ".join(words)[:300] or f"exit code {ending.code}"
    return None


def _verified(
    ending: Ending, record: Record, objective_of: Callable[[Exact], Exact], is_for_another: bool
) -> tuple[ProofVerdict, str]:
    shown = _VERIFIED.findall(ending.output)[-1].strip()
    detail = shown.decode(errors="replace")[:300]
    if is_for_another:
        return ProofVerdict.OTHER_INSTANCE, detail
    lowest, highest = objective_of(record.floor), None  # None is infinite
    is_infeasible = shown.startswith((b"UNSATISFIABLE", b"BOUNDS INF"))
    if shown.startswith(b"SATISFIABLE"):
        highest = lowest
    elif (bounds := _BOUNDS.match(shown)) and not is_infeasible:
        lowest, highest = int(bounds[1]), None if bounds[2] == b"INF" else int(bounds[2])
    bound = record.cost if record.verdict == Verdict.OPTIMAL else record.bound
    covers_bound = is_infeasible or (
        record.verdict != Verdict.INFEASIBLE and (bound is None or objective_of(bound) <= lowest)
    )
    covers_cost = record.cost is None or (
        highest is not None and highest <= objective_of(record.cost)
    )
    return ProofVerdict.ACCEPTED if covers_bound and covers_cost else ProofVerdict.WEAKER, detail
