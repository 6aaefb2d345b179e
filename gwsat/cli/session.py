"""Defines the library call that commands use. It prints as it goes, and heeds signals."""

import signal
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from gwsat.cli.flags import as_usage
from gwsat.cli.process import Process
from gwsat.cli.terminal import Terminal
from gwsat.formats.source import name_of, strict_warning, suffix_of
from gwsat.kernels import native
from gwsat.library.call import Call
from gwsat.library.request import Request
from gwsat.model.clauses import FlatFormula, Sense
from gwsat.model.errors import InputError
from gwsat.model.graph import Instance
from gwsat.model.limits import MAX_TOTAL_WEIGHT
from gwsat.model.number_text import json_text, number_text
from gwsat.model.result import CutResult, Result, Status
from gwsat.model.weights import Number
from gwsat.options import Options
from gwsat.report.summary import describe
from gwsat.repositories.incumbent import BestBounds
from gwsat.runtime.budget import Budget

_UNREAD = "stopped before the file was read"
_UNREAD_FIELDS = (
    *("probable_bound", "total_weight", "assignment", "relaxation"),
    *("guarantee", "triangles", "proved_by"),
)


class Session(Call):
    def __init__(
        self,
        process: Process,
        request: Request,
        *,
        grace: float = 0.05,
        as_json: bool = False,
        certificate: str | None = None,
        proof: str | None = None,
        initial: str | None = None,
        quiet: bool = False,
        strict: bool = False,
        must_relax: bool = False,
        is_reported: bool = False,
        is_evaluation: bool = False,
        **values: Any,
    ) -> None:
        with as_usage():
            options = Options(
                **values,
                processes=True,
                reports=True,
                must_relax=must_relax,
                certifies=certificate is not None,
            )
        inputs = request.source, initial
        super().__init__(options, process.started, grace, certificate, inputs, proof)
        self.as_json, self._quiet, self._is_reported = as_json, quiet, is_reported
        self._process, self._request, self._is_evaluation = process, request, is_evaluation
        self._terminal = Terminal(show_progress=not quiet)
        self._warn_of_doubt = strict_warning if strict else self._terminal.warn
        self.print = self._terminal.print
        self.description, self.has_hard_clauses = "", False
        self._sense: Sense | None = None
        self.history: list[tuple[float, Number | None, Number, str | None]] = []  # for the report
        if self.proof_fault:
            self._terminal.warn(f"{self.proof_fault}; the run goes on without a proof")

    def perform(self, *steps: Callable[[], object]) -> Result | CutResult | None:
        """Reads the file and runs the steps. If stopped while reading, says so and gives None."""
        native.park_crashing_threads()
        try:
            self.supervise(lambda: self.read(self._request), *steps)
        finally:
            self._terminal.close()
        if self.is_open:
            return self.result()
        self.comment(_UNREAD)
        as_json, self.as_json = self.as_json, True  # the reader may yet finish, and must not print
        self.print(json_text(self._unread_fields()) if as_json else "s UNKNOWN")
        return None

    def open(self, instance: Instance) -> None:
        self._sense = instance.sense if isinstance(instance, FlatFormula) else None
        if self._is_evaluation and not self._sense:
            formula = instance.as_formula().unrounded
            if formula.scale.exact(formula.total_weight) > MAX_TOTAL_WEIGHT:
                raise InputError(
                    f"{name_of(self._request.source)}: the sum of the soft weights passes the "
                    "evaluation's limit of 2^64 - 2; gwsat solve has no such limit"
                )
        super().open(instance)

    def numbers(self, bounds: BestBounds | None = None) -> tuple[Number | None, Number]:
        """Gives the values of the file's own objective, where that is maximised."""
        answer, bound = super().numbers(bounds)
        return (answer and -answer, -bound) if self._sense == "max" else (answer, bound)

    def comment(self, line: str) -> None:
        if not self._quiet and not self.as_json:
            self.print(f"c {line}")

    def on_doubt(self, message: str) -> None:
        self._warn_of_doubt(message)

    def on_fault(self, message: str) -> None:
        self._terminal.warn(message)

    def on_open(self, instance: Instance, bounds: BestBounds) -> None:
        self.description, self.has_hard_clauses = describe(instance), instance.hard_count > 0
        self.comment(self.description)
        (self.on_bound if bounds.bound or self._sense in ("min", "max") else self._noted)(bounds)

    def on_answer(self, bounds: BestBounds) -> None:
        if (answer := self._noted(bounds)[0]) is not None and not self.as_json:
            self.print(f"o {number_text(answer)}")

    def on_bound(self, bounds: BestBounds) -> None:
        kind = "UB" if self._request.is_graph or self._sense == "max" else "LB"
        self.comment(f"{kind} {number_text(self._noted(bounds)[1])}")

    def may_go_on(self, budget: Budget) -> bool:
        if self._terminal.wants_progress(budget.elapsed):
            self._terminal.show_progress(budget.elapsed, self._progress_text())
        if crash := native.crash_signal():
            budget.stop("fault")
            self.note_crash(signal.Signals(crash).name)
        has_files = self.options.certifies or self._is_reported
        if self._process.output.has_lost_its_reader and not has_files:
            budget.stop()
        return self._process.heed_signals(budget)

    def may_write_on(self) -> bool:
        return len(self._process.signals) < 2

    def with_proof(self, result: Result | CutResult) -> Result | CutResult:
        """Writes the proof before a result in JSON is printed, since its notes tell of it."""
        notes: list[str] = []
        try:
            notes.extend(self.store_proof())
        except InputError as error:
            self.proof_fault = error
            notes.append(str(error))
        self.proof = None
        return replace(result, notes=(*result.notes, *notes))

    def store_files(self) -> None:
        """Writes what is left to write. One file's fault does not cost the other."""
        try:
            self.store_certificate()
        finally:
            for note in self.store_proof():
                self.print(f"c {note}")

    def may_explain(self) -> bool:
        """Is polled like `may_go_on`, once the verdict is final."""
        process, limit = self._process, self.budget.time_limit
        is_stopped = process.signals or native.crash_signal() or process.output.has_lost_its_reader
        return not is_stopped and (limit is None or self.budget.elapsed < limit)

    def _noted(self, bounds: BestBounds) -> tuple[Number | None, Number]:
        numbers = self.numbers(bounds)
        if self._is_reported:
            self.history.append((self.budget.elapsed, *numbers, bounds.found_by))
        return numbers

    def _progress_text(self) -> str:
        limit = self.budget.time_limit
        text = f"{self.budget.elapsed:.1f} s" + ("" if limit is None else f" of {limit:g}")
        if not self.is_open:
            return f"{text}  reading"
        (answer, bound), noun = (
            self.numbers(),
            "cut" if self._request.is_graph else "objective" if self._sense == "max" else "cost",
        )
        found = "none yet" if answer is None else number_text(answer)
        return f"{text}  {noun} {found}  bound {number_text(bound)}  {self.stage}"

    def _unread_fields(self) -> dict[str, Any]:
        """Returns the fields that a result has, for a file that was never read."""
        request = self._request  # an OPB file, whatever its name, may have negative costs
        kind = request.choices.format or suffix_of(name_of(request.source))[1:]
        bound = 0 if request.problem == "maxsat" and kind in ("cnf", "wcnf") else None
        of_graphs = dict.fromkeys(["value", "upper_bound", "labels"])
        return {
            "status": Status.UNKNOWN,
            **(of_graphs if self._request.is_graph else {"cost": None, "lower_bound": bound}),
            **dict.fromkeys(_UNREAD_FIELDS),
            **{"rounding": [], "stages": [], "stop_reason": self.budget.end_reason},
            **{"notes": [_UNREAD], "seconds": self.budget.elapsed},
        }
