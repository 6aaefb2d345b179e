"""Reads a step's zigzag varints in order, and raises ValueError at any that is out of range."""

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.arrays import Indices


class Varints:
    def __init__(self, content: NDArray[np.uint8]) -> None:
        self._left = native.unpack_varints(content)

    def __len__(self) -> int:
        return len(self._left)

    def take(self, count: int) -> NDArray[np.int64]:
        if not 0 <= count <= len(self._left):
            raise ValueError("it ends too soon")
        taken, self._left = self._left[:count], self._left[count:]
        return taken

    def unsigned(self) -> int:
        return int(self.take(1).view(np.uint64)[0])

    def counted(self, lowest: int = -(2**63), highest: int = 2**63 - 1) -> NDArray[np.int64]:
        """Reads a count, and then so many numbers from the closed range."""
        numbers = self.take(self.unsigned())
        if len(numbers) and not lowest <= numbers.min() <= numbers.max() <= highest:
            raise ValueError("a number is out of range")
        return numbers

    def literals(self, variable_count: int) -> Indices:
        if not (numbers := self.counted(-variable_count, variable_count)).all():
            raise ValueError("a literal is 0")
        return numbers.astype(np.int32)

    def finish(self) -> None:
        if len(self._left):
            raise ValueError("it has numbers to spare")
