"""Hands out the runs that the store lacks, and stores each as it ends."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from statistics import fmean

from gwsat.compare.entrants import Entrant
from gwsat.compare.instances import InstanceFile
from gwsat.compare.job import Job
from gwsat.compare.records import Limits, Record
from gwsat.compare.store import Store, key_of
from gwsat.compare.workers import Workers
from gwsat.formats.source import Warn
from gwsat.model.errors import InputError

_POLL_SECONDS = 0.1
_CENSUS_SECONDS = 1.0
_Run = tuple[Entrant, InstanceFile]


class Campaign:
    def __init__(
        self,
        entrants: list[Entrant],
        instances: list[InstanceFile],
        limits: Limits,
        store: Store,
        warn: Warn,
        strict: bool = False,
    ) -> None:
        self._strict = strict
        self._limits = limits
        self._store = store
        self._warn = warn
        self._warned: set[str] = set()
        runs = {key_of(e, instance): (e, instance) for instance in instances for e in entrants}
        self._waiting = deque(run for key, run in runs.items() if key not in store.records)
        self._running: dict[Future[tuple[Record, list[str]]], tuple[_Run, float]] = {}
        self._durations: dict[str, list[float]] = defaultdict(list)
        for key in runs.keys() & store.records.keys():
            self._durations[key[0]].append(store.records[key].seconds)
        self.total = len(runs)
        self.worker_count = 0

    @property
    def left(self) -> int:
        return len(self._waiting) + len(self._running)

    def seconds_left(self) -> float:
        """Estimates the time left from each solver's mean so far, which starts at the limit."""
        means: dict[str, float] = defaultdict(lambda: self._limits.seconds)
        for name, durations in self._durations.items():
            means[name] = fmean([self._limits.seconds, *durations])
        now = time.monotonic()
        running = [max(0, means[run[0].name] - now + at) for run, at in self._running.values()]
        work = sum(running) + sum(means[entrant.name] for entrant, _ in self._waiting)
        return work / min(self.worker_count, self.left or 1) if self.worker_count else math.inf

    def run(self, workers: Workers) -> Iterator[None]:
        """Runs the missing jobs. It yields several times a second, and may be dropped then."""
        room, next_census = 0, 0.0
        while self.left:
            if time.monotonic() >= next_census:
                self.worker_count, room = workers.count(), workers.room()
                next_census = time.monotonic() + _CENSUS_SECONDS
            while self._waiting and len(self._running) < room:
                self._hand_out(self._waiting.popleft(), workers)
            wait(self._running, _POLL_SECONDS, FIRST_COMPLETED)
            # A batch system signals the solvers too, and those cut runs must not be stored.
            yield
            # Dask cancels its futures in a way that `wait` does not see.
            for future in [each for each in self._running if each.done()]:
                self._collect(future)

    def _hand_out(self, run: _Run, workers: Workers) -> None:
        entrant, instance = run
        try:
            job = Job(entrant, str(instance.path), instance.read(), self._limits, self._strict)
        except InputError as error:
            self._warn_once(str(error))
        else:
            self._running[workers.submit(job)] = run, time.monotonic()

    def _collect(self, future: "Future[tuple[Record, list[str]]]") -> None:
        """Stores a finished run. A failed job says nothing of its solver, so it is not stored."""
        (entrant, instance), _ = self._running.pop(future)
        try:
            record, warnings = future.result()
        except InputError as error:
            warnings = [str(error)]
        except Exception as error:  # whatever befell the worker
            warnings = [f"{instance.path}: the run of {entrant.name} was lost: {error!r}"]
        else:
            self._store.add(entrant, instance, record)
            self._durations[entrant.name].append(record.seconds)
        for warning in warnings:
            self._warn_once(warning)

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)
