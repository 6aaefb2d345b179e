"""A Dask scheduler and its workers as separate processes on loopback, for tests and benchmarks."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

Process = subprocess.Popen[bytes]
_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@contextmanager
def local_cluster(folder: Path, count: int) -> Iterator[tuple[str, Process, list[Process]]]:
    """Gives the address, the scheduler and the workers, once all have joined."""
    from distributed import Client

    folder.mkdir()
    with ExitStack() as stack:

        def start(*words: str) -> Process:
            command = [sys.executable, "-m", "dask", *words, *_LOOPBACK]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.kill)
            return process

        scheduler = start("scheduler", "--port", "0", "--scheduler-file", "address.json")
        address = _address_in(folder / "address.json", scheduler)
        flags = ("--nthreads", "1", "--no-nanny", "--local-directory", ".")
        workers = [start("worker", address, *flags) for _ in range(count)]
        with Client(address) as client:
            client.wait_for_workers(count, timeout=60)
        yield address, scheduler, workers


def _address_in(path: Path, scheduler: Process) -> str:
    deadline = time.monotonic() + 60
    while scheduler.poll() is None and time.monotonic() < deadline:
        try:
            return str(json.loads(path.read_text())["address"])
        except (OSError, ValueError):
            time.sleep(0.05)
    raise RuntimeError("the scheduler did not start")
