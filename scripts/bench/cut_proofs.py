"""How fast `gwsat maxcut --exact` proves the optima of small graphs, as a whole process.

python -m scripts.bench.cut_proofs DATA/graphs --match '^(g05|pm1|w01|pw0|t2g10)'
"""

import argparse
import re
import time
from pathlib import Path

from scripts.bench.benchmarking import gwsat_json, manifest, use_one_core


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=120)
    parser.add_argument("--match", default="", help="only files whose name has this pattern")
    arguments = parser.parse_args()
    use_one_core()
    for path, row in manifest(arguments.folder):
        if not re.search(arguments.match, path.name):
            continue
        started = time.perf_counter()
        fields = gwsat_json("maxcut", path, "--exact", "--time-limit", arguments.time_limit)
        seconds, best = time.perf_counter() - started, int(row["best_known"])
        is_above_optimum = row["best_is_optimal"] == "yes" and fields["value"] > best
        if fields["upper_bound"] < best or is_above_optimum:
            raise SystemExit(f"{path}: the result contradicts the manifest")
        print(f"{path.name:24} {fields['status']:8} {fields['value']} of {best} {seconds:6.2f} s")


if __name__ == "__main__":
    main()
