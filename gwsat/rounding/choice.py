"""Chooses the roundings for a relaxation, and the probability of each that its ratio assumes."""

import numpy as np

from gwsat.model.arrays import Vectors
from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Instance
from gwsat.rounding.coins import Coins
from gwsat.rounding.hyperplane import Hyperplane
from gwsat.rounding.scheme import Scheme
from gwsat.rounding.threshold import Threshold

# The shares of the hyperplane, the fair coin and the biased coin that give the ratio 0.7584.
MIX_SHARES = (0.066, 0.467, 0.467)


def schemes_for(
    relaxation: str, instance: Instance, vectors: Vectors
) -> list[tuple[Scheme, float]]:
    if relaxation == "llz" and isinstance(instance, FlatFormula):
        return [(Threshold(instance, vectors), 1.0)]
    hyperplane = Hyperplane(instance, vectors)
    if relaxation != "mix" or not isinstance(instance, FlatFormula):
        return [(hyperplane, 1.0)]
    lp_values = np.clip((1 + vectors[1:] @ vectors[0]) / 2, 0, 1).astype(np.float64)
    schemes: list[Scheme] = [
        hyperplane,
        Coins("fair coin", instance, np.full(len(lp_values), 0.5)),
        Coins("biased coin", instance, lp_values),
    ]
    return list(zip(schemes, MIX_SHARES, strict=True))
