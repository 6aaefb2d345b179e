"""Declares what a member of the portfolio is. docs/architecture.md shows how to add one."""

from typing import ClassVar

import numpy as np

from gwsat.parameters import RUN
from gwsat.runtime.budget import Stage
from gwsat.solver.shared import Shared

Random = np.random.Generator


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

    def applies(self) -> bool:
        return True

    def run(self, random: Random) -> Stage:
        """Offers what it finds, charges its work to the budget, and yields about every 10 ms."""
        raise NotImplementedError

    def memory(self) -> float:
        """Returns the bytes that one copy adds at its peak."""
        return 0

    def copies(self) -> int:
        """Returns how many threads it can use; `run` is called for each."""
        return 1

    def delay(self) -> float:
        """Returns how long the others should run before its first turn."""
        return 0

    def is_ready(self) -> bool:
        """Tells, before each turn, whether `shared` has what it needs."""
        return True

    def share(self) -> float:
        """Returns its claim to time. Local search has 1."""
        return 1

    def boost(self, spent: float) -> float:
        """Returns the least factor on its share, now that it has had so many seconds."""
        return RUN.boost

    @property
    def focus_factor(self) -> float:
        """Returns what `--focus` makes of a share that goes to proofs."""
        return RUN.focus_factors[("answer", "balanced", "bound").index(self.options.focus)]
