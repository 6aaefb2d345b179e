"""The MAX CUT relaxation: proved bounds against manifests, and speed against two peers.

    python -m scripts.bench.sdp DATA/gset DATA/graphs --mixing COMMAND --sdpa COMMAND

Speed is the time, from a graph in memory, until the vectors are within 1e-4 of the SDP value. Ours
includes all set-up; the Mixing method's is the time that it reports, which leaves set-up out.
"""

import argparse
import re
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np

from gwsat.formats.graphs import read_graph
from gwsat.formats.source import open_source
from gwsat.formulations.choice import formulate
from gwsat.library.results import cut_result
from gwsat.model.graph import Graph
from gwsat.model.result import RelaxationSummary
from gwsat.options import Options
from gwsat.preprocess.reduction import normalise
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.sdp.low_rank import LowRankSolver
from gwsat.solver.run import Run
from scripts.bench.benchmarking import (
    geometric_mean_line,
    manifest,
    output_of,
    seconds_of,
    unpacked,
    use_one_core,
)

ACCURACY = 1e-4
SDPA_GRAPHS = ("G1", "G22", "G32")


def proved(graph: Graph) -> tuple[RelaxationSummary, float]:
    started = time.perf_counter()
    run = Run(graph, Options(tolerance=ACCURACY), Budget(), Listener())
    run.bound()
    seconds, found = time.perf_counter() - started, cut_result(run).relaxation
    assert found is not None
    return found, seconds


def our_seconds(graph: Graph, goal: float) -> float:
    """A first run counts the sweeps, so that the timed ones need not look at the value."""
    working = normalise(graph).working

    def solver(sweeps: int) -> LowRankSolver:
        fresh = LowRankSolver(formulate(working), np.random.default_rng(0))
        fresh.sweep(sweeps)
        return fresh

    counting, program, sweeps = solver(0), formulate(working), 0
    while working.total_weight - program.cost(counting.features()) < goal:
        counting.sweep()
        sweeps += 1
        if sweeps > 5000:
            return float("inf")
    return float(np.median([seconds_of(lambda: solver(sweeps)) for _ in range(5)]))


def mixing_seconds(command: str, path: Path, goal: float, cap: float) -> float:
    """At least `cap` means that it did not get there."""
    arguments = ["stdbuf", "-oL", command, "-s", "maxcut", "-e", "0", "-t", "max", str(path)]
    with subprocess.Popen(arguments, stdout=subprocess.PIPE, text=True) as process:
        try:
            for line in process.stdout or ():
                found = re.match(r"iter +\d+ time (\S+)\s+fval (\S+)", line)
                if found and (-float(found[2]) >= goal or float(found[1]) >= cap):
                    return float(found[1])
        finally:
            process.kill()
    raise SystemExit(f"the Mixing method ended early on {path.name}")


def sdpa_seconds(command: str, graph: Graph, folder: str, value: float) -> float:
    """The usual form: maximise L/4 . X with a unit diagonal, to the same relative gap."""
    count, weights = graph.variable_count, graph.weights / 4
    degrees = sum(np.bincount(ends, weights, count + 1) for ends in (graph.tails, graph.heads))
    lines = [f"{count}\n1\n{count}\n" + "1 " * count]
    lines += [f"0 1 {i} {i} {np.asarray(degrees)[i]}\n{i} 1 {i} {i} 1" for i in range(1, count + 1)]
    edges = zip(graph.tails, graph.heads, weights, strict=True)
    lines += [f"0 1 {min(u, v)} {max(u, v)} {-weight}" for u, v, weight in edges]
    problem, settings, report = (Path(folder, name) for name in ("g.dat-s", "settings", "report"))
    problem.write_text("\n".join(lines) + "\n")
    defaults = [
        100,
        ACCURACY,
        100,
        2,
        -1e5,
        1e5,
        0.1,
        0.2,
        0.9,
        ACCURACY,
        *["NOPRINT"] * 3,
        "%+10.16e",
    ]
    settings.write_text("".join(f"{setting}\n" for setting in defaults))
    arguments = ["-ds", problem, "-o", report, "-p", settings, "-numThreads", 1]
    seconds = seconds_of(lambda: output_of(command, *arguments))
    found = re.search(r"objValPrimal *= *(\S+)", report.read_text())
    if found is None or abs(float(found[1]) / value - 1) > 3 * ACCURACY:
        raise SystemExit("SDPA did not reach the value")
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--mixing", help="the Mixing method's program")
    parser.add_argument("--sdpa", help="SDPA's program")
    parser.add_argument("--cap", type=float, default=10, help="seconds for the Mixing method")
    arguments = parser.parse_args()
    use_one_core()
    errors, speeds, against_sdpa = [], [], []
    for path, row in (entry for folder in arguments.folders for entry in manifest(folder)):
        is_gset = re.fullmatch(r"G\d+", path.stem)
        if not is_gset and not row["sdp_bound"]:
            continue
        graph = read_graph(open_source(path), directed=False)
        found, seconds = proved(graph)
        line = f"{path.stem:14} proved {found.dual:12.2f} in {seconds:6.3f} s, rank {found.rank}"
        line += f", gap {1 - found.primal / found.dual:.1e}"
        if row["sdp_bound"]:
            errors.append(abs(found.dual / float(row["sdp_bound"]) - 1))
            line += f", {errors[-1]:.1e} from the manifest"
        with tempfile.TemporaryDirectory() as folder:
            if is_gset and arguments.mixing:
                goal = found.primal * (1 - ACCURACY)
                ours = our_seconds(graph, goal)
                theirs = mixing_seconds(
                    arguments.mixing, unpacked(path, folder), goal, arguments.cap
                )
                speeds.append(theirs / ours)
                line += f"; to 1e-4 in {ours * 1e3:.2f} ms, Mixing {theirs * 1e3:.1f} ms"
            if path.stem in SDPA_GRAPHS and arguments.sdpa:
                against_sdpa.append(
                    (seconds, sdpa_seconds(arguments.sdpa, graph, folder, found.dual))
                )
                line += f"; SDPA {against_sdpa[-1][1]:.1f} s"
        print(line, flush=True)
    print(f"within 1e-4 of the manifest: {sum(e <= ACCURACY for e in errors)} of {len(errors)}")
    print(f"speed / Mixing's: {geometric_mean_line(speeds) if speeds else 'skipped, no --mixing'}")
    if not against_sdpa:
        print("speed / SDPA's: skipped, no --sdpa")
        return
    ours, theirs = np.sum(against_sdpa, axis=0)
    print(f"with the proof {ours:.3f} s, SDPA {theirs:.1f} s: {theirs / ours:.0f} times as fast")


if __name__ == "__main__":
    main()
