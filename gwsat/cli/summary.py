"""The closing lines that tell a person what a run found."""

import math
from collections.abc import Iterator
from fractions import Fraction

from gwsat.bounds.prover import FAILURE_PROBABILITY
from gwsat.model.number_text import number_text
from gwsat.model.result import (
    CutResult,
    Outcome,
    RelaxationSummary,
    Result,
    RoundingSummary,
    Status,
)
from gwsat.model.weights import Number


def ratio_text(part: Number, whole: Number) -> str:
    """Rounded down, so that a proved ratio is never overstated."""
    ratio = Fraction(part) / Fraction(whole) if whole else Fraction(1)
    return f"{math.floor(ratio * 10**5) / 10**5:.5f}"


def relaxation_lines(relaxation: RelaxationSummary | None) -> Iterator[str]:
    if relaxation is not None:
        yield (
            f"relaxation {relaxation.name}: value {relaxation.primal:.8g}, "
            f"proved at most {relaxation.dual:.8g} "
            f"(rank {relaxation.rank}, {relaxation.seconds:.2f} s)"
        )


def rounding_lines(rounding: tuple[RoundingSummary, ...]) -> Iterator[str]:
    for way in rounding:
        yield (
            f"rounding by {way.name}: expected {_at_least(way.expected_is_exact)}"
            f"{way.expected:.6g}; {way.samples} samples, mean {way.mean:.6g}, "
            f"best {number_text(way.best)}"
        )
    if len(rounding) > 1:
        is_exact = all(way.expected_is_exact for way in rounding)
        yield (
            f"rounding by the mix: expected {_at_least(is_exact)}"
            f"{sum(way.share * way.expected for way in rounding):.6g}; "
            f"mean {sum(way.share * way.mean for way in rounding):.6g}"
        )


def _at_least(is_exact: bool) -> str:
    return "" if is_exact else "at least "


def stage_lines(outcome: Outcome) -> Iterator[str]:
    yield from relaxation_lines(outcome.relaxation)
    if added := outcome.triangles:
        yield (
            f"with {added.count} triangle inequalities: proved at most {added.dual:.8g} "
            f"({added.rounds} rounds, {added.seconds:.2f} s)"
        )
    yield from rounding_lines(outcome.rounding)
    if promise := outcome.guarantee:
        yield f"guaranteed in expectation: {promise.value:.6g} (ratio {promise.ratio:.5f})"
    yield from outcome.notes
    if outcome.proved_by is not None:
        claims = {Status.OPTIMAL: "optimality", Status.INFEASIBLE: "infeasibility"}
        yield f"{claims.get(outcome.status, 'the bound')} was proved by: {outcome.proved_by}"
    if outcome.probable_bound is not None:
        yield (
            f"probable bound {number_text(outcome.probable_bound)}: not proved, "
            f"and wrong with probability below {FAILURE_PROBABILITY:g}"
        )


def cut_lines(result: CutResult) -> Iterator[str]:
    yield from stage_lines(result)
    value, bound, total = result.value, result.upper_bound, result.total_weight
    time = f"{result.seconds:.2f} s"
    if result.status == Status.INFEASIBLE:
        yield f"the forced pairs contradict each other ({time})"
    elif value is None:
        yield f"no cut found; none is above {number_text(bound)} ({time})"
    else:
        gap = abs(float((bound - value) / bound)) if bound else float(value != 0)
        yield f"cut {number_text(value)}, upper bound {number_text(bound)}, gap {gap:.2%} ({time})"
        if value >= 0 and total > 0:
            yield (
                f"it is {float(value / total):.2%} of the positive weight, "
                f"proved at least {ratio_text(value, bound)} of the best possible"
            )


def formula_lines(result: Result) -> Iterator[str]:
    yield from stage_lines(result)
    cost, bound, total = result.cost, result.lower_bound, result.total_weight
    time = f"{result.seconds:.2f} s"
    if result.status == Status.INFEASIBLE:
        yield f"the hard clauses cannot all be satisfied ({time})"
    elif cost is None:
        yield f"no answer found; any costs at least {number_text(bound)} ({time})"
    else:
        gap = float((cost - bound) / cost) if cost else 0.0
        yield f"cost {number_text(cost)}, lower bound {number_text(bound)}, gap {gap:.2%} ({time})"
        share = float((total - cost) / total) if total else 1.0
        yield (
            f"satisfies {share:.2%} of the soft weight, "
            f"proved at least {ratio_text(total - cost, total - bound)} of the best possible"
        )
