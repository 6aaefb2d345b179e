"""One call of the library: a run under supervision, with the caller's callbacks on its thread."""

import threading
from collections.abc import Callable
from dataclasses import dataclass

from gwsat.model.budget import Budget
from gwsat.model.incumbent import Listener, Standing
from gwsat.model.options import Options
from gwsat.model.reduction import Instance
from gwsat.model.weights import Number
from gwsat.solver.results import shown
from gwsat.solver.run import Run
from gwsat.solver.supervisor import Supervisor

_GRACE_SECONDS = 0.003
_MARGIN_SECONDS = 0.005
_PROGRESS_SECONDS = 0.1


@dataclass(frozen=True, kw_only=True)
class Progress:
    """What ``on_progress`` is given, about ten times a second."""

    seconds: float
    cost: Number | None
    lower_bound: Number
    stage: str


class Call(Listener):
    def __init__(
        self, instance: Instance, options: Options, budget: Budget, cancel: threading.Event | None
    ) -> None:
        if budget.time_limit is not None:  # stopping and building the result take about this long
            budget.time_limit -= min(_MARGIN_SECONDS, budget.time_limit / 10)
        self.run = Run(instance, options, budget, self)
        self.supervisor = Supervisor(budget, _GRACE_SECONDS)
        self.on_improve: Callable[[Standing], object] | None = None
        self.on_progress: Callable[[Progress], object] | None = None
        self._cancel = cancel
        self._next_progress = 0.0

    def perform(self, work: Callable[[], object]) -> None:
        """Afterwards the run's answer is final, though its thread may take a moment to end."""
        try:
            self._poll()
            self.supervisor.run(work, self._poll)
        finally:
            self.run.incumbent.freeze()
        self.supervisor.make_posted_calls()

    def on_answer(self, standing: Standing) -> None:
        if callback := self.on_improve:
            self.supervisor.post(lambda: callback(standing))

    def _poll(self) -> bool:
        run = self.run
        if self._cancel is not None and self._cancel.is_set():
            run.budget.stop()
        if self.on_progress and (seconds := run.budget.elapsed) >= self._next_progress:
            self._next_progress = seconds + _PROGRESS_SECONDS
            standing, original = run.incumbent.standing, run.reduction.original
            self.on_progress(
                Progress(
                    seconds=seconds,
                    cost=None if standing.cost is None else shown(original, standing.cost),
                    lower_bound=shown(original, standing.bound),
                    stage=run.schedule.running,
                )
            )
        return True
