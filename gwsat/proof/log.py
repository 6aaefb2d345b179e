"""Streams each prover's steps to a temporary file, and remembers which prove the highest bound."""

import os
import threading
from collections.abc import Callable, Iterator
from typing import IO

from numpy.typing import ArrayLike

from gwsat.model.limits import MAX_PROOF_BYTES
from gwsat.model.records import record
from gwsat.preprocess.reduction import Reduction
from gwsat.proof.encoding import step
from gwsat.repositories.incumbent import Incumbent
from gwsat.runtime.forking import NO_FORK

_READ_BYTES = 1 << 20


@record
class Claim:
    bound: int  # in the original instance's units
    parts: tuple[tuple[IO[bytes], int], ...]  # each file is needed up to this length
    last_step: Callable[[], bytes]

    def text(self) -> Iterator[bytes]:
        for file, length in self.parts:
            for offset in range(0, length, _READ_BYTES):
                yield os.pread(file.fileno(), min(_READ_BYTES, length - offset), offset)
        yield self.last_step()


class ProofLog:
    """Owns a run's tracks. It must be closed."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.best: Claim | None = None
        self.fault: str | None = None  # why a track had to end
        self._files: list[IO[bytes]] = []
        self.is_frozen = False  # once it is, `best` and its files stay as they are

    def new_file(self) -> IO[bytes]:
        with NO_FORK:
            import tempfile

        with self.lock:
            if self.is_frozen:
                raise OSError("the run is over")
            self._files.append(tempfile.TemporaryFile(buffering=0))  # noqa: SIM115
            return self._files[-1]

    def freeze(self) -> None:
        with self.lock:
            self.is_frozen = True

    def close(self) -> None:
        with self.lock:
            self.is_frozen = True
            for file in self._files:
                file.close()


class Proof:
    """Takes one line of argument about a reduction's working instance. Without a log it is off."""

    def __init__(self, log: ProofLog | None = None, reduction: Reduction | None = None) -> None:
        self._log = log
        self._reduction = reduction
        self._earlier: tuple[tuple[IO[bytes], int], ...] = ()
        self._file: IO[bytes] | None = None
        self._length = 0

    @property
    def is_on(self) -> bool:
        return self._log is not None

    def branch(self, reduction: Reduction | None = None) -> "Proof":
        """Returns a track that goes on from here, and that this one's later steps do not touch."""
        proof = Proof(self._log, reduction or self._reduction)
        proof._earlier = self._parts()
        return proof

    def write(self, kind: str, *parts: ArrayLike) -> None:
        if self.is_on:
            self.append(step(kind, *parts))

    def append(self, text: bytes) -> None:
        """Adds spelt steps. A full disk ends the track, and costs neither answer nor bound."""
        if (log := self._log) is None:
            return
        with log.lock:
            try:
                if self._length + len(text) > MAX_PROOF_BYTES:
                    raise OSError(f"it passes the limit of {MAX_PROOF_BYTES >> 30} GiB")
                self._file, rest = self._file or log.new_file(), memoryview(text)
                while rest:
                    rest = rest[self._file.write(rest) :]
                self._length += len(text)
            except (OSError, ValueError) as error:  # the latter once the log is closed
                log.fault, self._log = str(error), None

    def claim(self, bound: int, last_step: Callable[[], bytes] = bytes) -> None:
        """Says that the steps so far, and then `last_step`, prove this working bound."""
        if (log := self._log) is None or (reduction := self._reduction) is None:
            return
        whole = reduction.original.highest_cost + 1  # which says infeasible, so none is higher
        if not reduction.infeasible:
            whole = min(whole, reduction.original_bound(bound))
        with log.lock:
            if not log.is_frozen and (log.best is None or whole > log.best.bound):
                log.best = Claim(whole, self._parts(), last_step)

    def prove(
        self, incumbent: Incumbent, bound: int, method: str, last_step: Callable[[], bytes] = bytes
    ) -> None:
        """Claims and offers a bound that holds for all answers below the incumbent's cutoff."""
        if (bound := min(bound, incumbent.cutoff)) > incumbent.bound:
            self.claim(bound, last_step)
            incumbent.offer_bound(bound, method)

    def discard(self) -> None:
        """Frees the disk, unless the best claim rests on this track. Nothing may branch from it."""
        if (log := self._log) is None:
            return
        with log.lock:
            self._log = None
            if self._file and not (log.best and self._file in dict(log.best.parts)):
                self._file.close()

    def _parts(self) -> tuple[tuple[IO[bytes], int], ...]:
        return (*self._earlier, (self._file, self._length)) if self._file else self._earlier


NO_PROOF = Proof()
