"""Reads an instance and runs on it, under supervision and with live progress."""

import signal
from collections.abc import Callable
from typing import Any

from gwsat.bounds.certificate import certificate_text
from gwsat.cli.fields import STOPPED_WHILE_READING, unread_fields
from gwsat.cli.flags import options_from
from gwsat.cli.process import Process
from gwsat.cli.request import Request, describe
from gwsat.cli.run_report import RunReport
from gwsat.cli.terminal import Terminal
from gwsat.formats.output_file import require_writable, write_atomically
from gwsat.formats.source import strict_warning
from gwsat.formats.unpacking import DEFAULT_LIMIT
from gwsat.kernels import native
from gwsat.model.budget import Budget
from gwsat.model.errors import InternalError
from gwsat.model.incumbent import Listener, Standing
from gwsat.model.number_text import json_text, number_text
from gwsat.solver.results import shown_answer, shown_bound
from gwsat.solver.run import Run
from gwsat.solver.supervisor import Supervisor


class Session(Listener):
    def __init__(
        self,
        process: Process,
        request: Request,
        *,
        as_json: bool,
        certificate: str | None,
        quiet: bool = False,
        report: str | None = None,
        check: bool = False,
        initial: str | None = None,
        strict: bool = False,
        memory_limit: int | None = None,
        **options: Any,
    ) -> None:
        self.process = process
        must_relax = check or certificate is not None
        self.options = options_from(
            options | {"must_relax": must_relax, "without": process.without}
        )
        self.as_json = as_json
        self._request = request
        self._certificate = certificate
        self._quiet = quiet
        self._terminal = Terminal(show_progress=not quiet)
        self.on_doubt = strict_warning if strict else self._terminal.warn
        self._budget = Budget(
            self.options.time_limit, started=process.started, megabytes=memory_limit
        )
        self._has_crashed = False
        self._run: Run | None = None
        inputs = [request.file] if initial is None else [request.file, initial]
        if certificate is not None:
            require_writable(certificate, inputs)
        self.report = None if report is None else RunReport(report, request, inputs, certificate)

    def run(self, work: Callable[[Run], None], grace: float = 0.05) -> Run | None:
        """None, after saying so, if it was stopped before the file was read."""

        def read_and_work() -> None:
            memory = self._budget.memory
            limit = DEFAULT_LIMIT.lowered(memory.limit, str(memory))
            instance = self._request.read(self.on_doubt, limit)
            self.comment(describe(instance))
            self._run = Run(instance, self.options, self._budget, self)
            self._note(self._run.incumbent.standing)
            if self._run.incumbent.standing.bound:
                self.on_bound(self._run.incumbent.standing)
            work(self._run)

        native.park_crashing_threads()
        try:
            Supervisor(self._budget, grace).run(read_and_work, self._poll)
        finally:
            self._terminal.close()
        if (run := self._run) is None:
            self.comment(STOPPED_WHILE_READING)
            fields = unread_fields(
                self._request.problem, self._budget.elapsed, self._budget.end_reason
            )
            as_json = self.as_json
            self.as_json = True  # the reader may yet finish, and must then print nothing
            self._terminal.print(json_text(fields) if as_json else "s UNKNOWN")
        elif self._has_crashed:
            _recheck(run)
        return run

    def may_go_on(self, budget: Budget) -> bool:
        """Stops the budget at a signal or a crash. False means not to wait for the stages."""
        if crash := native.crash_signal():
            budget.stop("fault")
            if not self._has_crashed:
                self._has_crashed = True
                self._tell_of_crash(signal.Signals(crash).name)
        has_files = self._certificate is not None or self.report is not None
        if self.process.output.has_lost_its_reader and not has_files:
            budget.stop()
        return self.process.heed_signals(budget)

    def _tell_of_crash(self, signal_name: str) -> None:
        stage = self._run and self._run.schedule.running
        place = f" during the stage '{stage}'" if stage else ""
        message = f"compiled code crashed with {signal_name}{place}; the run ends with what it has"
        self.on_fault(message)
        if self._run is not None:
            self._run.notes.append(message)

    def store_certificate(self, run: Run) -> None:
        """After the answer is out, so that a full disk does not lose it."""
        if self._certificate is None:
            return
        write_atomically(self._certificate, certificate_text(run.certificate()))

    def print(self, line: str) -> None:
        self._terminal.print(line)

    def comment(self, line: str) -> None:
        if not self._quiet and not self.as_json:
            self.print(f"c {line}")

    def on_answer(self, standing: Standing) -> None:
        self._note(standing)
        if not self.as_json:
            self.print(f"o {self._texts(standing)[0]}")

    def on_bound(self, standing: Standing) -> None:
        self._note(standing)
        self.comment(
            f"{'LB' if self._request.problem == 'maxsat' else 'UB'} {self._texts(standing)[1]}"
        )

    def on_fault(self, message: str) -> None:
        self._terminal.warn(message)

    def _note(self, standing: Standing) -> None:
        if self.report is not None:
            self.report.note(self._budget.elapsed, standing)

    def _texts(self, standing: Standing) -> tuple[str, str]:
        """Of the answer and the bound."""
        assert self._run is not None
        instance = self._run.reduction.original
        answer = shown_answer(instance, standing)
        return "none yet" if answer is None else number_text(answer), number_text(
            shown_bound(instance, standing.bound)
        )

    def _poll(self) -> bool:
        self._show_progress()
        return self.may_go_on(self._budget)

    def _show_progress(self) -> None:
        elapsed, limit = self._budget.elapsed, self._budget.time_limit
        if not self._terminal.wants_progress(elapsed):
            return
        text = f"{elapsed:.1f} s" + ("" if limit is None else f" of {limit:g}")
        if self._run is None:
            text += "  reading"
        else:
            answer, bound = self._texts(self._run.incumbent.standing)
            noun = "cost" if self._request.problem == "maxsat" else "cut"
            text += f"  {noun} {answer}  bound {bound}  {self._run.schedule.running}"
        self._terminal.show_progress(elapsed, text)


def _recheck(run: Run) -> None:
    """A crash may have come from a stray write."""
    standing = run.incumbent.freeze()
    if (values := standing.assignment) is not None and (
        run.reduction.original.cost(values) != standing.cost
    ):
        raise InternalError("the crash has damaged the answer")
