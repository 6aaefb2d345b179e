"""Triangle and hypermetric inequalities, which tighten any program (Feige and Goemans, 1995).

An odd number of spins never adds up to 0, so every assignment has |u_a + u_b + u_c|^2 >= 1, and
likewise for five or seven. Each inequality is a row of signed numbers, padded with zeros: r + 1
stands for the vector of row r, and -(r + 1) for its negation. All are called triangles here.
"""

from dataclasses import replace

import numpy as np

from gwsat.formulations.program import Terms, VectorProgram, Violations
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Vectors
from gwsat.model.graph import pair_keys

# Searching all triangles takes time cubic in the order, and the Gram matrix quadratic memory.
MAX_ORDER = 4096


def with_triangles(program: VectorProgram, triangles: Indices) -> VectorProgram:
    """Appends the constraint (1 - |sum|^2) / 8 <= 0 for each triangle, written out in pairs."""
    if len(triangles) == 0:
        return program
    # A triangle's three pairs, and then those that only longer inequalities have.
    places = [
        (0, 1),
        (1, 2),
        (2, 0),
        *((a, b) for a in range(3, triangles.shape[1]) for b in range(a)),
    ]
    one, other = (triangles[:, list(side)] for side in zip(*places, strict=True))
    is_pair, sizes = (one != 0) & (other != 0), np.count_nonzero(triangles, axis=1)
    one, other = one[is_pair], other[is_pair]
    wanted = pair_keys(np.abs(one) - 1, np.abs(other) - 1)
    known = pair_keys(program.first, program.second)
    keys, earliest, numbers = np.unique(
        np.concatenate([known, wanted]), return_index=True, return_inverse=True
    )
    is_new = earliest >= len(known)
    features = np.where(is_new, len(known) + np.cumsum(is_new) - 1, earliest)
    new_keys, old, count = keys[is_new], program.violations, len(triangles)
    # Features are pairs and then groups, so the new pairs shift the groups' columns.
    old_columns = np.where(old.columns < len(known), old.columns, old.columns + len(new_keys))
    return replace(
        program,
        first=np.concatenate([program.first, new_keys >> 32], dtype=np.int32),
        second=np.concatenate([program.second, new_keys & 0xFFFFFFFF], dtype=np.int32),
        linear=np.insert(program.linear, len(known), np.zeros(len(new_keys))),
        violations=Violations(
            np.concatenate([old.constants, (1 - sizes) / 8]),
            np.concatenate([old.starts, old.starts[-1] + np.cumsum(is_pair.sum(axis=1))]),
            np.concatenate([old_columns, features[numbers[len(known) :]]], dtype=np.int32),
            np.concatenate([old.values, -np.sign(one) * np.sign(other) / 4]),
        ),
        terms=(*program.terms, Terms(np.full(count, np.inf), slice(len(old), len(old) + count))),
    )


def violated_triangles(
    program: VectorProgram, vectors: Vectors, most: int, least_violation: float
) -> Indices:
    """Returns the most violated triangles, by (1 - |sum|^2) / 2.

    In each, the rows ascend and the first is positive.
    """
    in_use = np.zeros(program.order, dtype=np.float32)  # v_0 plays no part in a cut
    in_use[program.first] = in_use[program.second] = 1
    used = vectors * in_use[:, None]
    gram = (used @ used.T).ravel()
    return native.violated_triangles(gram, program.order, most, least_violation, "").reshape(-1, 3)
