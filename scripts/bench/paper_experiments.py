"""Reruns the experiments of Goemans and Williamson (1995): random graphs, and TSPLIB as cuts.

    python -m scripts.bench.paper_experiments [DATA/graphs]

With the folder, it also takes its TSPLIB files, and runs its SNAP networks through MAX DICUT.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import gwsat
from gwsat.formats.graphs import graph_from, read_graph
from gwsat.formats.source import open_source
from gwsat.library.results import cut_result
from gwsat.model.graph import Graph
from gwsat.options import Options
from gwsat.repositories.incumbent import Listener
from gwsat.rounding.hyperplane import Hyperplane
from gwsat.runtime.budget import Budget
from gwsat.solver.run import Run
from scripts.bench.benchmarking import manifest
from scripts.generators import classic_graphs

HYPERPLANES = 50
COLUMNS = ("SDP value", "expected", f"best of {HYPERPLANES}", "improved", "best/SDP")


def experiment(graph: Graph, seconds: float) -> tuple[float, ...]:
    run = Run(graph, Options(time_limit=seconds, tolerance=1e-6), Budget(seconds), Listener())
    run.solve()
    result, working = cut_result(run), run.reduction.working
    assert run.relaxation is not None
    assert result.relaxation is not None
    assert result.value is not None
    batch = Hyperplane(working, run.relaxation.solver.vectors()).sample(np.random.default_rng(0))
    best = run.reduction.value(int(working.batch_costs(batch)[0][:HYPERPLANES].min()))
    value = result.relaxation.dual
    return value, result.rounding[0].expected, best, float(result.value), best / value


def graphs(folder: Path | None, sizes: list[int]) -> Iterator[tuple[str, Graph]]:
    for size in sizes:
        for name, matrix in classic_graphs(size, size).items():
            yield f"{name} {size}", graph_from(matrix, directed=False)
    for path, row in manifest(folder) if folder else ():
        if row["family"].startswith("tsplib"):
            yield path.stem, read_graph(open_source(path), directed=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--sizes", nargs="+", type=int, default=[50, 100, 200])
    parser.add_argument("--time-limit", type=float, default=0.5, help="for each graph")
    arguments = parser.parse_args()
    print(f"{'':18}", *(f"{column:>12}" for column in COLUMNS))
    for name, graph in graphs(arguments.folder, arguments.sizes):
        *values, ratio = experiment(graph, arguments.time_limit)
        print(f"{name:18}", *(f"{value:12.1f}" for value in values), f"{ratio:12.4f}")
    for path, row in manifest(arguments.folder) if arguments.folder else ():
        if row["family"] == "snap-directed":
            cut = gwsat.max_dicut(path, time_limit=10)
            print(f"{path.stem}: directed cut {cut.value}, proved at most {cut.upper_bound}")


if __name__ == "__main__":
    main()
