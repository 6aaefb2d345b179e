"""`gwsat verify`."""

from decimal import Decimal
from fractions import Fraction
from typing import Any

import click

from gwsat.bounds.certificate import certificate_limit, read_certificate
from gwsat.bounds.checker import check_certificate
from gwsat.cli.flags import flags, take_choices
from gwsat.cli.process import Process
from gwsat.cli.request import NamedPairs, Request, describe
from gwsat.cli.terminal import Terminal
from gwsat.formats.solutions.assignments import Solution, broken_constraint, read_solution
from gwsat.formats.source import Source, name_of, open_source, strict_warning
from gwsat.model.arrays import Assignment
from gwsat.model.errors import InputError, reading
from gwsat.model.graph import Graph
from gwsat.model.number_text import number_text, writable_bound
from gwsat.model.reduction import Instance, normalise
from gwsat.model.result import Status
from gwsat.model.weights import Side


@click.command()
@click.argument("file")
@click.argument("solution", required=False)
@click.option("--certificate", metavar="PATH", help="Check the bound that this file claims.")
@flags("problem", "together", "apart", "format", "header", "weight", "strict")
@click.pass_obj
def verify(
    process: Process,
    /,
    file: str,
    solution: str | None,
    certificate: str | None,
    problem: str,
    together: NamedPairs,
    apart: NamedPairs,
    strict: bool,
    **values: Any,
) -> None:
    """Check a solution and a certificate against FILE.

    SOLUTION is the output of any MaxSAT Evaluation solver, or of gwsat as text or JSON. Nothing is
    solved. The exit code is 1, with the reason, if a check fails.
    """
    process.end_on_signals()
    on_doubt = strict_warning if strict else Terminal(show_progress=False).warn
    instance = Request(file, problem, together, apart, take_choices(values)).read(on_doubt)
    print(f"instance: {describe(instance)}")
    bound, infeasible = None, normalise(instance).infeasible
    if certificate is not None:
        with reading(name_of(certificate)):
            source = open_source(certificate, on_doubt, certificate_limit(instance))
            bound = _checked_bound(source, instance)
        infeasible |= (
            bound * instance.scale.denominator > instance.highest_cost and problem == "maxsat"
        )
    if solution is not None:
        with reading(name_of(solution)):
            source = open_source(solution, on_doubt)
            found = read_solution(source, instance)
        _check_solution(source, found, instance, bound, infeasible)


def _checked_bound(source: Source, instance: Instance) -> Fraction:
    certificate = read_certificate(source)
    try:
        check_certificate(certificate, instance)
    except InputError as error:
        raise source.error(f"the certificate fails: {error}") from None
    claim = "no cut is above" if isinstance(instance, Graph) else "no assignment costs less than"
    if isinstance(instance, Graph):
        shown = writable_bound(certificate.bound + instance.scale.exact(instance.slack), Side.ABOVE)
    else:
        shown = writable_bound(certificate.bound, Side.BELOW)
    print(f"certificate: valid, {claim} {number_text(shown)}")
    return certificate.bound


def _check_solution(
    source: Source, solution: Solution, instance: Instance, bound: Fraction | None, infeasible: bool
) -> None:
    if solution.assignment is None:
        if solution.status != Status.INFEASIBLE:
            raise source.error("there is no assignment to check")
        if not infeasible:
            raise source.error("it claims that there is no solution, and nothing here proves that")
        print("solution: none exists, as claimed")
        return
    if solution.status == Status.INFEASIBLE:
        raise source.error("it gives an assignment, and claims that there is none")
    cost = instance.cost(solution.assignment)
    if cost is None:
        raise source.error(broken_constraint(instance, solution.assignment))
    if isinstance(instance, Graph):
        noun, (number, is_exact) = "value", instance.cut_value(solution.assignment)
        units = instance.total_weight - cost
    else:
        noun, number, is_exact, units = "cost", instance.scale.number(cost), True, cost
    if solution.claimed is not None and not _agrees(
        solution.claimed, instance, solution.assignment, units
    ):
        raise source.error(
            f"it claims the {noun} {solution.claimed}, but has {number_text(number)}"
        )
    print(f"solution: valid, {noun} {number_text(number)}")
    if cost == 0 or (bound is not None and bound * instance.scale.denominator == units):
        print("optimality: proved" if is_exact else "optimality: proved for the rounded weights")
    elif solution.status == Status.OPTIMAL:
        print("optimality: claimed, but not proved by anything checked here")


def _agrees(claimed: Decimal, instance: Instance, assignment: Assignment, units: int) -> bool:
    """Another program may have added a cut's weights as floats, and printed few digits."""
    scale = instance.scale
    if not isinstance(instance, Graph) or (
        scale.denominator == 1 and instance.real_weights is None
    ):
        return Fraction(claimed) == scale.exact(units)
    float_error = Fraction(scale.exact(instance.highest_cost) * (len(instance.weights) + 1), 2**52)
    if instance.real_weights is None:  # it must not pass for the value of another cut
        miss = abs(Fraction(claimed) - scale.exact(units))
        return miss <= float_error and 2 * miss < scale.exact(1)
    value = Fraction(instance.cut_value(assignment)[0])
    last_place = Fraction(10) ** int(claimed.as_tuple().exponent)
    return abs(Fraction(claimed) - value) <= float_error + min(last_place / 2, abs(value) / 10**9)
