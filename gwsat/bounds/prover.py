"""From an approximate dual vector to a proved bound (Goemans and Williamson, 1995, section 4.2).

Lowering every y_i by the most negative eigenvalue of C - Diag(y) makes that matrix semidefinite,
wherever the solver stopped. Lanczos suggests the shift, and only a factorisation accepts it.
"""

from dataclasses import dataclass

import numpy as np

from gwsat.bounds.definiteness import dominant_bound, dominant_duals, factored_bound
from gwsat.bounds.lagrangian import Lagrangian
from gwsat.bounds.lanczos import Lanczos
from gwsat.kernels import native
from gwsat.model.arrays import Reals


@dataclass(frozen=True, eq=False)
class Proof:
    """No assignment costs less than `bound`, as the multipliers and duals show."""

    bound: float
    multipliers: Reals
    duals: Reals
    factored: bool  # otherwise C - Diag(duals) is diagonally dominant


class Prover:
    def __init__(
        self, form: Lagrangian, multipliers: Reals, duals: Reals, random: np.random.Generator
    ) -> None:
        self.form = form
        self._multipliers = multipliers
        # A row without entries needs no shift, and would only dilute it.
        self._linked = form.row_sums > 0
        self._linked_count = int(self._linked.sum())
        self._duals = np.where(self._linked, duals, 0.0)
        self._unshifted = form.constant + float(self._duals.sum())
        self._shift = 0.0
        self.lanczos = None
        if self._linked_count:
            start = random.standard_normal(len(duals)) * self._linked
            self.lanczos = Lanczos(self._multiply, start)

    @property
    def step_seconds(self) -> float:
        spills = len(self._duals) > 2**17
        entries = self.form.matrix.entry_count + 4 * len(self._duals)
        return 1.5e-5 + entries * (3e-9 if spills else 1.3e-9)

    def steps_for(self, accuracy: float) -> int:
        """About how many Lanczos steps bring the estimate within `accuracy`."""
        resolution = float(self.form.row_sums.sum()) / accuracy
        return int(min(10 + resolution**0.5, 10 + self._linked_count))

    def estimate(self) -> float:
        """What a proof would give if Lanczos has found the lowest eigenvalue. Not a bound."""
        if self.lanczos and self.lanczos.steps:
            self._shift = max(0.0, -self.lanczos.extremes()[0])
        return self._unshifted - self._shift * self._linked_count

    def prove(self, plan: native.EliminationPlan, spare: float) -> Proof | None:
        """Tries one factorisation, for a bound that is `spare` below the estimate."""
        # The last term keeps an exactly singular matrix clear of rounding.
        shift = self._shift + spare / max(self._linked_count, 1) + 1e-10 * self.form.row_sums
        duals = self._duals - shift * self._linked
        bound = factored_bound(self.form, duals, plan)
        return None if bound is None else Proof(bound, self._multipliers, duals, factored=True)

    def prove_without_factoring(self) -> Proof | None:
        duals = dominant_duals(self.form)
        bound = dominant_bound(self.form, duals)
        return None if bound is None else Proof(bound, self._multipliers, duals, factored=False)

    def _multiply(self, vector: Reals) -> Reals:
        product = self.form.matrix.multiply(vector)
        product -= self._duals * vector
        return product
