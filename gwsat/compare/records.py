"""Defines the limits of a comparison, and what is kept of each run."""

from dataclasses import dataclass
from enum import StrEnum

from gwsat.model.weights import Exact


@dataclass(frozen=True)
class Limits:
    seconds: float
    megabytes: int
    grace: float  # seconds from SIGTERM to SIGKILL

    def __str__(self) -> str:
        return f"{self.seconds:g} s, {self.megabytes} MB and {self.grace:g} s of grace"


@dataclass(frozen=True)
class Checker:
    """Holds the command that checks each proof, and its time limit."""

    words: tuple[str, ...]
    seconds: float


class ProofVerdict(StrEnum):
    ACCEPTED = "accepted"
    OTHER_INSTANCE = "other instance"  # accepted, but for an instance that the solver wrote
    WEAKER = "weaker"  # valid, but it shows less than the solver said
    UNFINISHED = "unfinished"
    REJECTED = "rejected"
    MISSING = "missing"


@dataclass(frozen=True, kw_only=True)
class ProofCheck:
    verdict: ProofVerdict
    size: int = 0  # in bytes
    seconds: float = 0.0
    detail: str = ""


class Verdict(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNKNOWN = "unknown"
    WRONG_ANSWER = "wrong answer"
    WRONG_COST = "wrong cost"
    FALSE_OPTIMUM = "false optimum"
    FALSE_BOUND = "false bound"
    FALSE_INFEASIBLE = "false infeasible"
    CRASH = "crash"
    HANG = "hang"
    OUT_OF_MEMORY = "out of memory"

    @property
    def is_fault(self) -> bool:
        return not self.is_proof and self not in (Verdict.FEASIBLE, Verdict.UNKNOWN)

    @property
    def is_proof(self) -> bool:
        return self in (Verdict.OPTIMAL, Verdict.INFEASIBLE)

    @property
    def is_false_claim(self) -> bool:
        return self in (Verdict.FALSE_OPTIMUM, Verdict.FALSE_BOUND, Verdict.FALSE_INFEASIBLE)


@dataclass(frozen=True, kw_only=True)
class Record:
    """Holds what one run shows by itself. Other runs may refute its claims: see scoring.py."""

    verdict: Verdict
    cost: Exact | None  # recomputed, of an assignment that satisfies the hard clauses
    bound: Exact | None  # the highest lower bound that it claimed
    seconds: float
    cpu_seconds: float | None = None  # version 1 of the store lacks it
    megabytes: float
    trace: tuple[tuple[float, Exact], ...]  # (seconds, cost) of its improving o lines
    detail: str
    floor: Exact = 0  # the instance's bound that needs no proof; only OPB has another than 0
    proof: ProofCheck | None = None  # if the comparison checks proofs
