"""Spells the steps of a proof as lines of a certificate."""

import base64
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gwsat.kernels import native
from gwsat.model.clauses import Clauses


def step(kind: str, *parts: ArrayLike) -> bytes:
    """Spells a step. Its parts are signed integers, or arrays of uint64, whose bits are kept."""
    arrays = [np.asarray(part).astype(np.int64).ravel() for part in parts]
    return packed_step(kind, native.pack_varints(np.concatenate(arrays)))


def packed_step(kind: str, packed: NDArray[np.uint8]) -> bytes:
    return b'["%s", "%s"],\n' % (kind.encode(), base64.b64encode(packed.data))


def ended_by_zeros(clauses: Clauses) -> NDArray[np.int32]:
    return np.insert(clauses.literals, clauses.starts[1:], 0)


def bound_step(
    rows: ArrayLike,
    multipliers: ArrayLike,
    shift: int = 0,
    assumed: Sequence[int] = (),
    implied: Sequence[int] = (),
) -> bytes:
    """Spells a sum of rows, whose multipliers count in units of 2^-shift."""
    factors = np.asarray(multipliers, np.uint64)
    return step("bound", [shift, *assumed, 0, *implied, 0, len(factors)], rows, factors)


def sum_step(rows: list[int], multipliers: list[int], implied: Sequence[int]) -> bytes:
    """Spells a sum of rows whose multipliers have any size, each as 64-bit words, lowest first."""
    width = max(multipliers, default=0).bit_length() // 64 + 1
    words = b"".join(each.to_bytes(8 * width, "little") for each in multipliers)
    return step(
        "sum", [len(implied), *implied, len(rows), *rows, width], np.frombuffer(words, "<u8")
    )
