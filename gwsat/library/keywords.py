"""Declares the keywords that the library's functions share, and the call that heeds them."""

import threading
from collections.abc import Callable, Hashable, Iterable, Mapping
from contextlib import closing
from dataclasses import replace
from functools import lru_cache
from importlib import import_module
from typing import Any, TypedDict, TypeVar

from gwsat.formats.source import PathLike, python_warning
from gwsat.library.call import Call
from gwsat.library.formula import Formula
from gwsat.library.formula_state import Assumptions
from gwsat.library.progress_bar import ProgressBar
from gwsat.library.results import cut_result
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph
from gwsat.model.result import CutProgress, CutResult, Progress, Result
from gwsat.options import Options
from gwsat.repositories.incumbent import BestBounds
from gwsat.runtime.budget import Budget

# The commands load these as they need them. Here that would come out of the first call's time.
for _module in (
    "formats.qubos",
    "formats.graphs",
    "exact.blocks",
    "exact.sdp_tree.tree",
    "exact.odd_cycles",
    "search.core_boosting",
):
    import_module(f"gwsat.{_module}")

_GRACE_SECONDS = 0.003
_MARGIN_SECONDS = 0.005  # stopping and building the result take about this long
_PROGRESS_SECONDS = 0.1
AnyResult = TypeVar("AnyResult", Result, CutResult)


class _RunOptions(TypedDict, total=False):
    time_limit: float | None
    memory_limit: float | None
    triangles: bool | None
    backend: str
    seed: int
    threads: int
    certificate: PathLike | None
    proof: PathLike | None
    cancel: threading.Event | None
    progress: bool


class _SearchOptions(_RunOptions, total=False):
    exact: bool
    gap: float
    focus: str
    method: str


class SolveOptions(_SearchOptions, total=False):
    relaxation: str
    processes: bool
    assumptions: Assumptions
    without: Iterable[Hashable] | None
    initial: Result | Iterable[int] | Mapping[Any, bool] | PathLike | None
    on_improve: Callable[[Result], object] | None
    on_progress: Callable[[Progress], object] | None


class CutOptions(_SearchOptions, total=False):
    initial: CutResult | Iterable[Hashable] | PathLike | None
    on_improve: Callable[[CutResult], object] | None
    on_progress: Callable[[CutProgress], object] | None


class QuboOptions(_SearchOptions, total=False):
    initial: Result | Iterable[int] | Mapping[Hashable, int] | PathLike | None
    on_improve: Callable[[Result], object] | None
    on_progress: Callable[[Progress], object] | None


class BoundOptions(_RunOptions, total=False):
    relaxation: str
    tolerance: float


def options_of(given: Mapping[str, Any], allowed: type) -> Options:
    if not given.keys() <= allowed.__annotations__.keys():
        unknown = given.keys() - allowed.__annotations__.keys()
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    fields = Options.__dataclass_fields__
    values = {name: x for name, x in given.items() if x is not None and name in fields}
    if given.get("certificate") is not None:
        values["certifies"] = True
    try:
        return _recent_options(**values)
    except TypeError:  # a value is not hashable, and so not valid
        return Options(**values)


_recent_options = lru_cache(maxsize=16, typed=True)(Options)  # checking them would slow easy calls


class KeywordCall(Call):
    """Supervises a run that was started from Python. Callbacks run on the caller's thread."""

    def __init__(
        self,
        given: Mapping[str, Any],
        allowed: type,
        started: float,
        source: object,
        grace: float = _GRACE_SECONDS,
    ) -> None:
        inputs = source._path if isinstance(source, Formula) else source, given.get("initial")
        options, proof = options_of(given, allowed), given.get("proof")
        super().__init__(options, started, grace, given.get("certificate"), inputs, proof)
        if (limit := self.budget.time_limit) is not None:
            self.budget.time_limit = limit - min(_MARGIN_SECONDS, limit / 10)
        self.outer_budget: Budget | None = None  # stopping it cancels this call too
        self._given = given
        self._result_at: Callable[..., object] = cut_result
        self._next_progress = 0.0
        self._bar: ProgressBar | None = None
        self.has_listeners = bool(
            given.get("on_improve") or given.get("on_progress") or given.get("progress")
        )
        for name in ("on_improve", "on_progress") if self.has_listeners else ():
            if given.get(name) and not callable(given[name]):
                raise InputError(f"{name} must be a function, not {given[name]!r:.60}")

    def finish(
        self, result_at: Callable[..., AnyResult], *steps: Callable[[], object]
    ) -> AnyResult:
        """Runs the steps and returns `result_at(run)`. For `on_improve` it gets the bounds too."""
        self._result_at = result_at
        if self._given.get("progress"):
            noun = "cut" if isinstance(self.run.reduction.original, Graph) else "cost"
            self._bar = ProgressBar(self.options.time_limit, noun)
        try:
            self.supervise(*steps)
            self.supervisor.make_posted_calls()
        finally:
            self.supervisor.drop_posted_calls()  # they refer back to this call, in a cycle
            if self._bar:
                status = self.run.best.bounds.status
                self._bar.show(self.budget.elapsed, *self.numbers(), status)
                self._bar.close()
        result: AnyResult = result_at(self.run)
        if self.certificate is None and self.proof is None:
            return result
        with closing(self.run):
            return replace(result, notes=(*result.notes, *self._store_files()))

    def _store_files(self) -> list[str]:
        """Returns notes on them. A full disk must lose neither the answer nor the other file."""
        notes: list[str] = []
        for store in (self.store_certificate, lambda: notes.extend(self.store_proof())):
            try:
                store()
            except InputError as error:
                python_warning(str(error))
                notes.append(str(error))
        return notes

    def on_answer(self, bounds: BestBounds) -> None:
        if callback := self._given.get("on_improve"):
            self.supervisor.post(lambda: callback(self._result_at(self.run, bounds)))

    def report_without_a_run(self, answers: list[Result], last: Result) -> None:
        if callback := self._given.get("on_improve"):
            for answer in answers:
                callback(answer)
        seconds, cost, bound = last.seconds, last.cost, last.lower_bound
        if callback := self._given.get("on_progress"):
            callback(Progress(seconds=seconds, cost=cost, lower_bound=bound, stage=""))
        if self._given.get("progress"):
            bar = ProgressBar(self.options.time_limit, "cost")
            bar.show(seconds, cost, bound, last.status)
            bar.close()

    def is_cancelled(self) -> bool:
        event, outer = self._given.get("cancel"), self.outer_budget
        if (event and event.is_set()) or (outer and outer.stopped):
            self.budget.stop()
        return self.budget.stopped

    def may_go_on(self, budget: Budget) -> bool:
        self.is_cancelled()
        if budget.elapsed >= self._next_progress:
            self._next_progress = budget.elapsed + _PROGRESS_SECONDS
            if self._bar:
                self._bar.show(budget.elapsed, *self.numbers(), self.stage)
            if callback := self._given.get("on_progress"):
                callback(self._progress())
        return True

    def _progress(self) -> Progress | CutProgress:
        seconds, (answer, bound) = self.budget.elapsed, self.numbers()
        if isinstance(self.run.reduction.original, Graph):
            return CutProgress(seconds=seconds, value=answer, upper_bound=bound, stage=self.stage)
        return Progress(seconds=seconds, cost=answer, lower_bound=bound, stage=self.stage)
