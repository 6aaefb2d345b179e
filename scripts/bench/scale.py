"""A million variables: time, memory and bound; two threads; a sweep against memory bandwidth."""

import argparse
import json
import os
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from gwsat.formats.graphs import read_graph
from gwsat.formats.source import open_source
from gwsat.formulations.choice import formulate
from gwsat.sdp.low_rank import LowRankSolver
from scripts.bench.benchmarking import GWSAT, seconds_of, use_one_core
from scripts.generators import random_edges, rudy_text, write_large_wcnf


def measured(*arguments: object) -> tuple[dict[str, Any], float]:
    """The JSON, and the peak memory in MB. GNU time starts it, or our own peak would count."""
    with tempfile.NamedTemporaryFile("r") as usage:
        command = [
            "/usr/bin/time",
            "-f",
            "%M",
            "-o",
            usage.name,
            GWSAT,
            *map(str, arguments),
            "--json",
        ]
        return json.loads(subprocess.check_output(command)), int(usage.read()) / 1024


def report_answer(command: str, path: Path, seconds: float) -> None:
    found, megabytes = measured(command, path, "--time-limit", seconds)
    answer, bound = found.get("value"), found["probable_bound"]
    if command == "solve":
        answer, bound = (found["total_weight"] - cost for cost in (found["cost"], bound))
    # The vectors are feasible, so the SDP value lies between theirs and the bound.
    print(
        f"{path.name}: answer {answer}, probable bound {bound}, at most "
        f"{bound / found['relaxation']['primal'] - 1:.2%} above the SDP value; "
        f"{found['seconds']:.1f} s, {megabytes:.0f} MB",
        flush=True,
    )


def report_threads(path: Path) -> None:
    runs = [
        measured("bound", path, "--problem", "maxcut", "--tolerance", 1e-2, "--threads", threads)[0]
        for threads in (1, 2)
    ]
    one, two = (run["relaxation"]["seconds"] for run in runs)
    print(f"bound to 1%, set-up included: {one:.1f} s, on two threads {two:.1f} s: {one / two:.2f}")

    program = formulate(read_graph(open_source(path), directed=False))
    solvers = [LowRankSolver(program, np.random.default_rng(0), threads) for threads in (1, 2)]
    one, two = (min(seconds_of(solver.sweep) for _ in range(10)) for solver in solvers)
    print(f"a sweep: {one * 1e3:.0f} ms, on two threads {two * 1e3:.0f} ms: {one / two:.2f}")
    row = 4 * solvers[0].rank
    moved = 2 * len(program.first) * (8 + row) + program.order * (8 + 2 * row)
    block = np.ones(2**27, dtype=np.uint64)
    stream = block.nbytes / min(seconds_of(block.max) for _ in range(5))
    print(
        f"it moves {moved / one / 1e9:.1f} GB/s; one core reads in order at {stream / 1e9:.1f} GB/s"
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--variables", type=int, default=1_000_000)
    parser.add_argument("--time-limit", type=float, default=60)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        runs = []
        for share in (10, 1):
            count = arguments.variables // share
            graph, formula = Path(folder, f"{count}.txt"), Path(folder, f"{count}.wcnf")
            graph.write_text(rudy_text(count, random_edges(0, count, 5 * count)))
            write_large_wcnf(formula, count, 5 * count, 2, 1)
            seconds = arguments.time_limit / share
            runs += [("maxcut", graph, seconds), ("solve", formula, seconds)]
        if (os.cpu_count() or 1) > 1:
            report_threads(graph)
        use_one_core()
        for run in runs:
            report_answer(*run)


if __name__ == "__main__":
    main()
