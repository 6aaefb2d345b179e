"""Writes the lines that tell a person what an instance is, and what a run found."""

import math
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from gwsat.bounds.prover import FAILURE_PROBABILITY
from gwsat.model.graph import Graph, Instance
from gwsat.model.number_text import number_text, short_bound_text
from gwsat.model.qubo import Qubo
from gwsat.model.result import CutResult, Outcome, Result, RoundingSummary, Status
from gwsat.model.weights import Number, Side, exact_weight


def ratio_text(part: Number, whole: Number) -> str:
    """Formats a ratio, rounded down so that a proved one is never overstated."""
    ratio = exact_weight(part) / Fraction(exact_weight(whole)) if whole else Fraction(1)
    return f"{math.floor(ratio * 10**5) / 10**5:.5f}"


def gap_text(larger: Number, smaller: Number) -> str:
    """Formats the gap as a percentage, rounded up so that only an optimum has the gap 0."""
    high, low = exact_weight(larger), exact_weight(smaller)
    gap = abs((high - low) / Fraction(high)) if high else Fraction(low != 0)
    return f"{math.ceil(gap * 10**4) / 100:.2f}%"


def own_value(outcome: Outcome, cost: Number) -> Number:
    """Returns a cost as a value of the file's objective, which may be maximised."""
    return -cost if isinstance(outcome, Result) and outcome._sense == "max" else cost


def _rounding_lines(rounding: tuple[RoundingSummary, ...]) -> Iterator[str]:
    for way in rounding:
        expectation = _expectation(way.expected, way.expected_is_exact)
        yield (
            f"rounding by {way.name}: expected {expectation}; "
            f"{way.samples} samples, mean {way.mean:.6g}, "
            f"best {number_text(way.best)}"
        )
    if len(rounding) > 1:
        is_exact = all(way.expected_is_exact for way in rounding)
        expected = sum(way.share * way.expected for way in rounding)
        yield (
            f"rounding by the mix: expected {_expectation(expected, is_exact)}; "
            f"mean {sum(way.share * way.mean for way in rounding):.6g}"
        )


def _expectation(value: float, is_exact: bool) -> str:
    return f"{value:.6g}" if is_exact else f"at least {short_bound_text(value, 6, Side.BELOW)}"


def _legend(outcome: Outcome, has_hard_clauses: bool) -> Iterator[str]:
    """Says what the relaxation's figures are, since the lines around them speak of costs."""
    if isinstance(outcome, Result) and (outcome.relaxation or outcome.rounding):
        total = number_text(outcome.total_weight)
        yield f"the relaxation and its rounding count satisfied weight, of {total}, and not cost"
        if has_hard_clauses:
            yield "its value and its samples may break hard clauses, and so pass the proved bound"


def stage_lines(outcome: Outcome, has_hard_clauses: bool) -> Iterator[str]:
    yield from _legend(outcome, has_hard_clauses)
    if relaxation := outcome.relaxation:
        yield (
            f"relaxation {relaxation.name}: value {relaxation.primal:.8g}, "
            f"proved at most {short_bound_text(relaxation.dual, 8, Side.ABOVE)} "
            f"(rank {relaxation.rank}, {relaxation.seconds:.2f} s)"
        )
    if added := outcome.triangles:
        yield (
            f"with {added.count} triangle inequalities: "
            f"proved at most {short_bound_text(added.dual, 8, Side.ABOVE)} "
            f"({added.rounds} rounds, {added.seconds:.2f} s)"
        )
    yield from _rounding_lines(outcome.rounding)
    if promise := outcome.guarantee:
        value = short_bound_text(promise.value, 6, Side.BELOW)
        yield f"guaranteed in expectation: {value} (ratio {ratio_text(promise.ratio, 1)})"
    yield from outcome.notes
    if outcome.proved_by is not None:
        claims = {Status.OPTIMAL: "optimality", Status.INFEASIBLE: "infeasibility"}
        yield f"{claims.get(outcome.status, 'the bound')} was proved by: {outcome.proved_by}"
    if outcome.probable_bound is not None:
        yield (
            f"probable bound {number_text(own_value(outcome, outcome.probable_bound))}: "
            f"not proved, and wrong with probability below {FAILURE_PROBABILITY:g}"
        )


