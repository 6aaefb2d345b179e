"""Solves a vector program on vectors of a few coordinates (Burer and Monteiro, 2003).

A sweep of block coordinate descent with momentum (the mixing method; Wang et al., 2017) costs one
pass over the instance, where an interior-point step would cost n^3.
"""

import math

import numpy as np

from gwsat.formulations.program import VectorProgram
from gwsat.kernels import native
from gwsat.model.arrays import Reals, Vectors
from gwsat.parameters import SDP
from gwsat.runtime.memory import MemoryLimit
from gwsat.sdp.multipliers import MultiplierAscent
from gwsat.sdp.solver import RitzEstimate, Start

# So many coordinates take 256 MB, and at times there are two copies.
_MOST_COORDINATES = 2**26
# This includes the copies that widening and rounding make.
_BYTES_PER_COORDINATE = 16
_CACHED_COORDINATES = 2**20
# Single precision cannot tell weaker directions from rounding.
_FAINTEST_DIRECTION = 1e-5


class LowRankSolver:
    def __init__(
        self,
        program: VectorProgram,
        random: np.random.Generator,
        threads: int = 1,
        start: Start | None = None,
        memory: MemoryLimit | None = None,
    ) -> None:
        self._memory = memory or MemoryLimit()
        self.denied_rank: int | None = None
        self._program = program
        self._random = random
        self._sweeps = 0
        # The kernel works in single precision, so it gets coefficients of about 1.
        self._unit = max(program.highest_cost, 1.0) / program.order
        self._kernel = native.LowRank(
            program.order, program.first, program.second, program.groups, "", threads
        )
        if start is None:
            rank = _first_rank(program)
            # Room must be left for the first proof.
            fits = rank == native.RANKS[0] or self._has_room_for(rank, 60 * program.size)
            self._add_coordinates(rank if fits else native.RANKS[0], size=1.0)
        else:
            self._start_near(start.vectors)
        self._ascent = None
        self._held_multipliers, self._most_sweeps = np.zeros(0), math.inf
        if start and start.held_sweeps and start.multipliers is not None:
            self._held_multipliers, self._most_sweeps = start.multipliers, start.held_sweeps
        elif program.terms:
            self._ascent = MultiplierAscent(
                program, self.features(), self._unit, start.multipliers if start else None
            )
        if not self._ascent:
            self._load(self._held_multipliers)

    @property
    def holds_multipliers(self) -> bool:
        return len(self._held_multipliers) > 0

    @property
    def finished(self) -> bool:
        return self._sweeps >= self._most_sweeps

    @property
    def rank(self) -> int:
        return self._kernel.rank

    @property
    def multipliers(self) -> Reals:
        return self._ascent.multipliers if self._ascent else self._held_multipliers

    def advance(self, seconds: float) -> float:
        each = self.step_seconds
        count = max(1, round(seconds / each))
        self.sweep(count)
        return count * each

    def sweep(self, count: int = 1) -> None:
        if self._ascent is None:
            self._kernel.sweep(self._momenta(count))
            self._sweeps += count
            return
        for _ in range(count):
            self._load(self._ascent.ahead)
            self._kernel.set_damping(self._ascent.damping / self._unit)
            decrease = self._unit * self._kernel.sweep(np.array(SDP.momentum[1:]))
            self._ascent.update(self.features(), decrease)

    def widen(self) -> None:
        wider = [rank for rank in native.RANKS if rank > self.rank]
        order = self._program.order
        if not wider or self.rank >= order or order * wider[0] > _MOST_COORDINATES:
            return
        # Where the vectors leave a direction unused, another one cannot help.
        vectors = self.vectors()
        spread = np.linalg.eigvalsh(vectors.T @ vectors)
        uses_all = spread[0] > 1e-3 * spread[len(spread) // 2] and spread[0] > 1e-5 * spread[-1]
        if uses_all and self._has_room_for(wider[0]):
            self._add_coordinates(wider[0], size=0.05)

    def vectors(self) -> Vectors:
        return self._kernel.vectors().reshape(self._program.order, self.rank)

    def features(self) -> Reals:
        return self._kernel.features()

    def duals(self, multipliers: Reals) -> Reals:
        if self._ascent:
            self._load(multipliers)
        return self._kernel.alignments() * (self._unit / 2)

    def ritz_estimate(self, row_weights: Reals) -> RitzEstimate | None:
        """Takes a Rayleigh-Ritz step on the vectors' columns, for the price of a few sweeps."""
        order = self._program.order
        if self._program.terms or order * self.rank > _CACHED_COORDINATES or not row_weights.any():
            return None
        vectors, residuals = self.vectors(), self._kernel.residuals().reshape(order, self.rank)
        shares = (row_weights / self._unit).astype(np.float32)
        parts, directions = np.linalg.eigh(vectors.T @ (vectors * shares[:, None]))
        is_used = parts > _FAINTEST_DIRECTION * parts[-1]
        basis = directions[:, is_used] / np.sqrt(parts[is_used])
        lowest = np.linalg.eigvalsh(basis.T @ (vectors.T @ residuals) @ basis)[0] / 2
        return RitzEstimate(float(lowest), float(parts[0] / parts.mean()))

    def _has_room_for(self, rank: int, other_bytes: float = 0) -> bool:
        fits = _BYTES_PER_COORDINATE * rank * self._program.order + other_bytes <= self._memory.room
        self.denied_rank = None if fits else rank
        return fits

    def _load(self, multipliers: Reals) -> None:
        self._kernel.set_coefficients(self._program.coefficients(multipliers) / self._unit)

    def _start_near(self, vectors: Vectors) -> None:
        """Starts from these vectors, with noise so that directions unused so far can grow."""
        rank = max(vectors.shape[1], _first_rank(self._program))
        noisy = 0.01 * self._random.standard_normal((len(vectors), rank), dtype=np.float32)
        noisy[:, : vectors.shape[1]] += vectors
        self._kernel.set_vectors(rank, noisy.ravel())

    def _add_coordinates(self, rank: int, size: float) -> None:
        self._kernel.widen(rank, size, int(self._random.integers(2**63)))

    def _momenta(self, count: int) -> Reals:
        """Returns the next sweeps' momenta, which rise as only slower modes of error remain."""
        momenta: Reals = np.minimum(
            1 - 4 / (np.arange(count) + self._sweeps + 7.0), SDP.momentum[0]
        )
        return momenta

    @property
    def step_seconds(self) -> float:
        spills = self._program.order * self.rank > _CACHED_COORDINATES
        per_entry = (3e-9 if spills else 0.7e-9) * (self.rank + 16) / 16
        if self._ascent:
            return 8e-5 + self._program.size * (per_entry + 6e-9)
        return 2e-6 + self._program.size * per_entry


def _first_rank(program: VectorProgram) -> int:
    """Chooses the starting rank, which is higher with terms, or on large, well-linked programs."""
    is_rich = program.order > SDP.large_order and len(program.first) > 3 * program.order
    wants_more = is_rich or (bool(program.terms) and program.order > 16)
    low, high = SDP.first_ranks
    return high if wants_more and high * program.order <= _MOST_COORDINATES else low
