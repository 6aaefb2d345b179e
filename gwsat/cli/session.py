"""Reads an instance and runs on it, under supervision and with live progress."""

from collections.abc import Callable

from gwsat.cli.process import Process
from gwsat.cli.supervisor import supervised
from gwsat.cli.terminal import Terminal
from gwsat.formats.dimacs import read_formula
from gwsat.formats.numbers import number_text
from gwsat.formats.source import open_source
from gwsat.model.budget import Budget
from gwsat.model.incumbent import Listener, Standing
from gwsat.model.options import Options
from gwsat.solver.run import Run


class Session(Listener):
    def __init__(self, process: Process, options: Options, *, as_json: bool, quiet: bool) -> None:
        self.process = process
        self.options = options
        self.terminal = Terminal(show_progress=not quiet)
        self._as_json = as_json
        self._quiet = quiet
        self._budget = Budget(options.time_limit, started=process.started)
        self._run: Run | None = None

    @property
    def elapsed(self) -> float:
        return self._budget.elapsed

    def run(self, path: str, work: Callable[[Run], None], grace: float = 0.1) -> Run | None:
        """None if it was stopped before the file was read."""

        def read_and_work() -> None:
            formula = read_formula(open_source(path, self.terminal.warn))
            soft_count = len(formula.clauses) - formula.hard_count
            self.comment(
                f"{formula.variable_count} variables, "
                f"{formula.hard_count} hard and {soft_count} soft clauses"
            )
            self._run = Run(formula, self.options, self._budget, self)
            if self._run.incumbent.standing.bound:
                self.on_bound(self._run.incumbent.standing)
            work(self._run)

        try:
            supervised(read_and_work, self._budget, self.process, grace=grace, on_poll=self._poll)
        finally:
            self.terminal.close()
        return self._run

    def comment(self, line: str) -> None:
        if not self._quiet and not self._as_json:
            self.terminal.print(f"c {line}")

    def on_answer(self, standing: Standing) -> None:
        if not self._as_json:
            self.terminal.print(f"o {self._number(standing.cost)}")

    def on_bound(self, standing: Standing) -> None:
        self.comment(f"LB {self._number(standing.bound)}")

    def _number(self, units: int | None) -> str:
        if units is None or self._run is None:
            return "none yet"
        return number_text(self._run.reduction.original.scale.number(units))

    def _poll(self) -> None:
        elapsed, limit = self._budget.elapsed, self._budget.time_limit
        if not self.terminal.wants_progress(elapsed):
            return
        text = f"{elapsed:.1f} s" + ("" if limit is None else f" of {limit:g}")
        if self._run is None:
            text += "  reading"
        else:
            standing = self._run.incumbent.standing
            text += f"  cost {self._number(standing.cost)}  bound {self._number(standing.bound)}"
            text += f"  {self._run.schedule.running}"
        self.terminal.show_progress(elapsed, text)
