"""Holds each run's claims against all known answers, and ranks the solvers."""

from dataclasses import dataclass, replace
from fractions import Fraction
from statistics import fmean

from gwsat.compare.records import Exact, Limits, Record, Verdict
from gwsat.formats.solutions.best_known import BestKnown
from gwsat.formats.source import Warn
from gwsat.model.number_text import number_text

VIRTUAL_BEST = "virtual best"


@dataclass(frozen=True)
class Row:
    """One instance, with every solver's run on it."""

    instance: str
    runs: dict[str, Record]
    best: Exact | None  # the least cost in the tables and the runs
    bound: Exact  # the best that is proved, as far as anyone knows

    def score(self, run: Record) -> float:
        if run.verdict == Verdict.INFEASIBLE:
            return 1.0
        return 0.0 if run.verdict.is_fault or run.cost is None else self.score_of(run.cost)

    def score_of(self, cost: Exact) -> float:
        return float(Fraction(1 + (self.best or 0)) / (1 + cost))

    def gap(self, run: Record) -> float:
        if run.verdict.is_fault or run.cost is None:
            return 1 - self.score(run)
        return float(Fraction(run.cost - self.bound) / run.cost) if run.cost else 0.0

    def wins(self, run: Record) -> bool:
        """Tells whether no sound run beat this one, by exact costs rather than float scores."""
        if run.verdict.is_fault or run.cost is None:
            return run.verdict == Verdict.INFEASIBLE
        others = (each.cost for each in self.runs.values() if not each.verdict.is_fault)
        return all(cost is None or run.cost <= cost for cost in others)

    @property
    def virtual_best(self) -> Record:
        def rank(run: Record) -> tuple[bool, bool, bool, float]:
            return not self.wins(run), not run.verdict.is_proof, run.verdict.is_fault, run.seconds

        return min(self.runs.values(), key=rank)

    def run_of(self, solver: str) -> Record:
        return self.virtual_best if solver == VIRTUAL_BEST else self.runs[solver]


@dataclass(frozen=True)
class Standing:
    solver: str
    score: float
    wins: int
    proofs: int
    par2: float
    gap: float
    faults: int


@dataclass(frozen=True)
class Comparison:
    limits: Limits
    solvers: list[str]
    rows: list[Row]

    def ranking(self) -> list[Standing]:
        """Returns the solvers' standings, best first, with the virtual best at the end."""
        ranked = sorted(map(self._standing, self.solvers), key=lambda s: (-s.score, s.par2))
        return [*ranked, self._standing(VIRTUAL_BEST)]

    def _standing(self, solver: str) -> Standing:
        runs, limit = [(row, row.run_of(solver)) for row in self.rows], self.limits.seconds
        return Standing(
            solver,
            score=fmean(row.score(run) for row, run in runs),
            wins=sum(row.wins(run) for row, run in runs),
            proofs=sum(run.verdict.is_proof for _, run in runs),
            par2=fmean(min(r.seconds, limit) if r.verdict.is_proof else 2 * limit for _, r in runs),
            gap=fmean(row.gap(run) for row, run in runs),
            faults=sum(run.verdict.is_fault for _, run in runs),
        )


def score_rows(
    runs: dict[str, dict[str, Record]], known: dict[str, BestKnown], warn: Warn
) -> list[Row]:
    """Judges the runs against each other. `runs` is keyed by instance, then by solver."""
    rows = [_refuted(name, by_solver, known.get(name), warn) for name, by_solver in runs.items()]
    # A solver that made one false claim is not believed on the bound of any instance.
    unsound = {name for row in rows for name, run in row.runs.items() if run.verdict.is_false_claim}
    return [replace(row, bound=max([row.bound, *_bounds(row, unsound)])) for row in rows]


def _bounds(row: Row, unsound: set[str]) -> list[Exact]:
    return [
        (run.cost if run.verdict == Verdict.OPTIMAL else run.bound) or 0
        for name, run in row.runs.items()
        if name not in unsound and not run.verdict.is_fault
    ]


def _refuted(name: str, runs: dict[str, Record], known: BestKnown | None, warn: Warn) -> Row:
    # An assignment that was checked counts here, whatever else its solver did.
    costs = [run.cost for run in runs.values() if run.cost is not None]
    best = min(costs + ([known.cost] if known else []), default=None)
    if best is None:
        return Row(name, runs, None, 0)
    bound: Exact = 0
    if known and known.is_optimal:
        if best == known.cost:
            bound = best
        else:
            warn(f"{name}: an answer costs {number_text(best)}, less than the table's optimum")
    witness = "a checked answer" if best in costs else "the best known answer"
    detail = f"{witness} costs {number_text(best)}"
    judged = {solver: _against(run, best, detail) for solver, run in runs.items()}
    return Row(name, judged, best, bound)


def _against(run: Record, best: Exact, detail: str) -> Record:
    if run.verdict == Verdict.INFEASIBLE:
        return replace(run, verdict=Verdict.FALSE_INFEASIBLE, detail=detail)
    if run.verdict == Verdict.OPTIMAL and run.cost != best:
        return replace(run, verdict=Verdict.FALSE_OPTIMUM, detail=detail)
    if not run.verdict.is_fault and run.bound is not None and run.bound > best:
        return replace(run, verdict=Verdict.FALSE_BOUND, detail=detail)
    return run
