"""Rewrites the objective by each core, as OLL does: cost = bound + the residual weights' cost.

A core is a set of soft literals that cannot all hold. Its least weight w moves to the bound, and a
totalizer makes each further false literal of the core cost w.
"""

from collections import deque
from collections.abc import Sequence

from gwsat.kernels import native


class Core:
    """With `any_holds` it is an at-most-one, and that variable implies one of its literals."""

    weight = 0  # what was taken from each literal
    counted = 1  # so many of its false literals are paid for, by the bound or by an output
    totalizer: native.Totalizer | None = None
    outputs: Sequence[int] = ()

    def __init__(self, literals: list[int], premises: list[int], any_holds: int = 0) -> None:
        self.literals = literals
        self.premises = premises  # the assumptions under which it is a core
        self.any_holds = any_holds


class Reformulation:
    def __init__(self, engine: native.Engine, weights: dict[int, int]) -> None:
        self._engine = engine
        self.weights = weights  # the residual ones, all above 0, by soft literal
        self.bound = 0
        self.unrelaxed: deque[Core] = deque()  # each still owes the objective its next output
        self._core_of_output: dict[int, Core] = {}  # by the soft literal of its last output

    def heaviest_first(self, least: int) -> list[int]:
        """Returns the soft literals that weigh at least so much."""
        weights = self.weights
        literals = sorted(weights, key=weights.__getitem__, reverse=True)
        while literals and weights[literals[-1]] < least:
            literals.pop()
        return literals

    def add(self, core: Core) -> None:
        weights, literals = self.weights, core.literals
        core.weight = weight = min(map(weights.__getitem__, literals))
        core.counted = 1
        if core.any_holds:  # all but one are false anyway, and the last costs the same through this
            self.bound += weight * (len(literals) - 1)
            weights[core.any_holds] = weight
        else:
            self.bound += weight
            if len(literals) > 1:
                self.unrelaxed.append(core)
        for literal in literals:
            if weights[literal] == weight:
                del weights[literal]
            else:
                weights[literal] -= weight
            if literal in self._core_of_output:
                self.unrelaxed.append(self._core_of_output.pop(literal))

    def relax(self, core: Core) -> int | None:
        """Adds the soft literal `sum(false) <= k` for the next k, unless k is the core's size."""
        if core.counted == len(core.literals):
            return None
        core.counted += 1
        if core.counted > len(core.outputs):
            self._extend(core)
        literal = -core.outputs[core.counted - 1]
        self.weights[literal], self._core_of_output[literal] = core.weight, core
        return literal

    def _extend(self, core: Core) -> None:
        if core.totalizer is None:
            core.totalizer = native.Totalizer([-literal for literal in core.literals])
        core.outputs = core.totalizer.extend_in(core.counted, self._engine)
