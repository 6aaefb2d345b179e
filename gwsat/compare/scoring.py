"""Checks each run's claims against all known answers, and ranks the solvers."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from statistics import fmean

from gwsat.compare.records import Limits, Record, Verdict
from gwsat.formats.solutions.best_known import BestKnown
from gwsat.formats.source import Warn
from gwsat.model.number_text import number_text
from gwsat.model.weights import Exact

VIRTUAL_BEST = "virtual best"


@dataclass(frozen=True)
class ScoreRow:
    """One instance and seed, with every solver's run on it."""

    instance: str
    seed: int
    runs: dict[str, Record]
    best: Exact | None  # the least cost in the tables and in the runs of all seeds
    bound: Exact  # the highest trusted lower bound from those tables and runs
    bounds: dict[str, Exact] = field(default_factory=dict)  # each run's own, if it is trusted

    def score(self, run: Record) -> Fraction:
        if run.verdict.is_fault or run.cost is None:
            return Fraction(run.verdict == Verdict.INFEASIBLE)
        return self.score_of(run.cost)

    def score_of(self, cost: Exact) -> Fraction:
        """Returns (1 + best) / (1 + cost), as in the MaxSAT Evaluation's anytime track.

        Where the best cost is negative, its size stands for it, and the excess stays the same.
        """
        size = 1 + abs(best := Fraction(self.best or 0))
        return size / (size + cost - best)

    def gap(self, run: Record) -> Fraction:
        if run.verdict.is_fault or run.cost is None:
            return 1 - self.score(run)
        return _gap(run.cost, self.bound)

    def bound_ratio(self, solver: str) -> Fraction:
        """Returns the solver's own lower bound over the best cost. The gap uses anyone's bound."""
        if solver not in self.bounds:
            return Fraction(0)
        if self.best is None:
            return Fraction(self.runs[solver].verdict == Verdict.INFEASIBLE)
        return 1 - _gap(self.best, self.bounds[solver])

    def wins(self, run: Record) -> bool:
        """Tells whether no faultless run beat this one, by exact costs rather than float scores."""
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


def _gap(cost: Exact, bound: Exact) -> Fraction:
    return min(Fraction(cost - bound, max(cost, -bound) or 1), Fraction(1))


@dataclass(frozen=True)
class Totals:
    solver: str
    score: float
    wins: float  # this and proofs are means over the seeds
    proofs: float
    par2: float  # mean seconds to a proof, where a run without one counts twice the time limit
    gap: float
    faults: int


@dataclass(frozen=True)
class Comparison:
    limits: Limits
    solvers: list[str]
    rows: list[ScoreRow]

    @property
    def files(self) -> list[list[ScoreRow]]:
        """Groups the rows by instance. After an interruption, some have a seed more than others."""
        groups = defaultdict(list)
        for row in self.rows:
            groups[row.instance].append(row)
        return list(groups.values())

    @property
    def seed_count(self) -> int:
        return len({row.seed for row in self.rows})

    def file_means(self, measure: Callable[[ScoreRow], Fraction | float]) -> list[Fraction]:
        """Returns each instance's exact mean over its seeds."""
        return [Fraction(sum(map(measure, rows))) / len(rows) for rows in self.files]

    def ranking(self) -> list[Totals]:
        """Returns the solvers' totals, best first, with the virtual best at the end."""
        ranked = sorted(map(self._totals, self.solvers), key=lambda s: (-s.score, s.par2))
        return [*ranked, self._totals(VIRTUAL_BEST)]

    def _totals(self, solver: str) -> Totals:
        def means(measure: Callable[[ScoreRow, Record], Fraction | float]) -> list[Fraction]:
            return self.file_means(lambda row: measure(row, row.run_of(solver)))

        def par2(_: ScoreRow, run: Record) -> float:
            limit = self.limits.seconds
            return min(run.seconds, limit) if run.verdict.is_proof else 2 * limit

        return Totals(
            solver,
            score=fmean(means(ScoreRow.score)),
            wins=float(sum(means(ScoreRow.wins))),
            proofs=float(sum(means(lambda _, run: run.verdict.is_proof))),
            par2=fmean(means(par2)),
            gap=fmean(means(ScoreRow.gap)),
            faults=sum(row.run_of(solver).verdict.is_fault for row in self.rows),
        )


def score_rows(
    runs: dict[tuple[str, int], dict[str, Record]], known: dict[str, BestKnown], warn: Warn
) -> list[ScoreRow]:
    """Judges the runs against each other. `runs` is keyed by instance and seed, then by solver."""
    files: dict[str, dict[int, dict[str, Record]]] = defaultdict(dict)
    for (name, seed), by_solver in runs.items():
        files[name][seed] = by_solver
    rows = [row for name in files for row in _judged(name, files[name], known.get(name), warn)]
    # A solver that made one false claim is not believed on the bound of any instance.
    unsound = {name for row in rows for name, run in row.runs.items() if run.verdict.is_false_claim}
    highest: dict[str, Exact] = {row.instance: row.bound for row in rows}
    for row in rows:
        for name, run in row.runs.items():
            if name not in unsound and not run.verdict.is_fault:
                claimed = run.cost if run.verdict == Verdict.OPTIMAL else run.bound
                row.bounds[name] = run.floor if claimed is None else max(claimed, run.floor)
        highest[row.instance] = max([highest[row.instance], row.bound, *row.bounds.values()])
    return [replace(row, bound=highest[row.instance]) for row in rows]


def _judged(
    name: str, seeds: dict[int, dict[str, Record]], known: BestKnown | None, warn: Warn
) -> list[ScoreRow]:
    """Returns an instance's rows. A claim that the best known cost refutes becomes a fault."""
    # An assignment that was checked counts here, whatever else its solver did.
    costs = [run.cost for runs in seeds.values() for run in runs.values() if run.cost is not None]
    bound = min(run.floor for runs in seeds.values() for run in runs.values())
    if known and known.cost < bound:
        warn(f"{name}: the table's cost is ignored, as none is below {number_text(bound)}")
        known = None
    best = min(costs + ([known.cost] if known else []), default=None)
    if best is None:
        return [ScoreRow(name, seed, runs, None, bound) for seed, runs in seeds.items()]
    if known and known.is_optimal:
        if best == known.cost:
            bound = best
        else:
            warn(f"{name}: an answer costs {number_text(best)}, less than the table's optimum")
    witness = "a checked answer" if best in costs else "the best known answer"
    detail = f"{witness} costs {number_text(best)}"
    return [
        ScoreRow(
            name, seed, {s: _against(run, best, detail) for s, run in runs.items()}, best, bound
        )
        for seed, runs in seeds.items()
    ]


def _against(run: Record, best: Exact, detail: str) -> Record:
    if run.verdict == Verdict.INFEASIBLE:
        return replace(run, verdict=Verdict.FALSE_INFEASIBLE, detail=detail)
    if run.verdict == Verdict.OPTIMAL and run.cost != best:
        return replace(run, verdict=Verdict.FALSE_OPTIMUM, detail=detail)
    if not run.verdict.is_fault and run.bound is not None and run.bound > best:
        return replace(run, verdict=Verdict.FALSE_BOUND, detail=detail)
    return run
