"""Streams each prover's steps to a temporary file, and remembers which prove the highest bound."""

import os
import threading
from collections.abc import Callable, Iterator
from typing import IO

from gwsat.model.limits import MAX_PROOF_BYTES
from gwsat.model.records import record
from gwsat.runtime.forking import NO_FORK

_READ_BYTES = 1 << 20
Parts = tuple[tuple[IO[bytes], int], ...]  # each file is needed up to this length


@record
class Claim:
    bound: int  # in the original instance's units
    parts: Parts
    last_step: Callable[[], bytes]

    def text(self) -> Iterator[bytes]:
        for file, length in self.parts:
            for offset in range(0, length, _READ_BYTES):
                yield os.pread(file.fileno(), min(_READ_BYTES, length - offset), offset)
        yield self.last_step()


class ProofLog:
    """Owns the files of a run's proof. It must be closed."""

    def __init__(self) -> None:
        self.lock = threading.RLock()
        self.best: Claim | None = None
        self.fault: str | None = None  # why a branch had to end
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


class BranchFile:
    """Holds the steps of one branch of a proof, after those that it started from."""

    def __init__(self, log: ProofLog, earlier: Parts = (), *, is_open: bool = True) -> None:
        self.log = log
        self.is_open = is_open
        self._earlier = earlier
        self._file: IO[bytes] | None = None
        self._length = 0

    def branch(self) -> "BranchFile":
        return BranchFile(self.log, self._parts(), is_open=self.is_open)

    def append(self, text: bytes) -> None:
        """Adds encoded steps. A full disk ends the branch, and costs neither answer nor bound."""
        with self.log.lock:
            if not self.is_open:
                return
            try:
                if self._length + len(text) > MAX_PROOF_BYTES:
                    raise OSError(f"it passes the limit of {MAX_PROOF_BYTES >> 30} GiB")
                self._file, rest = self._file or self.log.new_file(), memoryview(text)
                while rest:
                    rest = rest[self._file.write(rest) :]
                self._length += len(text)
            except (OSError, ValueError) as error:  # the latter once the log is closed
                self.log.fault, self.is_open = str(error), False

    def claim(self, bound: int, last_step: Callable[[], bytes]) -> None:
        with (log := self.log).lock:
            if self.is_open and not log.is_frozen and (log.best is None or bound > log.best.bound):
                log.best = Claim(bound, self._parts(), last_step)

    def discard(self) -> None:
        """Frees the disk, unless the best claim rests on this branch."""
        with (log := self.log).lock:
            self.is_open = False
            if self._file and not (log.best and self._file in dict(log.best.parts)):
                self._file.close()

    def _parts(self) -> Parts:
        return (*self._earlier, (self._file, self._length)) if self._file else self._earlier
