"""What `gwsat compare` adds to each run, and what a second worker gains."""

import subprocess
import tempfile
from functools import partial
from pathlib import Path

from scripts.bench.benchmarking import GWSAT, output_of, seconds_of
from scripts.generators import random_formula
from scripts.local_cluster import local_cluster

INSTANT = ["echo", "s UNKNOWN"]
# A fixed amount of work, unlike a solver that runs to its limit.
BUSY = "busy=awk 'BEGIN { for (i = 0; i < 4e7; i++) sum += i }'"


def comparison_seconds(count: int, *flags: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for seed in range(count):
            Path(folder, f"{seed}.wcnf").write_text(random_formula(seed, 100, 800, (2, 3)).text())
        return seconds_of(partial(output_of, GWSAT, "compare", folder, "--out", folder, *flags))


def overhead(*flags: str) -> str:
    """The difference of two sizes leaves out starting and the report's charts."""
    solver = "--solver=instant=" + subprocess.list2cmdline(INSTANT)
    comparison_seconds(2, solver, *flags)
    few, many = (comparison_seconds(count, solver, *flags) for count in (10, 310))
    return f"{(many - few) / 300 * 1e3:.1f} ms a run, checking and the solver included"


def main() -> None:
    print(f"local: {overhead()}")
    one, two = (comparison_seconds(24, "--solver", BUSY, "--jobs", jobs) for jobs in "12")
    print(f"local: one job {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")
    seconds = []
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as top, local_cluster(Path(top, "dask"), count) as dask:
            print(f"{count} Dask workers: {overhead('--scheduler', dask[0])}")
            seconds.append(comparison_seconds(24, "--solver", BUSY, "--scheduler", dask[0]))
    one, two = seconds
    print(f"Dask: one worker {one:.1f} s, two {two:.1f} s: {one / two:.2f} times as fast")


if __name__ == "__main__":
    main()
