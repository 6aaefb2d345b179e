"""The Lanczos estimate of a symmetric operator's extreme eigenvalues.

Its values lie inside the spectrum, so they bound nothing: they only say how far to shift.
"""

from collections.abc import Callable

import numpy as np

from gwsat.model.arrays import Reals


class Lanczos:
    def __init__(self, multiply: Callable[[Reals], Reals], start: Reals) -> None:
        self._multiply = multiply
        self._current = start / np.linalg.norm(start)
        self._previous = np.zeros_like(start)
        self._diagonal: list[float] = []
        self._beside = [0.0]
        self.finished = False  # the Krylov space is invariant, and the values are eigenvalues

    @property
    def steps(self) -> int:
        return len(self._diagonal)

    def advance(self, steps: int) -> None:
        for _ in range(steps):
            if self.finished:
                return
            following = self._multiply(self._current)
            following -= self._beside[-1] * self._previous
            self._diagonal.append(float(following @ self._current))
            following -= self._diagonal[-1] * self._current
            length = float(following @ following) ** 0.5
            self.finished = length <= 1e-12 * (abs(self._diagonal[-1]) + self._beside[-1])
            if not self.finished:
                self._beside.append(length)
                following /= length
                self._previous, self._current = self._current, following

    def extremes(self) -> tuple[float, float]:
        tridiagonal = np.diag(self._diagonal) + np.diag(self._beside[1 : self.steps], -1)
        values = np.linalg.eigvalsh(tridiagonal)
        return float(values[0]), float(values[-1])
