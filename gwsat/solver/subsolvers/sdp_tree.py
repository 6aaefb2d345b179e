"""Runs branch and bound on the SDP, for cuts and clauses of at most two literals."""

import threading
from typing import TYPE_CHECKING

from gwsat.parameters import TREE
from gwsat.runtime.budget import Stage
from gwsat.runtime.forking import NO_FORK
from gwsat.solver.shared import Shared
from gwsat.solver.subsolver import Random, Subsolver

if TYPE_CHECKING:
    from gwsat.exact.sdp_tree.tree import Tree


class SdpTree(Subsolver):
    name = "branch and bound"
    is_complete = True

    def __init__(self, shared: Shared) -> None:
        super().__init__(shared)
        self._tree: Tree | None = None  # all copies work on the one that the first builds
        self._lock = threading.Lock()

    def applies(self) -> bool:
        return self.profile.fits_dense_sdp(self.options.exact)

    def memory(self) -> float:
        return self.profile.bytes(100, per_pair=80)

    def copies(self) -> int:
        return self.options.threads

    def delay(self) -> float:
        """A good answer prunes most of the tree."""
        profile = self.profile
        entries = 2 * profile.pairs + 6 * profile.variables
        return TREE.hard_delay if profile.hard_clauses else TREE.delay * entries

    def share(self) -> float:
        exact, is_easy = self.options.exact, self.profile.variables <= TREE.easy_variables
        if not self.profile.hard_clauses:
            return self.focus_factor * TREE.share[exact or is_easy]
        return self.focus_factor * (TREE.easy_hard_share if is_easy else TREE.hard_share)[exact]

    def boost(self, spent: float) -> float:
        return 1

    def run(self, random: Random) -> Stage:
        with NO_FORK:
            from gwsat.exact.sdp_tree.tree import Tree

        view = self.view
        with self._lock:
            if self._tree is None:
                proof = view.proof.branch()
                self._tree = Tree(view.instance, view.incumbent, self.budget, random, proof)
        yield from self._tree.explore(random)