def result_lines(result: Result | CutResult, has_hard_clauses: bool) -> Iterator[str]:
    yield from stage_lines(result, has_hard_clauses)
    yield from _formula_lines(result) if isinstance(result, Result) else _cut_lines(result)


def _cut_lines(result: CutResult) -> Iterator[str]:
    value, bound, total = result.value, result.upper_bound, result.total_weight
    time = f"{result.seconds:.2f} s"
    if result.status == Status.INFEASIBLE:
        yield f"the forced pairs contradict each other ({time})"
    elif value is None:
        yield f"no cut found; none is above {number_text(bound)} ({time})"
    else:
        best = value if result.status == Status.OPTIMAL else bound  # floats may differ by an ulp
        gap = gap_text(best, value)
        yield f"cut {number_text(value)}, upper bound {number_text(bound)}, gap {gap} ({time})"
        if value >= 0 and total > 0:
            yield (
                f"it is {float(value / total):.2%} of the positive weight, "
                f"proved at least {ratio_text(value, best)} of the best possible"
            )


def _formula_lines(result: Result) -> Iterator[str]:
    cost, bound, total = result.cost, result.lower_bound, result.total_weight
    time, is_maximised = f"{result.seconds:.2f} s", result._sense == "max"
    if result.status == Status.INFEASIBLE:
        noun = "constraints" if result._sense else "hard clauses"
        yield f"the {noun} cannot all be satisfied ({time})"
    elif cost is None:
        claim = "none is above" if is_maximised else "any costs at least"
        yield f"no answer found; {claim} {number_text(result.objective_bound)} ({time})"
    else:
        gap = gap_text(cost, cost if result.status == Status.OPTIMAL else bound)
        value, limit = (number_text(own_value(result, each)) for each in (cost, bound))
        side = "upper" if is_maximised else "lower"
        yield f"{result._noun} {value}, {side} bound {limit}, gap {gap} ({time})"
        if result._qubo_labels is not None or result._sense:
            return
        share = float((total - cost) / total) if total else 1.0
        yield (
            f"satisfies {share:.2%} of the soft weight, "
            f"proved at least {ratio_text(total - cost, total - bound)} of the best possible"
        )


def describe(instance: Instance) -> str:
    if isinstance(instance, Graph):
        links = "arcs" if instance.directed else "edges"
        return f"{instance.variable_count} vertices, {len(instance.weights)} {links}"
    if isinstance(instance, Qubo):
        return f"{instance.variable_count} variables, {len(instance.rows)} entries"
    soft, sums = instance.soft_count, len(instance.sums)
    hard = instance.hard_count - sums
    variables = instance.variable_count - instance.auxiliary_count
    own = f"{variables} variables, {hard - instance.encoded_count} hard and {soft} soft clauses"
    encoded = f", and counting constraints as {instance.encoded_count} more"
    return own + f", {sums} sums" * bool(sums) + encoded * bool(instance.encoded_count)


def check_lines(report: dict[str, Any], outcome: Outcome) -> Iterator[str]:
    def text(name: str) -> str:
        return number_text(own_value(outcome, report[name]))

    time = f"{report['seconds']:.2f} s"
    if report["status"] == Status.UNKNOWN:
        yield f"check: RC2 did not finish in {time}, and contradicts nothing so far"
    elif report["status"] == Status.INFEASIBLE:
        yield f"check: the hard constraints cannot be met ({time})"
    else:
        yield f"check: RC2's optimum is {text('optimum')} ({time})"
    if report["optimum"] is None and report["own_optimum"] is not None:
        yield f"check: the ratios are to {text('own_optimum')}, which gwsat proved"
    for name, ratio in report["ratios"].items():
        yield f"check: true ratio {ratio:.5f}  {name}"
