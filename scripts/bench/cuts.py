"""Cut quality on Gset in a fixed time, beside dwave-samplers and MQLib's BURER2002.

    python -m scripts.bench.cuts DATA/gset --mqlib COMMAND --dwave-python PYTHON

Our time is the whole process, with the relaxation and its proof; the peers' is their search alone.
"""

import argparse
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean

from scripts.bench.benchmarking import gwsat_json, manifest, output_of, unpacked, use_one_core

# One anneal as long as the time allows, its length taken from a short trial.
DWAVE = """
import sys, time
import dimod
from dwave.samplers import SimulatedAnnealingSampler
edges = [tuple(map(int, line.split())) for line in open(sys.argv[1]).readlines()[1:]]
model = dimod.BQM.from_ising({}, {(u, v): w for u, v, w in edges})
def anneal(sweeps):
    start = time.perf_counter()
    found = SimulatedAnnealingSampler().sample(model, num_reads=1, num_sweeps=sweeps, seed=1)
    return time.perf_counter() - start, found.first.energy
trial = 20_000_000 // model.num_variables
each = (anneal(trial)[0] - anneal(1)[0]) / trial
print((sum(w for _, _, w in edges) - anneal(int(float(sys.argv[2]) / each))[1]) / 2)
"""


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--mqlib", help="MQLib's program")
    parser.add_argument("--dwave-python", help="a Python that has dwave-samplers")
    parser.add_argument("--peers-every", type=int, default=1, help="run peers on every Nth graph")
    arguments = parser.parse_args()
    use_one_core()
    seconds = arguments.time_limit
    shares: dict[str, list[float]] = defaultdict(list)
    for index, (path, row) in enumerate(manifest(arguments.folder)):
        best = int(row["best_known"])
        cuts = {"gwsat": gwsat_json("maxcut", path, "--time-limit", seconds)["value"]}
        shares["gwsat, " + ("G1 to G54" if int(path.stem[1:]) <= 54 else "larger")].append(
            cuts["gwsat"] / best
        )
        if index % arguments.peers_every == 0:
            with tempfile.TemporaryDirectory() as folder:
                plain = unpacked(path, folder)
                if arguments.mqlib:
                    line = output_of(
                        arguments.mqlib, "-fM", plain, "-h", "BURER2002", "-r", seconds, "-s", 1
                    )
                    cuts["BURER2002"] = float(line.split(",")[3])
                if arguments.dwave_python:
                    cuts["dwave"] = float(
                        output_of(arguments.dwave_python, "-c", DWAVE, plain, seconds)
                    )
            for name, cut in cuts.items():
                shares[f"side by side, {name}"].append(cut / best)
        print(
            f"{path.stem:4} best known {best:6}",
            *(f"{n} {c:g}" for n, c in cuts.items()),
            flush=True,
        )
    for name, found in sorted(shares.items()):
        print(f"{name}: mean {mean(found):.5f}, worst {min(found):.5f}, {len(found)} graphs")
    for flag in ("mqlib", "dwave_python"):
        if not getattr(arguments, flag):
            print(f"a peer was skipped: no --{flag.replace('_', '-')}")


if __name__ == "__main__":
    main()
