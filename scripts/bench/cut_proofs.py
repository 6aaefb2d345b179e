"""How fast `gwsat maxcut --exact` proves the optima of small graphs, as a whole process.

python -m scripts.bench.cut_proofs DATA/graphs --match '^(g05|pm1|w01|pw0|t2g10)'
"""

import argparse
import contextlib
import re
import shlex
import subprocess
import tempfile
import time
from pathlib import Path

from scripts.bench.benchmarking import (
    geometric_mean_line,
    gwsat_json,
    manifest,
    unpacked,
    use_one_core,
)


def peer_seconds(command: str, path: Path, limit: float) -> float:
    """A peer that does not finish counts at the limit."""
    with tempfile.TemporaryDirectory() as folder:
        words = [word.format(unpacked(path, folder)) for word in shlex.split(command)]
        started = time.perf_counter()
        with contextlib.suppress(subprocess.TimeoutExpired):
            subprocess.run(words, stdout=subprocess.DEVNULL, timeout=limit, check=True)
        return time.perf_counter() - started


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--match", default="", help="only files whose name has this pattern")
    parser.add_argument("--peer", help="an exact solver's command, with {} for the graph")
    arguments = parser.parse_args()
    use_one_core()
    speeds = []
    for path, row in manifest(arguments.folder):
        if not re.search(arguments.match, path.name):
            continue
        started = time.perf_counter()
        fields = gwsat_json("maxcut", path, "--exact", "--time-limit", arguments.time_limit)
        seconds, best = time.perf_counter() - started, int(row["best_known"])
        is_above_optimum = row["best_is_optimal"] == "yes" and fields["value"] > best
        if fields["upper_bound"] < best or is_above_optimum:
            raise SystemExit(f"{path}: the result contradicts the manifest")
        line = f"{path.name:24} {fields['status']:8} {fields['value']} of {best} {seconds:6.2f} s"
        if arguments.peer:
            theirs = peer_seconds(arguments.peer, path, arguments.time_limit)
            speeds.append(theirs / seconds)
            line += f", the peer {theirs:6.2f} s"
        print(line, flush=True)
    print(f"speed / the peer's: {geometric_mean_line(speeds) if speeds else 'skipped, no --peer'}")


if __name__ == "__main__":
    main()
