"""Proves a bound from an approximate dual vector (Goemans and Williamson, 1995, section 4.2).

Lowering y by the most negative eigenvalue of C - Diag(y) makes that matrix semidefinite, wherever
the solver stopped. Lanczos suggests the shift, and only a factorisation accepts it.

The shift is a multiple of D = Diag(row_weights), so the eigenvalue is that of
D^-1/2 (C - Diag(y)) D^-1/2. A connected component of small weights then pays nothing for the error
of a heavy one, and a dense row such as v_0's does not stretch the spectrum.
"""

import math

import numpy as np

from gwsat.bounds.definiteness import dominant_bound, factored_bound
from gwsat.bounds.lagrangian import Lagrangian
from gwsat.bounds.lanczos import Lanczos
from gwsat.kernels import native
from gwsat.model.arrays import Reals
from gwsat.model.records import record

FAILURE_PROBABILITY = 1e-6
_CACHED_ROWS = 100_000  # longer vectors epsilon the cache, so the product goes tile by tile
# Well above the error of a product in single precision, on a spectrum that is about 1 wide.
_PRODUCT_ERROR = 2e-6


@record
class DualBound:
    """No assignment costs less than `bound`, as the multipliers and duals show."""

    bound: float
    multipliers: Reals
    duals: Reals
    factored: bool  # otherwise C - Diag(duals) is diagonally dominant


class Prover:
    def __init__(
        self, form: Lagrangian, multipliers: Reals, duals: Reals, threads: int = 1
    ) -> None:
        self.form = form
        self._multipliers = multipliers
        self._threads = threads
        is_nonempty = form.row_weights > 0
        self._nonempty_rows = int(is_nonempty.sum())
        self._total_weight = float(form.row_weights.sum())
        self._scales = np.divide(
            1, np.sqrt(form.row_weights), np.zeros(len(duals)), where=is_nonempty
        )
        self._duals = np.where(is_nonempty, duals, 0.0)
        self._diagonal = self._duals * self._scales**2
        self._unshifted = form.constant + float(self._duals.sum())

    @property
    def step_seconds(self) -> float:
        misses_cache = len(self._duals) > _CACHED_ROWS
        entries = self.form.matrix.entry_count + 6 * len(self._duals)
        return 1.5e-5 + entries * (3e-9 if misses_cache else 1.3e-9)

    def lanczos(self, random: np.random.Generator) -> Lanczos:
        return Lanczos(
            self._multiply, random.standard_normal(len(self._duals)) * (self._scales > 0)
        )

    def steps_for(self, accuracy: float) -> int:
        """Returns about how many Lanczos steps bring the estimate within `accuracy`."""
        return int(10 + min((self._total_weight / accuracy) ** 0.5, self._nonempty_rows))

    def estimate(self, eigenvalue: float) -> float:
        """Returns what a proof would give, if this is the scaled matrix's lowest eigenvalue."""
        return self._unshifted + min(0.0, eigenvalue) * self._total_weight

    def prove(self, plan: native.EliminationPlan, goal: float) -> DualBound | None:
        """Tries one factorisation, for a bound of about `goal`."""
        shift = (self._unshifted - goal) / self._total_weight if self._total_weight else 0.0
        # The last term keeps an exactly singular matrix clear of rounding.
        duals = self._duals - (shift + 1e-10) * self.form.row_weights
        bound = factored_bound(self.form, duals, plan)
        return None if bound is None else DualBound(bound, self._multipliers, duals, factored=True)

    def prove_without_factoring(self) -> DualBound | None:
        bound, duals = dominant_bound(self.form), -self.form.row_sums
        return None if bound is None else DualBound(bound, self._multipliers, duals, factored=False)

    def probable_steps_for(self, accuracy: float) -> int:
        """Returns the steps for a probable bound this accurate, on a spectrum about 1 wide."""
        return math.ceil((self._log_odds * math.sqrt(self._total_weight / accuracy) + 1) / 2)

    def probable_bound(self, lanczos: Lanczos) -> float | None:
        """Returns a bound that is wrong with FAILURE_PROBABILITY, or None after too few steps.

        The number of steps must not have been chosen by their outcome.

        After k steps from a random start, each end of the spectrum is missed by more than eps
        times its width with probability at most 1.648 sqrt(N) exp(-sqrt(eps) (2k - 1))
        (Kuczynski and Wozniakowski, 1992).
        """
        epsilon = 0.0 if lanczos.finished else (self._log_odds / (2 * lanczos.steps - 1)) ** 2
        if epsilon >= 0.25:
            return None
        lowest, highest = lanczos.extremes()
        width = (highest - lowest) / (1 - 2 * epsilon)
        return (
            self._unshifted
            + (min(0.0, lowest - epsilon * width) - _PRODUCT_ERROR) * self._total_weight
        )

    @property
    def _log_odds(self) -> float:
        return math.log(2 * 1.648 * max(self._nonempty_rows, 1) ** 0.5 / FAILURE_PROBABILITY)

    def _multiply(self, vector: Reals) -> Reals:
        if len(vector) > _CACHED_ROWS:
            return self.form.tiles.multiply_scaled(
                self._scales, self._diagonal, vector, self._threads
            )
        product = self.form.matrix.multiply(vector * self._scales)
        product *= self._scales
        product -= self._diagonal * vector
        return product
