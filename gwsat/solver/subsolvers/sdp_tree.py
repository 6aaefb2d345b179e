"""Runs branch and bound on the SDP, for cuts and clauses of at most two literals."""

import threading
from typing import TYPE_CHECKING

from gwsat.parameters import TREE
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.shared import Shared
from gwsat.solver.subsolver import Plan, Random, Subsolver

if TYPE_CHECKING:
    from gwsat.exact.sdp_tree.tree import Tree


class SdpTree(Subsolver):
    name = "branch and bound"
    is_complete = True

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self._tree: Tree | None = None  # all copies work on the one that the first builds
        self._lock = threading.Lock()

    def plan(self) -> Plan | None:
        profile, exact = self.profile, self.options.exact
        if not profile.fits_dense_sdp(exact) or self.shared.leaves_out("branching on the SDP"):
            return None
        is_easy = profile.variables <= TREE.easy_variables
        # The delay lets the search find a good answer, which prunes most of the tree.
        if profile.hard_clauses:
            share = (TREE.easy_hard_share if is_easy else TREE.hard_share)[exact]
            delay = TREE.hard_delay
        else:
            share = TREE.share[exact or is_easy]
            delay = TREE.delay * (2 * profile.pairs + 6 * profile.variables)
        memory, share = profile.bytes(100, per_pair=80), self.focus_factor * share
        return Plan(memory=memory, copies=self.options.threads, delay=delay, share=share, boost=1)

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.exact.sdp_tree.tree import Tree

        view = self.view
        with self._lock:
            if self._tree is None:
                proof = view.proof.branch()
                self._tree = Tree(view.instance, view.incumbent, self.budget, random, proof)
        yield from self._tree.explore(random)
