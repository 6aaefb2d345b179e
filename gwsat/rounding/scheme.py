"""Declares what a rounding scheme provides, and packs its samples into batches."""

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
        """Returns the soft clauses' expected cost, and whether it is exact or an upper bound."""


def packed(variable_count: int, draw: Callable[[slice], Flags]) -> Batch:
    """Packs each variable's 64 samples from `draw` into one word, in slices to save memory."""
    batch = np.empty(variable_count, dtype=np.uint64)
    for start in range(0, variable_count, _ROWS_AT_ONCE):
        rows = slice(start, min(start + _ROWS_AT_ONCE, variable_count))
        batch[rows] = np.packbits(draw(rows), bitorder="little").view("<u8")
    return batch


def unpacked(batch: Batch, index: int) -> Assignment:
    return (batch >> np.uint64(index) & np.uint64(1)).astype(np.bool_)
