"""Independent randomised rounding, which beats a hyperplane on long clauses.

A variable is true with probability 1/2 (Johnson, 1974), or with its LP value (1 + v_0.v_i) / 2
(Goemans and Williamson, 1994).
"""

import numpy as np

from gwsat.model.arrays import Batch, Flags, Reals
from gwsat.model.clauses import FlatFormula
from gwsat.rounding.hyperplane import of_literals
from gwsat.rounding.scheme import BATCH_SIZE, packed


class Coins:
    def __init__(self, name: str, formula: FlatFormula, chances_of_true: Reals) -> None:
        self.name = name
        self._formula = formula
        self._chances = chances_of_true

    def sample(self, random: np.random.Generator) -> Batch:
        def draw(rows: slice) -> Flags:
            chances = self._chances[rows, None].astype(np.float32)
            return random.random((len(chances), BATCH_SIZE), dtype=np.float32) < chances

        return packed(len(self._chances), draw)

    def expected_cost(self) -> tuple[float, bool]:
        clauses = self._formula.clauses
        false = of_literals(1 - self._chances, clauses.literals)
        return float(self._formula.weights @ np.multiply.reduceat(false, clauses.starts[:-1])), True
