"""Solves a graph's smaller blocks one by one. No cycle joins two, so their optima add up."""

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
from gwsat.preprocess.cut_form import CutForm
from gwsat.preprocess.reduction import unreduced
from gwsat.proof.log import Proof, ProofLog
from gwsat.repositories.incumbent import Incumbent, Listener
from gwsat.runtime.budget import Budget
from gwsat.search.annealing import improve_by_annealing
from gwsat.search.ising import Ising

_MOST_TO_ENUMERATE, _MOST_IN_A_DENSE_BLOCK = 12, 128  # vertices
_EDGES_PER_SPARSE_VERTEX, _MOST_SPARSE_EDGES = 3.3, 1200
_ANNEALING_SLICES = 60


def without_small_blocks(
    form: CutForm, seconds: float, budget: Budget, random: np.random.Generator, proof: Proof
) -> Generator[None, None, CutForm]:
    """Solves the blocks from the smallest up, for about so long, and logs each as a part.

    The largest is left to the stages that share the time, unless it can be enumerated.
    """
    end, numbers = budget.spent + seconds, native.blocks_of(form.core)
    sizes, solved = np.bincount(numbers), list[tuple[Offsets, Flags]]()
    by_block, ends = np.argsort(numbers, kind="stable"), np.cumsum(sizes)
    for place, number in enumerate(np.argsort(sizes, kind="stable").tolist(), start=1):
        edges = by_block[ends[number] - sizes[number] : ends[number]]
        if budget.spent > end or budget.exhausted or len(edges) > _MOST_IN_A_DENSE_BLOCK**2 / 2:
            break
        block = form.core.part(edges)[0]
        if block.variable_count <= _MOST_TO_ENUMERATE:
            sides = _enumerated(block, budget)
            proof.write("part", [block.cost(sides) or 0, len(edges)], edges)
            proof.write("enumerate", [])
        elif place == len(sizes) or not _is_within_reach(block):
            continue
        else:
            own_end = (budget.spent + end) / 2  # what a block takes in vain is lost
            found = yield from _solved(block, edges, own_end, budget, random, proof)
            if found is None:
                break
            sides = found
        proof.write("close", [])
        solved.append((edges, block.crossings(sides)))
        yield
    return form.with_solved(solved) if solved else form


def _is_sparse(block: Graph) -> bool:
    most = min(_EDGES_PER_SPARSE_VERTEX * block.variable_count, _MOST_SPARSE_EDGES)
    return len(block.weights) <= most


def _is_within_reach(block: Graph) -> bool:
    return _is_sparse(block) or block.variable_count <= _MOST_IN_A_DENSE_BLOCK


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
        yield from islice(annealing, _ANNEALING_SLICES)
    with closing(log := ProofLog()):
        own_proof = Proof(log if proof.is_on else None, whole)
        prover = (
            CycleTree(block, own, budget, random, own_proof).explore()
            if _is_sparse(block)
            else Tree(block, own, budget, random, own_proof).explore(random)
        )
        while not own.settled:
            if budget.spent > end or budget.exhausted:
                return None
            yield next(prover, None)
        if log.fault:
            return None
        proof.write("part", [own.bound, len(edges)], edges)
        for text in log.best.text() if log.best else ():
            proof.append(text)
    return own.assignment
