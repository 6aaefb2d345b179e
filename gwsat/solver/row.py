"""Defines the columns of the table of stages, and the phases of a run."""

from collections.abc import Callable
from enum import Enum, auto

from gwsat.model.records import keyword_record
from gwsat.runtime.budget import Stage
from gwsat.solver.shared import RunState


def always() -> bool:
    return True


class Phase(Enum):
    """Names the steps of a run. In all but SHARE, each stage runs alone and to its end."""

    FIRST_ANSWER = auto()
    RELAX = auto()
    ROUND = auto()
    STRENGTHEN = auto()
    EXHAUST = auto()
    SIMPLIFY = auto()
    SHARE = auto()


@keyword_record
class Row:
    name: str  # as users see it; two rows may share one if they never run at once
    phase: Phase = Phase.SHARE
    # It returns the stage, or a list with one for each thread that it can use.
    start: Callable[[RunState], Stage | list[Stage]]
    applies: Callable[[RunState], object] = lambda _: True
    why_not: Callable[[RunState], str | None] = lambda _: None  # a note, if users would miss it
    memory: Callable[[RunState], float] = lambda _: 0.0  # the bytes that it adds at its peak
    is_deferred: Callable[[RunState], bool] = lambda _: False  # if so, it runs in SHARE instead
    waits_until: Callable[[RunState], Callable[[], bool]] = lambda _: always
    share: Callable[[RunState], float] = lambda _: 1.0  # of the time; local search has 1
    least_boost: Callable[[RunState], float] = lambda _: 0.4  # see schedule.Task
    proves: bool = False  # given the time, it would prove the optimum
    is_watched: bool = False  # see schedule.Task
