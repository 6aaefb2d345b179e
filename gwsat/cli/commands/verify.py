"""Defines `gwsat verify`, which checks a solution and a certificate."""

from typing import Any

import click

from gwsat.cli.flags import flags, take_request
from gwsat.cli.process import Process
from gwsat.cli.terminal import Terminal
from gwsat.formats.solutions.assignments import is_maximised
from gwsat.formats.source import strict_warning
from gwsat.library.verification import Verifier
from gwsat.model.number_text import number_text, writable_bound
from gwsat.model.result import Status
from gwsat.model.weights import Side
from gwsat.report.summary import describe


@click.command()
@click.argument("file")
@click.argument("solution", required=False)
@click.option("--certificate", metavar="PATH", help="Check the bound that this file claims.")
@flags("problem", "together", "apart", "format", "header", "weight", "strict")
@click.pass_obj
def verify(process: Process, /, file: str, solution: str | None, **values: Any) -> None:
    """Check a solution and a certificate against FILE.

    SOLUTION is the output of any MaxSAT or pseudo-Boolean solver, or of gwsat as text or JSON.
    Nothing is solved. The exit code is 1, with the reason, if a check fails.
    """
    process.end_on_signals()
    warn = strict_warning if values["strict"] else Terminal(show_progress=False).warn
    request = take_request(file, values["problem"], values)
    verifier = Verifier(request, lambda: request.read(warn), warn, values["certificate"])
    print(f"instance: {describe(instance := verifier.instance)}")
    if values["certificate"] is not None:
        verifier.check_certificate(values["certificate"])
        if verifier.instance is not instance:
            print(f"instance, as the certificate's release read it: {describe(verifier.instance)}")
        for bound, side, claim in (
            (verifier.confirmed.lower_bound, Side.BELOW, "no assignment costs less than"),
            (verifier.confirmed.upper_bound, Side.ABOVE, "no cut is above"),
        ):
            if bound is not None:
                if is_maximised(instance):
                    bound, side, claim = -bound, Side.ABOVE, "no objective is above"
                print(f"certificate: valid, {claim} {number_text(writable_bound(bound, side))}")
    if solution is not None:
        verifier.check_solution(solution)
        _print_verdict(verifier)


def _print_verdict(verifier: Verifier) -> None:
    found = verifier.confirmed
    for noun, number in (("cost", found.cost), ("value", found.value)):
        if number is not None:
            if is_maximised(verifier.instance):
                noun, number = "objective", -number
            print(f"solution: valid, {noun} {number_text(number)}")
    if found.status == Status.INFEASIBLE:
        print("solution: none exists, as claimed")
    elif found.status == Status.OPTIMAL:
        print("optimality: proved")
    elif verifier.is_optimal_if_rounded:
        print("optimality: proved for the rounded weights")
    elif verifier.claims_optimum:
        print("optimality: claimed, but not proved by anything checked here")
