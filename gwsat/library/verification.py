"""Checks certificates and solutions against an instance. It solves nothing."""

import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from gwsat.formats.solutions.assignments import Solution, broken_constraint, is_maximised
from gwsat.formats.solutions.objects import is_bit_string, solution_of
from gwsat.formats.source import FileLike, Warn, is_file_like, name_of
from gwsat.formats.unpacking import DEFAULT_LIMIT
from gwsat.library.earlier_readings import earlier_reading
from gwsat.library.request import Request
from gwsat.library.results import shown
from gwsat.model.arrays import Assignment
from gwsat.model.errors import InputError, about
from gwsat.model.graph import Graph, Instance, slack_of
from gwsat.model.number_text import number_text
from gwsat.model.result import Status, Verification
from gwsat.model.weights import Number, Side, exact_weight
from gwsat.preprocess.exact_form import ExactCosts
from gwsat.preprocess.reduction import normalise
from gwsat.proof.certificate import Certificate, claimed_cost, digest_of
from gwsat.proof.certificate_file import certificate_limit, opened_certificate
from gwsat.proof.check.checker import check_certificate


class Verifier:
    """Checks claims on an instance. Each check raises InputError, or adds to `confirmed`."""

    def __init__(
        self,
        request: Request,
        read: Callable[[], Instance],
        warn: Warn,
        certificate: FileLike | None = None,
        earlier_form: Callable[[Certificate], Instance | None] = lambda _: None,
    ) -> None:
        """Reads the instance, or if that fails, reads it as an old certificate's release did."""
        self._request, self._warn, self._earlier_form = request, warn, earlier_form
        try:
            self._adopt(read())
        except InputError:
            if not isinstance(certificate, str | os.PathLike) or not os.path.isfile(certificate):
                raise
            with suppress(InputError), opened_certificate(certificate, warn, DEFAULT_LIMIT) as old:
                if self._adopt_earlier_reading(old, certificate):
                    return
            raise

    def _adopt_earlier_reading(self, certificate: Certificate, path: FileLike) -> bool:
        if (same := self._earlier_form(certificate)) is not None:  # only its encoding differs
            self._adopt(same)
            return True
        if (instance := earlier_reading(self._request, certificate)) is None:
            return False
        self._warn(
            f"{name_of(path)}: the release that wrote it read this input otherwise, so all is "
            "checked against that earlier reading; solve again for a certificate of today's"
        )
        self._adopt(instance)
        return True

    def _adopt(self, instance: Instance) -> None:
        self.instance = instance
        self._slack = slack_of(instance)
        self._least_cost = Fraction(-self._slack)  # the proved lower bound, in integer units
        is_infeasible = normalise(instance).infeasible
        self.confirmed = Verification(status=Status.INFEASIBLE if is_infeasible else Status.UNKNOWN)
        self.claims_optimum = self.is_optimal_if_rounded = False

    def check_certificate(self, path: FileLike) -> None:
        with opened_certificate(path, self._warn, certificate_limit(self.instance)) as certificate:
            if certificate.instance != digest_of(self.instance):
                self._adopt_earlier_reading(certificate, path)
            with about(f"{name_of(path)}: the certificate fails"):
                check_certificate(certificate, self.instance)
        instance, scale = self.instance, self.instance.scale
        slack = 0 if certificate.reweighted else self._slack  # only rounded weights need it
        units = claimed_cost(certificate, instance) - slack
        self._least_cost = max(self._least_cost, units)
        if isinstance(instance, Graph):
            bound = scale.shown(certificate.bound + scale.exact(slack), Side.ABOVE)
            self.confirmed = replace(self.confirmed, upper_bound=bound)
        else:
            bound = scale.shown(certificate.bound + instance.offset, Side.BELOW)
            # A bound above the total weight proves infeasibility, unless it is on the exact weights
            # (reweighted): their total may exceed that of the rounded ones.
            is_refuted = units > instance.highest_cost and certificate.reweighted is None
            status = Status.INFEASIBLE if is_refuted else self.confirmed.status
            self.confirmed = Verification(status=status, lower_bound=bound)

    def check_solution(self, given: Any) -> None:
        """Checks a solution. Only a certificate that was checked before can prove it optimal."""
        solution = solution_of(given, self.instance, self._warn)
        is_file = is_file_like(given) and not is_bit_string(given)
        with about(name_of(given) if is_file else "the solution"):
            if solution.assignment is not None:
                self._check_answer(solution, solution.assignment)
            elif solution.status != Status.INFEASIBLE:
                raise InputError("there is no assignment to check")
            elif self.confirmed.status != Status.INFEASIBLE:
                raise InputError(
                    "it claims that there is no solution, and nothing here proves that"
                )

    def _check_answer(self, solution: Solution, assignment: Assignment) -> None:
        instance = self.instance
        if solution.status == Status.INFEASIBLE:
            raise InputError("it gives an assignment, and claims that there is none")
        if (cost := instance.cost(assignment)) is None:
            raise InputError(broken_constraint(instance, assignment))
        exact = ExactCosts(instance).cost(assignment) if instance.is_rounded else cost
        number = shown(instance, exact)
        noun, claimed = "value" if isinstance(instance, Graph) else "cost", solution.claimed
        if claimed is not None and not _agrees(claimed, number, instance, cost):
            if is_maximised(instance):
                wrong, right = number_text(-exact_weight(claimed)), number_text(-number)
                raise InputError(f"it claims the objective {wrong}, but has {right}")
            raise InputError(f"it claims the {noun} {claimed}, but has {number_text(number)}")
        is_least = exact == self._least_cost
        status = Status.OPTIMAL if is_least else Status.FEASIBLE
        fields: dict[str, Any] = {"status": status, noun: number}
        self.confirmed = replace(self.confirmed, **fields)
        self.claims_optimum = solution.status == Status.OPTIMAL
        self.is_optimal_if_rounded = not is_least and cost == self._least_cost + self._slack


def _agrees(claimed: Decimal | Number, number: Number, instance: Instance, cost: int) -> bool:
    """Tells whether a claim is right. A cut may have been summed in floats and printed short."""
    scale, exact = instance.scale, Fraction(exact_weight(claimed))
    if exact == exact_weight(number):
        return True
    if not isinstance(instance, Graph) or not (scale.as_float or scale.denominator > 1):
        return (
            isinstance(claimed, float) and not isinstance(number, int) and claimed == float(number)
        )
    float_error = Fraction(scale.exact(instance.highest_cost) * (len(instance.weights) + 1), 2**52)
    if instance.real_weights is None:  # the claim must round to this cut's exact value
        miss = abs(exact - scale.exact(instance.total_weight - cost))
        return miss <= float_error and 2 * miss < scale.exact(1)
    last_place = (
        Fraction(10) ** int(claimed.as_tuple().exponent) if isinstance(claimed, Decimal) else 0
    )
    printing = min(Fraction(last_place, 2), abs(Fraction(number)) / 10**9)
    return abs(exact - Fraction(number)) <= float_error + printing
