"""Declares what a member of the portfolio is. docs/architecture.md shows how to add one."""

from collections.abc import Callable
from dataclasses import field
from typing import ClassVar

import numpy as np

from gwsat.model.records import keyword_record
from gwsat.parameters import RUN
from gwsat.runtime.budget import Stage
from gwsat.solver.shared import Shared

Random = np.random.Generator


@keyword_record
class Plan:
    """What a subsolver asks of the scheduler."""

    memory: float = 0  # the bytes that one copy adds at its peak
    copies: int = 1  # one for each thread that it can use
    delay: float = 0  # how long the others should run before its first turn
    setup: float = 0  # the time that it takes to start, which is not worth it late in a run
    share: float = 1  # its claim to time; local search has 1
    # The least factor on that share: a number, or a function of the seconds that it has had.
    boost: float | Callable[[float], float] = field(default_factory=lambda: RUN.boost)


class Subsolver:
    """One technique with its own rules. It meets the others only in `shared`."""

    name: ClassVar[str]  # of its stage in results
    is_complete: ClassVar[bool] = False  # given the time, it would prove the optimum
    is_third_party: ClassVar[bool] = False  # it runs a SAT or LP solver that may fail or grow

    def __init__(self, shared: Shared) -> None:
        self.shared = shared
        self.options, self.budget = shared.options, shared.budget
        self.view = shared.smallest
        self.profile, self.incumbent = self.view.profile, self.view.incumbent

    def plan(self) -> Plan | None:
        """Returns None if it does not apply to this instance."""
        return Plan()

    def is_ready(self) -> bool:
        """Tells, before each turn, whether its input exists yet: an answer or a core, say."""
        return True

    def run(self, random: Random) -> Stage:
        """Offers what it finds, charges its work to the budget, and yields about every 10 ms."""
        raise NotImplementedError

    @property
    def focus_factor(self) -> float:
        """Returns what `--focus` makes of a share that goes to proofs."""
        return RUN.focus_factors[("answer", "balanced", "bound").index(self.options.focus)]
