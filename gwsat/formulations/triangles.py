"""Triangle inequalities, which tighten any program (Feige and Goemans, 1995).

Three spins never add up to 0, so every assignment has |u_a + u_b + u_c|^2 >= 1. A triangle is three
signed numbers: r + 1 stands for the vector of row r, and -(r + 1) for its negation.
"""

from dataclasses import replace

import numpy as np

from gwsat.formulations.program import Shortfalls, Terms, VectorProgram
from gwsat.kernels import native
from gwsat.model.arrays import Indices, Vectors
from gwsat.model.graph import pair_keys

# Searching all triangles takes time cubic in the order, and the Gram matrix quadratic memory.
MAX_ORDER = 4096
_PATHS_AT_ONCE = 20_000
# A triangle with a new pair makes the matrix fuller, so its violation counts for this much less.
_NEW_PAIR_HANDICAP = 0.25


def with_triangles(program: VectorProgram, triangles: Indices) -> VectorProgram:
    """Appends the constraint -(1 + u_a.u_b + u_b.u_c + u_c.u_a) / 4 <= 0 for each triangle."""
    if len(triangles) == 0:
        return program
    rows, signs = np.abs(triangles) - 1, np.sign(triangles)
    wanted = pair_keys(rows.ravel(), np.roll(rows, -1, axis=1).ravel())
    known = pair_keys(program.first, program.second)
    keys, earliest, places = np.unique(
        np.concatenate([known, wanted]), return_index=True, return_inverse=True
    )
    is_new = earliest >= len(known)
    features = np.where(is_new, len(known) + np.cumsum(is_new) - 1, earliest)
    new_keys, old, count = keys[is_new], program.shortfalls, len(triangles)
    # The new pairs go in before the groups.
    old_columns = np.where(old.columns < len(known), old.columns, old.columns + len(new_keys))
    return replace(
        program,
        first=np.concatenate([program.first, new_keys >> 32], dtype=np.int32),
        second=np.concatenate([program.second, new_keys & 0xFFFFFFFF], dtype=np.int32),
        linear=np.insert(program.linear, len(known), np.zeros(len(new_keys))),
        shortfalls=Shortfalls(
            np.concatenate([old.constants, np.full(count, -0.25)]),
            np.concatenate([old.starts, old.starts[-1] + 3 * np.arange(1, count + 1)]),
            np.concatenate([old_columns, features[places[len(known) :]]], dtype=np.int32),
            np.concatenate([old.values, -(signs * np.roll(signs, -1, axis=1)).ravel() / 4]),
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


def violated_near_pairs(
    program: VectorProgram,
    vectors: Vectors,
    most: int,
    least_violation: float,
    tries: int,
    random: np.random.Generator,
) -> Indices:
    """Works like `violated_triangles`, among triangles on random paths of two of the pairs.

    Their third pairs are chords, so later rounds reach ever longer cycles.
    """
    if not tries:
        return np.zeros((0, 3), np.int32)
    centres, ends = (
        np.append(program.first, program.second),
        np.append(program.second, program.first),
    )
    ends, degrees = ends[np.argsort(centres)], np.bincount(centres)
    centres, firsts = np.sort(centres), np.cumsum(degrees) - degrees
    known = np.sort(pair_keys(program.first, program.second))

    def products(one: Indices, other: Indices) -> Vectors:
        each: Vectors = np.einsum("ij,ij->i", vectors[one], vectors[other])
        return each

    sides, found, scores = products(centres, ends), [], []
    for _ in range(-(-tries // _PATHS_AT_ONCE)):
        one = random.integers(len(ends), size=min(tries, _PATHS_AT_ONCE))
        other = firsts[centres[one]] + random.integers(degrees[centres[one]])
        # The signs that shorten the sum most along the path; only then can it be violated by much.
        slack = np.abs(sides[one]) + np.abs(sides[other]) - 1
        is_promising = (slack > -0.3) & (ends[one] != ends[other])
        one, other, slack = one[is_promising], other[is_promising], slack[is_promising]
        left, right = (np.where(sides[each] > 0, -1, 1) for each in (one, other))
        violations = slack - left * right * products(ends[one], ends[other])
        kept = violations > least_violation
        rows = [centres[one] + 1, left * (ends[one] + 1), right * (ends[other] + 1)]
        found.append(np.column_stack(rows)[kept])
        chords = pair_keys(ends[one][kept], ends[other][kept])
        is_new = known.take(np.searchsorted(known, chords), mode="clip") != chords
        scores.append(violations[kept] - _NEW_PAIR_HANDICAP * is_new)
    best = np.concatenate(found)[np.argsort(-np.concatenate(scores))[:most]]
    best = np.take_along_axis(best, np.argsort(np.abs(best), axis=1), axis=1)
    triangles: Indices = (best * np.sign(best[:, :1])).astype(np.int32)
    return triangles
