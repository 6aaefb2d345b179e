"""Writes provers' reasons as the steps of our own certificate. docs/proofs.md has the format."""

import base64
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from io import BytesIO
from itertools import count

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gwsat.kernels import native
from gwsat.model.arrays import Indices, Offsets, Reals, Weights
from gwsat.model.clauses import Clauses, Sum, WideFormula
from gwsat.preprocess.reduction import Reduction
from gwsat.proof.interface import Id, Literals, Proof, Reason, Rounding
from gwsat.proof.log import BranchFile, ProofLog
from gwsat.runtime.forking import cached_property


def step(kind: str, *parts: ArrayLike) -> bytes:
    """Encodes a step. Its parts are signed integers, or arrays of uint64, whose bits are kept."""
    arrays = [np.asarray(part).astype(np.int64).ravel() for part in parts]
    return _line(kind, native.pack_varints(np.concatenate(arrays)))


def _line(kind: str, varints: NDArray[np.uint8]) -> bytes:
    return b'["%s", "%s"],\n' % (kind.encode(), base64.b64encode(varints.data))


def _counted(*lists: ArrayLike) -> list[ArrayLike]:
    return [part for each in lists for part in (np.size(each), each)]


class CertificateWriter(Proof):
    def __init__(
        self, file: BranchFile, reduction: Reduction, write: Callable[[bytes], object] | None = None
    ) -> None:
        self._file = file
        self._write = write or file.append
        self._reduction = reduction
        self._totalizers = count()
        self._lock = threading.Lock()  # ids must be given in the order of their steps

    @property
    def is_on(self) -> bool:  # type: ignore[override]
        return self._file.is_open

    def branch(self, reduction: Reduction | None = None) -> Proof:
        return CertificateWriter(self._file.branch(), reduction or self._reduction)

    def conclude(self, bound: int, reason: Reason | None = None) -> None:
        reduction = self._reduction
        whole = reduction.original.highest_cost + 1  # which says infeasible, so none is higher
        if not reduction.infeasible:
            whole = min(whole, reduction.original_bound(bound))
        self._file.claim(whole, partial(_text_of, reason, reduction))

    def discard(self) -> None:
        self._file.discard()

    def lemmas(self, drup: ArrayLike) -> None:
        self._write(step("lemmas", drup))

    def rup(self, clause: Literals) -> Id:
        return self._constraint("clause", clause)

    def at_most_one(self, literals: Literals) -> Id:
        return self._constraint("group", literals)

    def define_or(self, literals: Literals) -> None:
        self._write(step("any", literals))

    def define_totalizer(self, clause: Id) -> int:
        self._write(step("counter", clause))
        return next(self._totalizers)

    def extend_totalizer(self, number: int) -> Id:
        return self._constraint("count", [number])

    def cut(self, row: Sum, rounding: Rounding) -> Id:
        ids, multipliers, complemented, divisor, scale = rounding
        head = divisor, scale, len(ids), np.column_stack([ids, multipliers]), complemented, 0
        return self._constraint("cut", *head, row.literals, 0, row.degree, row.coefficients)

    def cover(self, row: Sum, knapsack: Id) -> Id:
        return self._constraint("cover", knapsack, row.literals, 0, row.degree, row.coefficients)

    def combine(
        self,
        ids: ArrayLike,
        multipliers: Sequence[int] | Weights,
        shift: int = 0,
        assumed: Literals = (),
        implied: Literals = (),
    ) -> None:
        if isinstance(self._reduction.working, WideFormula):  # only OLL works on these
            width = int(max(multipliers, default=0)).bit_length() // 64 + 1
            limbs = b"".join(int(each).to_bytes(8 * width, "little") for each in multipliers)
            self._write(step("sum", *_counted(implied, ids), width, np.frombuffer(limbs, "<u8")))
        else:
            factors = np.asarray(multipliers, np.uint64)
            self._write(step("bound", shift, assumed, 0, implied, 0, *_counted(ids), factors))

    def simplify(
        self, rest: Reduction, fixed: Literals = (), hard_above: int | None = None
    ) -> None:
        formula = rest.working.as_formula()
        lists = (fixed, rest.kept_variables + 1, formula.clauses.lengths, formula.clauses.literals)
        heaviest = np.uint64(2**64 - 1 if hard_above is None else hard_above)
        self._write(step("restate", heaviest, *_counted(*lists), formula.weights))

    def reduce_to_graph(self, eliminated: Indices) -> None:
        self._write(step("graph", *_counted(eliminated)))

    @contextmanager
    def subproof(self, reduction: Reduction) -> Iterator[Proof]:
        with closing(ProofLog()) as log:
            yield CertificateWriter(BranchFile(log), reduction)

    def remove_block(self, edges: Offsets, cost: int, subproof: Proof | None = None) -> bool:
        log = subproof._file.log if isinstance(subproof, CertificateWriter) else None
        if log and log.fault:
            return False
        self._write(step("part", cost, *_counted(edges)))
        for text in (log.best.text() if log.best else ()) if log else [step("enumerate", [])]:
            self._write(text)
        self._write(step("close", []))
        return True

    def lookahead_moves(self, moves: NDArray[np.uint8]) -> None:
        self._write(_line("tree", moves))

    def sdp_node(
        self,
        path: Literals,
        bound: int,
        duals: Reals | None = None,
        multipliers: NDArray[np.float32] | None = None,
        inequalities: ArrayLike = (),
    ) -> None:
        bits = [() if x is None else x.view(f"i{x.itemsize}") for x in (duals, multipliers)]
        stated = np.uint64(min(bound, 2**64 - 1))
        self._write(step("node", stated, *_counted(path, *bits), inequalities))

    def cycle_node(
        self,
        path: Literals,
        cycles: Clauses,
        multipliers: ArrayLike = (),
        shift: int = 0,
        implied: Literals = (),
    ) -> None:
        lists = _counted(path, implied, cycles.lengths, cycles.literals)
        self._write(step("cycles", shift, *lists, multipliers))

    @cached_property
    def _ids(self) -> Iterator[Id]:
        formula = self._reduction.working.as_formula()
        return count(len(formula.clauses) + len(formula.sums))

    def _constraint(self, kind: str, *parts: ArrayLike) -> Id:
        with self._lock:
            self._write(step(kind, *parts))
            return next(self._ids)


def _text_of(reason: Reason | None, reduction: Reduction) -> bytes:
    text = BytesIO()
    if reason:
        reason(CertificateWriter(BranchFile(ProofLog()), reduction, text.write))
    return text.getvalue()
