"""Reads matrices as graphs: entry (i, j) is the weight of the edge from i to j."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.graphs.edges import Edges, Labels
from gwsat.formats.graphs.values import Column, counts_rows
from gwsat.formats.reading import MATRIX_FORMATS, Reading
from gwsat.model.graph import Graph

# Relative tolerances: entries (i, j) and (j, i) that differ by less were meant to be equal.
_SURELY_ROUNDING, _PROBABLY_ROUNDING = 1e-10, 1e-5
_NOISE_ULPS = 16
# Tables with fewer columns than this may also be lists of edges.
SURELY_A_MATRIX = 4


def entries_of(array: NDArray[Any]) -> Edges:
    rows, columns = np.nonzero(array)
    return Edges(rows + 1, columns + 1, array[rows, columns])


def matrix_graph(
    entries: Edges,
    reading: Reading,
    count: int,
    labels: Labels = None,
    *,
    adds_mirrors: bool = False,
) -> Graph:
    """Makes a graph of a matrix's entries.

    For an undirected graph, a matrix that is neither symmetric nor triangular is refused. With
    `adds_mirrors`, its entries (i, j) and (j, i) are added instead, with a warning.
    """
    entries = as_adjacency(entries[entries.weights != 0], reading, count)
    if reading.source is None and not reading.is_qubo:
        entries = entries[entries.tails != entries.heads]  # the diagonal may hold inf or nan
    edges = entries if reading.directed else undirected(entries, reading, adds_mirrors)
    return edges.graph(reading, count, labels)


def as_adjacency(entries: Edges, reading: Reading, count: int, *, is_half: bool = False) -> Edges:
    """Negates a Laplacian D - A, and warns of any other diagonal that may matter.

    With `is_half`, the entries are one triangle of a symmetric matrix.
    """
    reading.refuse_named_weight("a matrix")
    if reading.format == "laplacian":
        return entries.negated()
    if reading.format is not None or reading.is_qubo:
        return entries
    diagonal = _as_floats(entries.weights[entries.tails == entries.heads])
    as_it_is, as_laplacian = (reading.advice("format", name) for name in MATRIX_FORMATS)
    if len(diagonal) and _is_laplacian(entries, count, is_half=is_half):
        reading.warn(
            f"read as a Laplacian, since each row adds up to 0: {as_laplacian} confirms this, and "
            f"{as_it_is} takes the entries off the diagonal as negative weights"
        )
        return entries.negated()
    if not np.allclose(diagonal[np.isfinite(diagonal)], 1):  # correlations have a diagonal of 1s
        reading.warn(
            "the diagonal is ignored, since no cut takes a loop; if this is a QUBO, use gwsat qubo "
            f"({as_it_is} confirms a graph's weights, and {as_laplacian} negates them)"
        )
    return entries


def _as_floats(weights: NDArray[Any]) -> NDArray[np.float64]:
    with np.errstate(all="ignore"):
        return (weights.clip(-1e300, 1e300) if weights.dtype.kind == "O" else weights).astype(float)


def _is_laplacian(entries: Edges, count: int, *, is_half: bool = False) -> bool:
    values, is_off = _as_floats(entries.weights), entries.tails != entries.heads
    if not (is_off.any() and (values[is_off] < 0).all() and (np.abs(values) < 1e200).all()):
        return False
    rows = entries.tails
    if is_half:
        rows, values = np.append(rows, entries.heads[is_off]), np.append(values, values[is_off])
    if count > len(rows):
        rows = np.unique(rows, return_inverse=True)[1]
    sums, sizes = (np.bincount(rows, each) for each in (values, np.abs(values)))
    return bool((np.abs(sums) <= _PROBABLY_ROUNDING * sizes).all())


def undirected(entries: Edges, reading: Reading, adds_mirrors: bool) -> Edges:
    """Returns each undirected edge once: a symmetric matrix has it twice, a triangular one once."""
    upper, lower = entries.tails < entries.heads, entries.tails > entries.heads
    if reading.format == "arcs":
        return entries
    if not (upper.any() and lower.any()):
        return entries[upper] if entries.is_symmetric() else entries
    if entries.is_symmetric() or entries.summed().is_symmetric():
        return entries[upper]
    if (merged := _symmetrised(entries[upper | lower], reading)) is not None:
        return merged
    if adds_mirrors:
        reading.warn("the matrix is not symmetric; entries (i, j) and (j, i) are added")
        return entries
    raise reading.error(
        "MAX CUT needs a symmetric or triangular matrix: give (A + A.T) / 2 to average mirror "
        f"entries, A + A.T to add them, or {reading.advice('format', 'edgelist')} if each row is "
        "an edge"
    )


def _symmetrised(entries: Edges, reading: Reading) -> Edges | None:
    """Merges mirror entries that differ only by rounding, or returns None if they differ more.

    The larger is kept, so that a bound holds for either.
    """
    weights = entries.weights
    if weights.dtype.kind != "f" or (weights == np.rint(weights)).all():
        return None
    keys, pairs = np.unique(entries.pair_keys(), return_inverse=True)
    if np.abs(weights).max() > np.float64(1e200):
        return None
    mirrors = np.zeros((2, len(keys)), dtype=np.promote_types(weights.dtype, np.float64))
    np.add.at(mirrors, ((entries.tails > entries.heads).astype(int), pairs), weights)
    gaps, sizes = np.abs(mirrors[0] - mirrors[1]), np.abs(mirrors).max(axis=0)
    noise, typical = _NOISE_ULPS * float(np.finfo(weights.dtype).eps), np.median(sizes)
    if (gaps > max(_SURELY_ROUNDING, noise) * sizes + noise * typical).any():
        if (gaps > _PROBABLY_ROUNDING * (sizes + typical)).any():
            return None
        reading.warn(
            f"mirror entries of the matrix differ by up to {gaps.max():.1e}, and the larger "
            "counts; (A + A.T) / 2 is symmetric"
        )
    return Edges(keys >> 32, keys & 0xFFFFFFFF, mirrors.max(axis=0))


def is_matrix(square: NDArray[Any], reading: Reading, *, usually: bool) -> bool:
    """Decides whether a square of numbers is a matrix: two or three rows might be edges instead.

    `usually` is the answer to lean to: true for a NumPy array, false for text and for tables.
    """
    if reading.format is not None or len(square) not in (2, 3):
        return reading.format in (None, *MATRIX_FORMATS)
    values = _as_floats(square)
    diagonal, is_symmetric = np.diag(values), np.allclose(values, values.T)
    is_undirected = is_symmetric or not (np.triu(values, 1).any() and np.tril(values, -1).any())
    fits_matrix = (is_undirected or reading.directed) and (
        not diagonal.any()
        or (is_symmetric and (diagonal == 1).all())
        or _is_laplacian(entries_of(values), len(values))
    )
    fits_edges = _are_plain_edges(values, reading.directed)
    if usually:
        is_sure = fits_matrix or not fits_edges or not diagonal.any()
        verdict = is_sure or is_undirected or reading.directed
    else:
        verdict = fits_matrix and not fits_edges
        has_whole_ends = (values[:, :2] == np.rint(values[:, :2])).all()
        is_sure = not has_whole_ends if fits_matrix else fits_edges or not is_symmetric
    if not is_sure:
        reading.warn(
            f"read as {'a matrix' if verdict else 'edges'}; these {len(square)} rows may be a "
            f"matrix ({reading.advice('format', 'matrix')}) or an edge each "
            f"({reading.advice('format', 'edgelist')})"
        )
    return verdict


def warn_of_labels(first_row: Column, first_column: Column, reading: Reading) -> None:
    """Warns if a matrix's first row and column seem to number its vertices.

    Some people write them so, and fill the corner with a 0.
    """
    if reading.format is not None or len(first_row) < SURELY_A_MATRIX:
        return
    sides = (
        [str(cell).removesuffix(".0") for cell in side[1:]] for side in (first_row, first_column)
    )
    if all(map(counts_rows, sides)):
        reading.warn(
            f"the first row and column are read as weights: {reading.advice('format', 'matrix')} "
            "confirms this; if they number the vertices, put a word in their corner"
        )


def _are_plain_edges(rows: NDArray[np.float64], directed: bool) -> bool:
    """Tells whether the rows pass for edges: vertex numbers, and no loop, repeat or weight of 0."""
    ends = rows[:, :2]
    pairs = {tuple(pair if directed else sorted(pair)) for pair in ends.tolist()}
    return bool(
        (np.isfinite(ends) & (ends >= 0) & (ends == np.rint(ends))).all()
        and (ends[:, 0] != ends[:, 1]).all()
        and len(pairs) == len(rows)
        and rows[:, 2:].all()
    )
