"""Turns CaDiCaL's DRUP proof into the numbers of a step of lemmas."""

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native

_DROP = 2**31


def lemmas_of_cadical(content: bytes) -> NDArray[np.int64]:
    """Its clauses are packed much as ours are, each after an "a" or a "d", but -v as -v - 1."""
    numbers = native.unpack_varints(np.frombuffer(content, np.uint8))
    is_mark = np.append(True, numbers[:-1] == 0)
    is_drop = is_mark & (numbers == ord("d") // 2)
    return np.compress(is_drop | ~is_mark, np.where(is_drop, _DROP, numbers + (numbers < 0)))
