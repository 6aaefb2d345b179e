"""How many optima gwsat and exact peers prove on one core, and how fast.

python scripts/bench_exact.py DATA/mse-random --family 'max2sat|maxcut' --peer 'name=CMD {old}'
python scripts/bench_exact.py DATA/graphs --match '^(g05|pm1|w01|pw0|t2g10)' --time-limit 120

Times are those of the whole process. Every proof is compared with the manifest and the others.
"""

import argparse
import json
import re
import shlex
import subprocess
import tempfile
import time
from collections import defaultdict
from pathlib import Path

from bench_anytime import write_both_formats
from benchmarking import GWSAT, geometric_mean_line, manifest, use_one_core


def timed_output(command: list[str], seconds: float) -> tuple[str, float]:
    started = time.perf_counter()
    try:
        output = subprocess.run(command, capture_output=True, text=True, timeout=seconds).stdout
    except subprocess.TimeoutExpired:
        output = ""
    return output, time.perf_counter() - started


def proved_optimum(output: str) -> int | None:
    if output.startswith("{"):
        fields = json.loads(output)
        return fields.get("cost", fields.get("value")) if fields["status"] == "optimal" else None
    costs = re.findall(r"^o (\d+)", output, re.MULTILINE)
    return int(costs[-1]) if "s OPTIMUM FOUND" in output else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--peer", action="append", default=[], metavar="NAME=COMMAND")
    parser.add_argument("--match", default="", help="only files whose name has this pattern")
    parser.add_argument("--family", default="", help="only families with this pattern")
    parser.add_argument("--peers-every", type=int, default=1, metavar="N", help="to save time")
    arguments = parser.parse_args()
    use_one_core()
    peers = {name: shlex.split(line) for name, line in (p.split("=", 1) for p in arguments.peer)}
    times: dict[str, dict[str, float]] = defaultdict(dict)
    chosen = [
        (path, row)
        for path, row in manifest(arguments.folder)
        if re.search(arguments.match, path.name) and re.search(arguments.family, row["family"])
    ]
    compared = {path.name for path, _ in chosen[:: arguments.peers_every]}
    for path, row in chosen:
        others = peers if path.name in compared else {}
        is_formula = "cnf" in path.name
        ours = [GWSAT, "solve" if is_formula else "maxcut", str(path), "--exact", "--json"]
        optima = {int(row["best_known"])} if row["best_is_optimal"] == "yes" else set()
        with tempfile.TemporaryDirectory() as scratch:
            files = write_both_formats(path, scratch) if others else {}
            for name, command in ({"gwsat": ours} | others).items():
                words = [str(files.get(word[1:-1], word)) for word in command]
                output, seconds = timed_output(words, arguments.time_limit)
                if (optimum := proved_optimum(output)) is not None:
                    times[name][path.name] = seconds
                    optima.add(optimum)
        if len(optima) > 1 or (is_formula and max(optima, default=0) > int(row["best_known"])):
            raise SystemExit(f"{path}: the optima {optima} contradict each other or the manifest")
        each = (f"{times[name].get(path.name, float('inf')):6.2f}" for name in ["gwsat", *others])
        print(f"{path.name[:36]:36} {row['best_known']} {optima or ''}", *each, flush=True)
    print(f"all files: gwsat proves {len(times['gwsat'])} of {len(chosen)}")
    for name, proved in times.items():
        print(f"{name}: {len(compared & set(proved))} of {len(compared)} proved")
        ratios = [
            seconds / times["gwsat"].get(file, arguments.time_limit)
            for file, seconds in proved.items()
            if seconds > 1 and name in peers
        ]
        if ratios:
            print(f"  on the {len(ratios)} that took it over 1 s: {geometric_mean_line(ratios)}")


if __name__ == "__main__":
    main()
