"""One call of the library: a run under supervision, with the caller's callbacks on its thread."""

from collections.abc import Callable
from dataclasses import dataclass

from gwsat.model.budget import Budget
from gwsat.model.incumbent import Listener, Standing
from gwsat.model.options import Options
from gwsat.model.reduction import Instance
from gwsat.model.weights import Number
from gwsat.solver.results import shown, shown_bound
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


class _Announcer(Listener):
    """Hands each better answer to the caller's thread."""

    def __init__(self, supervisor: Supervisor) -> None:
        self._supervisor = supervisor
        self.callback: Callable[[Standing], object] | None = None

    def on_answer(self, standing: Standing) -> None:
        if callback := self.callback:
            self._supervisor.post(lambda: callback(standing))


class Call:
    def __init__(
        self,
        instance: Instance,
        options: Options,
        budget: Budget,
        is_cancelled: Callable[[], bool] | None,
    ) -> None:
        if budget.time_limit is not None:  # stopping and building the result take about this long
            budget.time_limit -= min(_MARGIN_SECONDS, budget.time_limit / 10)
        self.supervisor = Supervisor(budget, _GRACE_SECONDS)
        self.announcer = _Announcer(self.supervisor)
        self.run = Run(instance, options, budget, self.announcer)
        self.on_progress: Callable[[Progress], object] | None = None
        self._is_cancelled = is_cancelled
        self._next_progress = 0.0

    def perform(self, work: Callable[[], object]) -> None:
        """Afterwards the run's answer is final, though its thread may take a moment to end."""
        try:
            self._poll()
            self.supervisor.run(work, self._poll)
            self.run.incumbent.freeze()
            self.supervisor.make_posted_calls()
        finally:
            self.run.incumbent.freeze()
            # The callback refers to the run, and the supervisor outlives this call.
            self.announcer.callback = None
            self.supervisor.drop_posted_calls()

    def _poll(self) -> bool:
        run = self.run
        if self._is_cancelled is not None and self._is_cancelled():
            run.budget.stop()
        if self.on_progress and (seconds := run.budget.elapsed) >= self._next_progress:
            self._next_progress = seconds + _PROGRESS_SECONDS
            standing, original = run.incumbent.standing, run.reduction.original
            self.on_progress(
                Progress(
                    seconds=seconds,
                    cost=None if standing.cost is None else shown(original, standing.cost),
                    lower_bound=shown_bound(original, standing.bound),
                    stage=run.schedule.running,
                )
            )
        return True
