"""Compares each solver with a baseline, by a paired t interval over the files."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from statistics import mean, stdev

from gwsat.compare.scoring import Comparison, ScoreRow

_MEASURES: dict[str, Callable[[ScoreRow, str], Fraction | int]] = {
    "score": lambda row, solver: row.score(row.runs[solver]),
    "gap": lambda row, solver: row.gap(row.runs[solver]),
    "bound": ScoreRow.bound_ratio,
    "proofs": lambda row, solver: row.runs[solver].verdict.is_proof,
}


@dataclass(frozen=True)
class Difference:
    solver: str
    measure: str
    value: float  # the solver's minus the baseline's
    margin: float | None  # half the width of the 95% interval; None for a single file
    wins: int
    losses: int
    ties: int


def differences(comparison: Comparison, baseline: str) -> list[Difference]:
    return [
        _difference(comparison, solver, baseline, measure)
        for solver in comparison.solvers
        if solver != baseline
        for measure in _MEASURES
    ]


def _difference(comparison: Comparison, solver: str, baseline: str, measure: str) -> Difference:
    from scipy.special import stdtrit

    # Runs on one file are correlated, so the sample has one value for each file.
    value_of = _MEASURES[measure]
    sample = comparison.file_means(lambda row: value_of(row, solver) - value_of(row, baseline))
    count = len(sample)
    scale = count if measure == "proofs" else 1  # a total, as in the ranking
    margin = None
    if count > 1:
        margin = scale * float(stdtrit(count - 1, 0.975)) * stdev(sample) / math.sqrt(count)
    higher, lower = sum(each > 0 for each in sample), sum(each < 0 for each in sample)
    wins, losses = (lower, higher) if measure == "gap" else (higher, lower)
    value = float(scale * mean(sample))
    return Difference(solver, measure, value, margin, wins, losses, sample.count(Fraction(0)))
