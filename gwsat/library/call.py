"""Provides the one way into the solver, for the library's functions and the commands alike."""

import os
import weakref
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from gwsat.formats.output_file import require_writable, write_atomically
from gwsat.formats.source import PathLike, is_file_like, name_of, python_warning
from gwsat.formats.unpacking import DEFAULT_LIMIT, TextLimit
from gwsat.library.request import Request
from gwsat.library.results import result_of, shown_answer, shown_bound
from gwsat.model.arrays import Assignment
from gwsat.model.errors import InputError, InternalError
from gwsat.model.graph import Instance
from gwsat.model.result import CutResult, Result
from gwsat.model.weights import Number
from gwsat.options import Options
from gwsat.repositories.incumbent import BestBounds, Listener
from gwsat.runtime.budget import Budget
from gwsat.runtime.forking import NO_FORK, cached_property
from gwsat.runtime.supervisor import Supervisor
from gwsat.solver.run import Run
from gwsat.solver.warm_start import WarmStart

# A bound is all that such a call gives, so a proof that is under way at the deadline may finish.
BOUND_GRACE_SECONDS = 1.0


class Call(Listener):
    """Supervises one run. A subclass says where its news goes, and when it should stop."""

    run: Run  # set by `open`

    def __init__(
        self,
        options: Options,
        started: float,
        grace: float,
        certificate: PathLike | None = None,
        inputs: Sequence[object] = (),
        proof: PathLike | None = None,
    ) -> None:
        """Sets up a call whose clock began at `started`.

        No file of its own may overwrite `inputs`, of which the first is the instance.
        """
        self.options = options
        self.budget = Budget(options.time_limit, started=started, megabytes=options.memory_limit)
        self._grace = grace
        self.is_open = self._has_crashed = False
        self.certificate = None if certificate is None else os.fspath(certificate)
        self._inputs = inputs
        if self.certificate is not None:
            require_writable(self.certificate, self.inputs)
        self.proof = None if proof is None else os.fspath(proof)
        self.proof_fault: InputError | None = None  # it is raised once the answer is out
        self.other_files = [self.certificate] if self.certificate else []
        if self.proof is not None:
            try:
                require_writable(self.proof, self.inputs, self.other_files)
                self.options = replace(options, certifies=True, for_veripb=True)
            except InputError as error:
                self.proof_fault = error

    @cached_property
    def inputs(self) -> list[str]:
        return ["-" if x == "-" else name_of(x) for x in self._inputs if is_file_like(x)]

    @cached_property
    def supervisor(self) -> Supervisor:
        return Supervisor(self.budget, self._grace)

    def on_doubt(self, message: str) -> None:
        python_warning(message)

    def on_open(self, instance: Instance, bounds: BestBounds) -> None:
        """Is called once the instance has been read."""

    def may_go_on(self, budget: Budget) -> bool:
        """Is polled every few ms, and may stop the budget. Returning False abandons the run."""
        return True

    @property
    def text_limit(self) -> TextLimit:
        return DEFAULT_LIMIT.lowered(self.budget.memory.limit, str(self.budget.memory))

    def read(self, request: Request) -> None:
        self.open(request.read(self.on_doubt, self.text_limit))

    def open(self, instance: Instance) -> None:
        # The run refers to this call weakly, so that both are freed as soon as they are over.
        self.run = Run(instance, self.options, self.budget, weakref.proxy(self))
        self.is_open = True
        self.on_open(instance, self.run.best.bounds)

    def start(self, initial: object = None) -> None:
        """Makes a first answer, from any form of solution if one is given."""
        self.run.start(WarmStart(assignments=() if initial is None else (self._start_in(initial),)))

    def solve(self) -> None:
        self.run.solve()

    def bound(self) -> None:
        self.run.bound()

    def supervise(self, *steps: Callable[[], object]) -> None:
        """Runs the steps in order on one other thread. Afterwards the answer is final."""
        try:
            self.may_go_on(self.budget)
            self.supervisor.run(
                lambda: [step() for step in steps], lambda: self.may_go_on(self.budget)
            )
        finally:
            if self.is_open:
                self.run.freeze()

    def note_crash(self, signal_name: str) -> None:
        if not self._has_crashed:
            self._has_crashed = True
            place = f" during the stage '{self.stage}'" if self.stage else ""
            (self.run.stages.note_fault if self.is_open else self.on_fault)(
                f"compiled code crashed with {signal_name}{place}; the run ends with what it has"
            )

    @property
    def stage(self) -> str:
        return self.run.stages.running if self.is_open else ""

    def numbers(self, bounds: BestBounds | None = None) -> tuple[Number | None, Number]:
        """Returns the answer's cost or value, and the bound, as the caller reads them."""
        instance, bounds = self.run.reduction.original, bounds or self.run.best.bounds
        return shown_answer(instance, bounds), shown_bound(instance, bounds.bound)

    def samples(self) -> dict[str, Any]:
        """Returns the weights that the rounded samples satisfy or cut, for each scheme."""
        return self.run.sampling.values(self.run.reduction) if self.run.sampling else {}

    def result(self) -> Result | CutResult:
        last, cost_of = self.run.incumbent.freeze(), self.run.reduction.original.cost
        # A crash may have come from a stray write, so the answer is checked again.
        if (
            self._has_crashed
            and last.assignment is not None
            and cost_of(last.assignment) != last.cost
        ):
            raise InternalError("the crash has damaged the answer")
        return result_of(self.run)

    def store_certificate(self) -> None:
        if self.certificate is not None:
            with NO_FORK:
                from gwsat.library.certifying import certificate_of
                from gwsat.proof.certificate_file import certificate_text

            write_atomically(self.certificate, certificate_text(certificate_of(self.run)))

    def store_proof(self) -> Iterator[str]:
        """Writes the VeriPB proof if one was asked for, and yields notes on it."""
        if self.proof_fault:
            raise self.proof_fault
        if self.proof is not None:
            with NO_FORK:
                from gwsat.library.proving import ProofFiles, write_proof

            source = self._inputs[0]
            path = os.fspath(source) if isinstance(source, str | os.PathLike) else None
            files = ProofFiles(
                self.proof, None if path == "-" else path, self.inputs, self.other_files
            )
            yield from write_proof(self.run, files, self.may_write_on)

    def may_write_on(self) -> bool:
        return True

    def _start_in(self, initial: Any) -> Assignment:
        with NO_FORK:
            from gwsat.formats.solutions.objects import solution_of

        instance = self.run.reduction.original
        subject = name_of(initial) if is_file_like(initial) else "initial"
        if (assignment := solution_of(initial, instance, self.on_doubt).assignment) is None:
            raise InputError(f"{subject}: there is no assignment to start from")
        if instance.cost(assignment) is None:
            self.on_doubt(f"{subject}: it breaks a hard constraint, so it serves only as a hint")
        return assignment
