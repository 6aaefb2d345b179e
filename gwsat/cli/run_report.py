"""`--report`: follows a run, and writes its page once the answer is out."""

import os

from gwsat.cli.request import Request, describe
from gwsat.cli.summary import cut_lines, formula_lines
from gwsat.formats.output_file import require_writable, write_atomically
from gwsat.formats.source import name_of
from gwsat.model.errors import InputError, require_extra
from gwsat.model.incumbent import Standing
from gwsat.model.result import CutResult, Result
from gwsat.solver.results import shown, shown_bound
from gwsat.solver.run import Run


class RunReport:
    def __init__(
        self, path: str, request: Request, inputs: list[str], certificate: str | None
    ) -> None:
        require_extra("report", "--report")
        require_writable(path, inputs)
        if certificate is not None and os.path.realpath(certificate) == os.path.realpath(path):
            raise InputError(f"{path}: it cannot hold both the certificate and the report")
        self._path = path
        self._title = os.path.basename(name_of(request.file))
        self._history: list[tuple[float, int | None, int]] = []

    def note(self, seconds: float, standing: Standing) -> None:
        self._history.append((seconds, standing.cost, standing.bound))

    def write(self, run: Run, result: Result | CutResult) -> None:
        from gwsat.report.run_page import RunStory, run_page

        instance, last = run.reduction.original, run.incumbent.standing
        history = [*self._history, (result.seconds, last.cost, last.bound)]
        story = RunStory(
            self._title,
            describe(instance),
            list(formula_lines(result) if isinstance(result, Result) else cut_lines(result)),
            answers=[(at, shown(instance, cost)) for at, cost, _ in history if cost is not None],
            bounds=[(at, shown_bound(instance, bound)) for at, _, bound in history],
            samples=run.sampling.values(run.reduction) if run.sampling else {},
        )
        write_atomically(self._path, run_page(result, story))
