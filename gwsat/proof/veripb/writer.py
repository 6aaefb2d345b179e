"""Writes a VeriPB proof: a certificate's steps or relaxation, and then the conclusion."""

from collections.abc import Iterable, Iterator
from itertools import chain, pairwise

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.errors import InternalError
from gwsat.model.graph import Graph
from gwsat.model.records import record
from gwsat.proof.certificate import Certificate
from gwsat.proof.certificate_file import steps_in
from gwsat.proof.check.varints import Varints
from gwsat.proof.check.wide_sums import WEIGHTLESS_STEPS, read_sum
from gwsat.proof.veripb.instance import VeripbInstance
from gwsat.proof.veripb.refutation import Premise, Refutation
from gwsat.runtime.forking import NO_FORK

_Step = tuple[str, NDArray[np.uint8]]


@record
class Conclusion:
    """Holds what a proof shows of the instance's cost, without its constant."""

    lower_bound: int | None  # None says that it is infeasible
    answer: Assignment | None  # to the instance's formula

    def objective_range(self, instance: VeripbInstance) -> list[str]:
        cost = None if self.answer is None else instance.formula.cost(self.answer)
        return [
            "INF" if x is None else str(x + instance.constant) for x in (self.lower_bound, cost)
        ]


def proof_text(
    instance: VeripbInstance, certificate: Certificate, premise: Premise, conclusion: Conclusion
) -> Iterator[bytes]:
    """The certificate must come from a run that has kept to `limits`."""
    yield b"pseudo-Boolean proof version 3.0\nf %d;\n" % instance.constraint_count
    if (bound := conclusion.lower_bound) != 0:
        refutation = Refutation(instance, premise, bound or 0, conclusion.answer)
        for _ in _refute(refutation, certificate, isinstance(premise.source, Graph)):
            yield refutation.out.take()
        refutation.out.rup([], [])
        yield refutation.out.take()
    elif instance.has_objective:
        yield b"obji %d;\n" % instance.constant  # which is a contradiction by itself
    claim = _claim(instance, conclusion)
    yield f"output NONE;\nconclusion {claim};\nend pseudo-Boolean proof;\n".encode()


def _claim(instance: VeripbInstance, conclusion: Conclusion) -> str:
    if instance.has_objective:
        claim = " ".join(["BOUNDS", *conclusion.objective_range(instance)])
    elif conclusion.lower_bound is None:
        claim = "UNSAT"
    else:
        claim = "NONE" if conclusion.answer is None else "SAT"
    if conclusion.answer is None:
        return claim
    literals = instance.new_output().solution(instance.formula, conclusion.answer)
    return f"{claim} :{literals or ' x1'}"  # VeriPB takes an empty solution for none


def _refute(refutation: Refutation, certificate: Certificate, is_graph: bool) -> Iterator[None]:
    """Goes on until propagation finds a conflict, and yields when there may be text to take."""
    steps: Iterator[_Step] = (
        (kind, np.frombuffer(content, np.uint8))
        for kind, content in steps_in(certificate.steps or ())
    )
    if refutation.is_restated and not is_graph:
        next(steps, None)  # it normalises the formula, which the refutation has done
    steps = _after_preprocessing(refutation, steps)
    if refutation.is_refuted:
        return
    if refutation.ceiling < 0:
        refutation.refute_by_fixed_cost()
    elif certificate.relaxation is not None:
        with NO_FORK:
            from gwsat.proof.veripb.semidefinite import refute_by_squares

        yield from refute_by_squares(refutation, certificate)
    else:
        yield from _refute_by_steps(refutation, steps)


def _after_preprocessing(refutation: Refutation, steps: Iterator[_Step]) -> Iterator[_Step]:
    """Writes the steps up to the last `restate`, and returns the others."""
    ahead = pairwise(chain(steps, [("", np.zeros(0, np.uint8))]))
    for (kind, content), (next_kind, _) in ahead:
        if refutation.is_refuted:
            break
        if kind == "restate":
            refutation.restate(content)
        elif kind == "lemmas" and next_kind == "restate":
            refutation.add_resolvents(content)
        else:
            return chain([(kind, content)], (step for step, _ in ahead))
    return iter(())


def _refute_by_steps(refutation: Refutation, steps: Iterable[_Step]) -> Iterator[None]:
    rows, tree = refutation.rows, None
    for kind, content in steps:
        if rows.is_refuted or (tree and tree.is_refuted):
            return
        if kind in (*WEIGHTLESS_STEPS, "cut", "cover"):
            getattr(rows, kind)(content)
        elif kind == "bound":
            rows.bound(content, refutation.ceiling_id)
        elif kind == "sum":
            _write_wide_sum(refutation, Varints(content))
        elif kind == "tree":
            limit = refutation.ceiling, refutation.ceiling_id
            tree = tree or native.VeripbTree(rows, refutation.formula, *limit)
            tree.replay(content)
        elif kind == "graph":
            with NO_FORK:
                from gwsat.proof.veripb.cycles import refute_by_cycles

            yield from refute_by_cycles(refutation, content, steps)
        else:
            raise InternalError(f"a step of the kind {kind} has no form for VeriPB")
        yield


def _write_wide_sum(refutation: Refutation, varints: Varints) -> None:
    """A sum that implies nothing is the last step, and gives the conflict."""
    rows, (implied, multipliers) = refutation.rows, read_sum(varints, 2**31 - 1)
    ids = [refutation.ceiling_id, *(rows.id_of(row) for row, _ in multipliers)]
    total = refutation.add_up(ids, [1, *(factor for _, factor in multipliers)])
    if implied:
        rows.imply_at_root(total, implied)
