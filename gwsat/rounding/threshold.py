"""Threshold rounding for MAX 2SAT (Lewin, Livnat and Zwick, 2002).

It raises the ratio from 0.87856 to 0.94016. With b = v_0.v_i and p the unit vector along
v_i - b v_0, a variable is true if g.p <= Phi^-1((1 + beta b) / 2), for one Gaussian vector g.
Brakensiek, Huang and Zwick (2023) give beta.
"""

from statistics import NormalDist

import numpy as np

from gwsat.model.arrays import Batch, Flags, Reals, Vectors
from gwsat.model.clauses import FlatFormula
from gwsat.rounding.hyperplane import inner_products, of_literals
from gwsat.rounding.scheme import BATCH_SIZE, packed

BETA = 0.94016567
_QUADRATURE_POINTS = 32


class Threshold:
    name = "threshold"

    def __init__(self, formula: FlatFormula, vectors: Vectors) -> None:
        self._formula = formula
        biases = vectors[1:] @ vectors[0]
        # The last coordinate gives a direction to a vector that is v_0 or its negation.
        orthogonal = np.pad(vectors[1:] - np.outer(biases, vectors[0]), ((0, 0), (0, 1)))
        orthogonal[:, -1] = 1e-5
        self._directions = orthogonal / np.linalg.norm(orthogonal, axis=1, keepdims=True)
        self._chances = (1 + BETA * biases.astype(np.float64)) / 2
        self._thresholds = np.array(list(map(NormalDist().inv_cdf, self._chances.tolist())))

    def sample(self, random: np.random.Generator) -> Batch:
        normals = random.standard_normal((self._directions.shape[1], BATCH_SIZE), dtype=np.float32)

        def draw(rows: slice) -> Flags:
            values: Flags = self._directions[rows] @ normals <= self._thresholds[rows, None]
            return values

        return packed(len(self._thresholds), draw)

    def expected_cost(self) -> tuple[float, bool]:
        clauses = self._formula.clauses
        false = of_literals(1 - self._chances, clauses.literals)
        chances = np.multiply.reduceat(false, clauses.starts[:-1])
        are_binary = clauses.lengths == 2
        pairs = clauses.of_length(2, are_binary).T
        rows, signs = np.abs(pairs) - 1, np.sign(pairs)
        correlations = inner_products(self._directions, rows[0], rows[1]) * signs[0] * signs[1]
        one, other = self._thresholds[rows] * signs
        chances[are_binary] += _covariance(one, other, correlations)
        return float(self._formula.weights @ chances), True


def _covariance(one: Reals, other: Reals, correlations: Reals) -> Reals:
    """Returns the covariance of two Gaussians passing these thresholds, by Sheppard's integral."""
    top = np.arcsin(np.clip(correlations, -1, 1))
    total = np.zeros(len(top))
    for point, weight in zip(*np.polynomial.legendre.leggauss(_QUADRATURE_POINTS), strict=True):
        sine = np.sin(top * (point + 1) / 2)
        total += weight * np.exp((2 * one * other * sine - one**2 - other**2) / (2 - 2 * sine**2))
    covariances: Reals = total * top / (4 * np.pi)
    return covariances
