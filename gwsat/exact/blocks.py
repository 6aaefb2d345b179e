"""Solves a graph's small blocks (biconnected components) one by one, as a presolving step.

No cycle joins two blocks, so their optima add up (Barahona et al., 1989; Rehfeldt et al., 2023).
"""

from collections.abc import Generator
from contextlib import closing
from functools import cache
from itertools import islice

import numpy as np

from gwsat.exact.odd_cycles import CycleTree
from gwsat.exact.sdp_tree.tree import Tree
from gwsat.formulations.choice import formulate
from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Flags, Offsets
from gwsat.model.graph import Graph
from gwsat.parameters import PRESOLVE
from gwsat.preprocess.cut_form import CutForm
from gwsat.preprocess.reduction import unreduced
from gwsat.proof.interface import Proof
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.runtime.budget import Budget
from gwsat.search.annealing import improve_by_annealing
from gwsat.search.ising import Ising

_MOST_TO_ENUMERATE = 12  # vertices, as the proof format allows


def without_small_blocks(
    form: CutForm, seconds: float, budget: Budget, random: np.random.Generator, proof: Proof
) -> Generator[None, None, CutForm]:
    """Solves the blocks from the smallest up, for about so long.

    The largest is left to the portfolio, unless it can be enumerated.
    """
    end, numbers = budget.spent + seconds, native.blocks_of(form.core)
    sizes, solved = np.bincount(numbers), list[tuple[Offsets, Flags]]()
    by_block, ends = np.argsort(numbers, kind="stable"), np.cumsum(sizes)
    for place, number in enumerate(np.argsort(sizes, kind="stable").tolist(), start=1):
        edges = by_block[ends[number] - sizes[number] : ends[number]]
        if budget.spent > end or budget.exhausted or len(edges) > PRESOLVE.dense_block**2 / 2:
            break
        block = form.core.part(edges)[0]
        if block.variable_count <= _MOST_TO_ENUMERATE:
            sides = _enumerated(block, budget)
            proof.remove_block(edges, block.cost(sides) or 0)
        elif place == len(sizes) or not _is_within_reach(block):
            continue
        else:
            own_end = (budget.spent + end) / 2  # so that one hard block cannot take all the time
            found = yield from _solved(block, edges, own_end, budget, random, proof)
            if found is None:
                break
            sides = found
        solved.append((edges, block.crossings(sides)))
        yield
    return form.with_solved(solved) if solved else form


def _is_sparse(block: Graph) -> bool:
    degree, most_edges = PRESOLVE.sparse_block
    return len(block.weights) <= min(degree * block.variable_count, most_edges)


def _is_within_reach(block: Graph) -> bool:
    return _is_sparse(block) or block.variable_count <= PRESOLVE.dense_block


@cache
def _all_sides(count: int) -> Flags:
    """Returns a row for each vertex, and a column for each cut."""
    table: Flags = np.arange(2 ** (count - 1)) >> np.arange(count)[:, None] & 1 == 1
    return table


def _enumerated(block: Graph, budget: Budget) -> Assignment:
    table = _all_sides(block.variable_count)
    budget.charge(1e-4 + 2e-9 * table.shape[1] * len(block.weights))
    return table[
        :, (block.weights @ (table[block.tails - 1] ^ table[block.heads - 1])).argmax()
    ].copy()


def _solved(
    block: Graph,
    edges: Offsets,
    end: float,
    budget: Budget,
    random: np.random.Generator,
    proof: Proof,
) -> Generator[None, None, Assignment | None]:
    """Returns the block's best cut, and logs its proof. None if that is not done by `end`."""
    own = Incumbent(whole := unreduced(block), Listener())
    own.offer(start := np.zeros(block.variable_count, np.bool_))
    model = Ising.of(formulate(block))
    with closing(improve_by_annealing(model, [start], own, budget, random)) as annealing:
        yield from islice(annealing, PRESOLVE.block_slices)
    with proof.subproof(whole) as own_proof:
        prover = (
            CycleTree(block, own, budget, random, own_proof).explore()
            if _is_sparse(block)
            else Tree(block, own, budget, random, own_proof).explore(random)
        )
        while not own.settled:
            if budget.spent > end or budget.exhausted:
                return None
            yield next(prover, None)
        return own.assignment if proof.remove_block(edges, own.bound, own_proof) else None
