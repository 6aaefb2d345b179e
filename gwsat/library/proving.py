"""Writes a run's VeriPB proof, and the instance beside it if VeriPB cannot read the user's."""

import errno
import math
import os
import shlex
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from gwsat.formats.output_file import require_writable, write_atomically
from gwsat.library.certifying import certificate_of
from gwsat.model.errors import InputError, InternalError
from gwsat.model.graph import Graph, Instance
from gwsat.model.number_text import number_text
from gwsat.model.qubo import Qubo
from gwsat.model.weights import Scale
from gwsat.proof.certificate import Certificate, claimed_cost
from gwsat.proof.veripb.instance import VeripbInstance, veripb_instance
from gwsat.proof.veripb.refutation import Premise
from gwsat.proof.veripb.writer import Conclusion, proof_text
from gwsat.repositories.exact_incumbent import ExactIncumbent
from gwsat.solver.run import Run


class ProofFiles(NamedTuple):
    path: str
    source: str | None  # the instance's file, if it has one
    inputs: list[str]  # these and the call's other files must not be overwritten
    outputs: list[str]


def write_proof(run: Run, files: ProofFiles, may_go_on: Callable[[], bool]) -> Iterator[str]:
    """Writes the files, and yields notes on them.

    It raises InputError if it cannot, or afterwards if the proof falls short of the result.
    """
    path, source = files.path, files.source
    original, weighted = run.reduction.original, _with_whole_weights(run)
    instance, certificate = veripb_instance(original, weighted, source), certificate_of(run)
    checked = source if source and instance.text is None else f"{path}.{instance.kind}"
    if instance.text is not None:
        if os.path.exists(path) and not os.path.isfile(path):
            raise InputError(f"{path}: it must be a regular file, as the instance goes beside it")
        require_writable(checked, files.inputs, files.outputs)

    unit = Fraction(weighted.scale.denominator) / original.scale.denominator
    bounds = (run.incumbent if weighted is original else run.best).bounds
    proved, reported = (
        math.ceil(unit * x) for x in (claimed_cost(certificate, original), bounds.bound)
    )
    is_refuted = bounds.infeasible and (
        run.reduction.infeasible or proved > unit * original.highest_cost
    )
    answer = run.best.bounds.assignment
    conclusion = Conclusion(
        None if is_refuted else min(proved, reported),
        None if answer is None else answer[instance.numbers - 1],
    )
    text = proof_text(instance, certificate, _premise(run, certificate, unit), conclusion)
    write_atomically(path, _watched(text, may_go_on))
    if instance.text is not None:
        write_atomically(checked, [instance.text])
        yield f"VeriPB cannot read this input as it is, so the proof is for {checked}"
    yield from _meaning(weighted, instance)
    yield f"{_command(instance, checked, path)} checks {_claim(instance, conclusion)}"
    if not is_refuted and (bounds.infeasible or proved < reported):
        faults = (each.proof_log.fault for each in (run, *(each.run for each in run.rounds)))
        cause = next(filter(None, faults), "its log ended")
        raise InputError(f"{path}: the proof falls short of the result: {cause}")


def _with_whole_weights(run: Run) -> Instance:
    """Returns a formula with its exact weights if there are such, and else the rounded instance."""
    original = run.reduction.original
    if isinstance(original, Graph | Qubo):
        return original
    if isinstance(run.best, ExactIncumbent):
        return original.unrounded if run.best.costs.has_forms else original
    denominator, factor = original.scale.denominator.as_integer_ratio()
    if factor == 1:
        return original
    weights = original.weights[~original.hard].astype(object) * factor  # it was taken out to fit
    return replace(original.with_wide_weights(weights), scale=Scale(denominator))


def _premise(run: Run, certificate: Certificate, unit: Fraction) -> Premise:
    original = run.reduction.original
    if certificate.reweighted is None:
        bound = math.ceil(claimed_cost(certificate, original))
        return Premise(source=original, bound=bound, unit=unit)
    (cores,) = run.rounds  # a run for VeriPB has no other
    source, bound = cores.run.reduction.original, certificate.reweighted.cost
    return Premise(source=source, bound=bound, kept_variables=cores.form.kept)


def _watched(pieces: Iterable[bytes], may_go_on: Callable[[], bool]) -> Iterator[bytes]:
    """Ends the writing as a full disk would, if it is stopped or lacks memory."""
    try:
        for piece in pieces:
            if not may_go_on():
                raise OSError(errno.EINTR, "it was stopped")
            yield piece
    except MemoryError:
        raise OSError(errno.ENOMEM, "there is not enough memory") from None
    except ValueError as error:  # our own checker replays the steps
        raise InternalError(f"a step of the proof does not hold: {error}") from error


def _meaning(weighted: Instance, instance: VeripbInstance) -> Iterator[str]:
    """Says how VeriPB's objective gives the result's numbers, unless they are the same."""
    if weighted.is_rounded:
        yield "that instance has the weights rounded to 64 bits, so its bounds may differ a little"
    scale = weighted.scale
    if isinstance(weighted, Graph):
        noun, sign, shift = "cut", -1, scale.exact(weighted.total_weight)
    else:
        noun, sign = "file's objective" if weighted.sense == "max" else "cost", weighted.sign
        shift = sign * (weighted.offset - scale.exact(instance.constant))
    if (sign, shift, scale.denominator) != (1, 0, 1):
        head = f"{number_text(shift)} {'+' if sign > 0 else '-'} " if shift else "-" * (sign < 0)
        divisor, factor = scale.denominator.as_integer_ratio()
        tail = f" * {factor}" * (factor > 1) + f" / {divisor}" * (divisor > 1)
        yield f"where VeriPB says obj, the {noun} is {head}obj{tail}"


def _command(instance: VeripbInstance, checked: str, path: str) -> str:
    """VeriPB tells the format by the suffix, and takes any unknown one for OPB."""
    implied = {".wcnf": "wcnf", ".cnf": "cnf"}.get(os.path.splitext(checked)[1], "opb")
    flags = [f"--{instance.kind}"] * (implied != instance.kind)
    return f"`{shlex.join(['veripb', *flags, checked, path])}`"


def _claim(instance: VeripbInstance, conclusion: Conclusion) -> str:
    if conclusion.lower_bound is None:
        return "that it is infeasible"
    if instance.has_objective:
        return "that {} <= obj <= {}".format(*conclusion.objective_range(instance))
    return "nothing, as there is no answer" if conclusion.answer is None else "the answer"
