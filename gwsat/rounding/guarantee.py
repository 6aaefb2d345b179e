"""Works out what the theorems promise for the expected value of rounding."""

import math

from gwsat.model.graph import Graph, Instance
from gwsat.rounding.hyperplane import ALPHA

_RATIOS = {"2sat": ALPHA, "mix": 0.7584, "llz": 0.94016, "kz": 7 / 8, "dicut": 0.79607}
# (1 - cos t) / 2 at the angle t that attains ALPHA, rounded up. Larger cuts have a better ratio.
_LARGE_CUT = 0.84458


def guarantee(instance: Instance, relaxation: str, value: float) -> tuple[float, float] | None:
    """Returns the ratio, and the expected value that it ensures, for vectors worth `value`.

    It is None where nothing is proved: with hard clauses, and for MAX DICUT with negative weights.
    """
    if isinstance(instance, Graph) and not instance.directed:
        # Goemans and Williamson (1995), sections 3.1 and 3.2: if the negative weights add up to W,
        # E[cut] - W >= ratio * (value - W).
        above = value - instance.negative_weight
        share = min(above / instance.highest_cost, 1.0) if instance.highest_cost else 1.0
        ratio = math.acos(1 - 2 * share) / (math.pi * share) if share >= _LARGE_CUT else ALPHA
        return ratio, instance.negative_weight + ratio * above
    if instance.hard_count or instance.highest_cost > instance.total_weight:
        return None
    return _RATIOS[relaxation], _RATIOS[relaxation] * value
