"""Runs jobs on this machine, or on the workers of a Dask scheduler."""

import warnings
from concurrent.futures import Executor, Future, ThreadPoolExecutor

from gwsat.compare.job import Job, JobResult, run_job
from gwsat.model.errors import InputError, require_extra

_CONNECT_SECONDS = 10


class Workers:
    """Runs jobs locally. Each solver is a process of its own, so a thread is enough to watch it."""

    def __init__(self, count: int) -> None:
        self._count = count
        self._executor: Executor = ThreadPoolExecutor(count)

    def count(self) -> int:
        """Returns how many jobs run at once."""
        return self._count

    def capacity(self) -> int:
        """Returns how many jobs may be submitted and unfinished at once."""
        return self._count

    def submit(self, job: Job) -> Future[JobResult]:
        return self._executor.submit(run_job, job)

    def close(self) -> None:
        self._executor.shutdown(wait=False, cancel_futures=True)


class ClusterWorkers(Workers):
    """Runs jobs on a Dask cluster. When a worker dies, the scheduler gives its job to another."""

    def __init__(self, address: str) -> None:
        require_extra("cluster", "--scheduler")
        from distributed import Client

        self._address = address
        try:
            self._client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"{address}: no Dask scheduler answers: {error}") from None
        self._executor = self._client.get_executor(pure=False)

    def count(self) -> int:
        try:
            if self._client.status == "running":
                return sum(self._client.nthreads().values())
        except OSError:
            pass
        raise InputError(f"{self._address}: the scheduler is gone; the same command resumes")

    def capacity(self) -> int:
        """Lets some jobs wait, so that an adaptive cluster grows. Each costs scheduler memory."""
        return 2 * self.count() + 1

    def submit(self, job: Job) -> Future[JobResult]:
        # Scattered data would be lost with its worker, so the file travels inside the task.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return super().submit(job)

    def close(self) -> None:
        self._client.close(timeout=2)
