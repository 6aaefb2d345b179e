"""How soon `gwsat-mse` answers SIGTERM: on folders of instances, and on ten million clauses.

python -m scripts.bench.stopping DATA/mse-app --huge --peer COMMAND
"""

import argparse
import os
import shlex
import subprocess
import tempfile
import time
from pathlib import Path
from statistics import median

from scripts.bench.benchmarking import GWSAT, manifest, use_one_core
from scripts.generators import write_large_wcnf


def stopped(command: list[str], after: float) -> tuple[float, float, bool] | None:
    """The delay, the peak MB and whether it answered; None if it ended before the signal."""
    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        try:
            process.wait(after)
        except subprocess.TimeoutExpired:
            signalled = time.perf_counter()
            process.terminate()
            usage = os.wait4(process.pid, 0)[2]
            delay = time.perf_counter() - signalled
            output.seek(0)
            return delay, usage.ru_maxrss / 1024, b"\no " in output.read()
    return None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--huge", action="store_true")
    parser.add_argument("--peer", help="a solver to compare the memory with")
    arguments = parser.parse_args()
    use_one_core()
    for folder in arguments.folders:
        runs = [
            stopped([f"{GWSAT}-mse", str(path)], 0.5 + index % 5 / 4)
            for index, (path, _) in enumerate(manifest(folder))
        ]
        delays = [run[0] for run in runs if run]
        print(f"{len(delays)} signals: median {median(delays):.3f} s, worst {max(delays):.3f} s")
    if not arguments.huge:
        return
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "huge.wcnf")
        write_large_wcnf(path, 2_000_000, 10_000_000, 3, 100)
        solvers = [([f"{GWSAT}-mse"], after) for after in (2, 8, 30)]
        for command, after in solvers + [(shlex.split(arguments.peer or ""), 30)] * bool(
            arguments.peer
        ):
            name = Path(command[0]).name
            if run := stopped([*command, str(path)], after):
                print(f"{name} at {after} s: {run[0]:.2f} s, {run[1]:.0f} MB, answer {run[2]}")


if __name__ == "__main__":
    main()
