"""Submits the runs that the store lacks, and stores each as it ends."""

import math
import time
from collections import defaultdict, deque
from collections.abc import Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from itertools import product
from statistics import fmean

from gwsat.compare.entrants import Entrant
from gwsat.compare.instances import InstanceFile
from gwsat.compare.job import Job, JobResult
from gwsat.compare.logs import write_logs
from gwsat.compare.records import Limits
from gwsat.compare.store import Store, key_of
from gwsat.compare.workers import Workers
from gwsat.formats.source import Warn
from gwsat.model.errors import InputError

_POLL_SECONDS = 0.1
_RECOUNT_SECONDS = 1.0  # a cluster's workers come and go
_Run = tuple[Entrant, InstanceFile, int]


class Campaign:
    def __init__(
        self,
        entrants: list[Entrant],
        instances: list[InstanceFile],
        seeds: int,
        limits: Limits,
        store: Store,
        warn: Warn,
        strict: bool,
        keep_logs: bool,
    ) -> None:
        self._keep_logs = keep_logs
        self._strict = strict
        self._limits = limits
        self._store = store
        self._warn = warn
        self._warned: set[str] = set()
        # Solvers vary fastest and seeds slowest, so that an interrupted campaign is balanced.
        order = product(range(seeds), instances, entrants)
        runs = {key_of(e, file, seed): (e, file, seed) for seed, file, e in order}
        self._waiting = deque(run for key, run in runs.items() if key not in store.records)
        self._running: dict[Future[JobResult], tuple[_Run, float]] = {}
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
        work = sum(running) + sum(means[entrant.name] for entrant, _, _ in self._waiting)
        return work / min(self.worker_count, self.left or 1) if self.worker_count else math.inf

    def run(self, workers: Workers) -> Iterator[None]:
        """Runs the missing jobs. It yields several times a second, and may be dropped then."""
        capacity, next_count = 0, 0.0
        while self.left:
            if time.monotonic() >= next_count:
                self.worker_count, capacity = workers.count(), workers.capacity()
                next_count = time.monotonic() + _RECOUNT_SECONDS
            while self._waiting and len(self._running) < capacity:
                self._submit(self._waiting.popleft(), workers)
            wait(self._running, _POLL_SECONDS, FIRST_COMPLETED)
            # The caller checks for signals here: a batch system signals the solvers too,
            # and runs that it cut short must not be stored.
            yield
            # Dask cancels its futures in a way that `wait` does not see.
            for future in [each for each in self._running if each.done()]:
                self._collect(future)

    def _submit(self, run: _Run, workers: Workers) -> None:
        entrant, instance, seed = run
        try:
            file = str(instance.path), instance.read()
        except InputError as error:
            self._warn_once(str(error))
        else:
            job = Job(
                entrant,
                *file,
                self._limits,
                seed,
                self._strict,
                self._keep_logs,
                self._store.checker,
            )
            self._running[workers.submit(job)] = run, time.monotonic()

    def _collect(self, future: Future[JobResult]) -> None:
        """Stores a finished run. A failed job says nothing of its solver, so it is not stored."""
        run, _ = self._running.pop(future)
        entrant, instance, _ = run
        try:
            result = future.result()
        except InputError as error:
            return self._warn_once(str(error))
        except Exception as error:  # any failure of the worker
            return self._warn_once(
                f"{instance.path}: the run of {entrant.name} was lost: {error!r}"
            )
        self._store.add(*run, result.record)
        self._durations[entrant.name].append(result.record.seconds)
        for warning in result.warnings:
            self._warn_once(warning)
        if self._keep_logs:
            folder = self._store.path.with_name("logs")
            try:
                write_logs(folder, entrant.name, instance.name, key_of(*run), result.streams)
            except InputError as error:
                self._warn_once(f"{error}; the run is stored without its log")
        return None

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            self._warn(message)
