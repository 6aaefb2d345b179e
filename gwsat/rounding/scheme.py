"""What a way of rounding provides."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from gwsat.model.arrays import Assignment, Batch, Flags

BATCH_SIZE = 64
_ROWS_AT_ONCE = 1 << 14


class Scheme(Protocol):
    name: str

    def sample(self, random: np.random.Generator) -> Batch: ...

    def expected_cost(self) -> tuple[float, bool]:
        """Of the soft clauses, and whether that is exact rather than an upper bound."""


def packed(variable_count: int, draw: Callable[[slice], Flags]) -> Batch:
    """`draw` gives 64 values for each variable of a slice; slices keep the memory small."""
    batch = np.empty(variable_count, dtype=np.uint64)
    for start in range(0, variable_count, _ROWS_AT_ONCE):
        rows = slice(start, min(start + _ROWS_AT_ONCE, variable_count))
        batch[rows] = np.packbits(draw(rows), bitorder="little").view("<u8")
    return batch


def unpacked(batch: Batch, index: int) -> Assignment:
    return (batch >> np.uint64(index) & np.uint64(1)).astype(np.bool_)
