"""Estimates a symmetric operator's extreme eigenvalues by the method of Lanczos (1950).

Ritz values lie inside the spectrum, so they prove nothing: they only suggest how far to shift y.
"""

from collections.abc import Callable

import numpy as np

from gwsat.kernels import native
from gwsat.model.arrays import Reals


class Lanczos:
    def __init__(self, multiply: Callable[[Reals], Reals], start: Reals) -> None:
        self._multiply = multiply
        length = float(np.linalg.norm(start))
        self._current = start / (length or 1)
        self._previous = np.zeros_like(start)
        self._diagonal: list[float] = []
        self._off_diagonal = [0.0]
        self.finished = length == 0  # the Krylov space is invariant: Ritz values are exact

    @property
    def steps(self) -> int:
        return len(self._diagonal)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            if self.finished:
                return
            following = self._multiply(self._current)
            self._previous *= self._off_diagonal[-1]
            following -= self._previous
            self._diagonal.append(float(following @ self._current))
            following -= np.multiply(self._current, self._diagonal[-1], out=self._previous)
            length = float(following @ following) ** 0.5
            self.finished = length <= 1e-12 * (abs(self._diagonal[-1]) + self._off_diagonal[-1])
            if not self.finished:
                self._off_diagonal.append(length)
                following /= length
                self._previous, self._current = self._current, following

    def extremes(self) -> tuple[float, float]:
        diagonal, off_diagonal = (
            np.array(self._diagonal),
            np.array(self._off_diagonal[: self.steps]),
        )
        lowest = native.lowest_eigenvalue(diagonal, off_diagonal)
        return lowest, -native.lowest_eigenvalue(-diagonal, off_diagonal)
