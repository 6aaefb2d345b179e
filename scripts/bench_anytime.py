"""The evaluation's anytime score of gwsat and of peers, each on one core under one limit.

    python scripts/bench_anytime.py FOLDER... --peer 'name=COMMAND {old}' --without 'local search'

In a command, {file} is the instance in the format of 2022, and {old} in the older one. gwsat's
costs are checked against its v line; a peer's last "o" line is taken on trust, in its favour.
A peer is stopped once it reaches a proved optimum, so only an exact peer's proofs are all counted.
"""

import argparse
import re
import shlex
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean

from bench_formulas import cost_of
from benchmarking import GWSAT, manifest, use_one_core

from gwsat.formats.dimacs import read_formula
from gwsat.formats.source import open_source

_COSTS = re.compile(r"^(?:o|New solution:|Optimum:) (\d+)", re.MULTILINE)

# gwsat with a stage left out, which no flag offers.
ABLATED = """
import sys
from gwsat.model import options
from gwsat.cli import flags, main
without = frozenset([sys.argv.pop()])
flags.Options = lambda **values: options.Options(without=without, **values)
main.main_mse()
"""


def write_both_formats(path: Path, folder: str) -> dict[str, Path]:
    formula = read_formula(open_source(path, lambda _: None))
    top = formula.total_weight + 1
    header = f"p wcnf {formula.variable_count} {len(formula.clauses)} {top}\n"
    rows = [" ".join(map(str, [*clause, 0])) for clause in formula.clauses]
    files = {"file": Path(folder, "new.wcnf"), "old": Path(folder, "old.wcnf")}
    for file, start, hard in ((files["file"], "", "h"), (files["old"], header, top)):
        weighted = zip(formula.hard, formula.weights.tolist(), rows, strict=True)
        file.write_text(start + "".join(f"{hard if h else w} {row}\n" for h, w, row in weighted))
    return files


def output_within(command: list[str], seconds: float, optimum: str | None) -> str:
    """With `optimum`, it also stops a solver that has reached it: its score can only stay 1."""
    with tempfile.NamedTemporaryFile() as file:
        output = Path(file.name)
        process = subprocess.Popen(
            ["stdbuf", "-oL", *command], stdout=file, stderr=subprocess.DEVNULL
        )
        deadline = time.monotonic() + seconds
        while process.poll() is None and (left := deadline - time.monotonic()) > 0:
            time.sleep(min(left, 0.1))
            if optimum and optimum in _COSTS.findall(output.read_text(errors="replace")[-5000:]):
                break
        process.terminate()
        try:
            process.wait(1)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()
        return output.read_text(errors="replace")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=10)
    parser.add_argument("--peer", action="append", default=[], metavar="NAME=COMMAND")
    parser.add_argument("--without", action="append", default=[], metavar="STAGE")
    parser.add_argument("--match", default="", help="only files whose name has this pattern")
    parser.add_argument("--no-proofs", action="store_true", help="stop gwsat at an optimum too")
    arguments = parser.parse_args()
    use_one_core()
    seconds = arguments.time_limit
    ours = {"gwsat": [f"{GWSAT}-mse", "{file}", str(seconds)]}
    for stage in arguments.without:
        ours[f"without {stage}"] = [sys.executable, "-c", ABLATED, "{file}", str(seconds), stage]
    peers = {name: shlex.split(line) for name, line in (p.split("=", 1) for p in arguments.peer)}
    for folder in arguments.folders:
        scores: dict[str, list[float]] = defaultdict(list)
        proofs: dict[str, int] = defaultdict(int)
        for path, row in manifest(folder):
            if not re.search(arguments.match, path.name):
                continue
            costs: dict[str, int | None] = {}
            with tempfile.TemporaryDirectory() as scratch:
                files = write_both_formats(path, scratch)
                for name, command in (ours | peers).items():
                    words = [str(files.get(word[1:-1], word)) for word in command]
                    is_known = row["best_is_optimal"] == "yes"
                    is_known &= name in peers or arguments.no_proofs
                    output = output_within(words, seconds, row["best_known"] if is_known else None)
                    found = _COSTS.findall(output)
                    costs[name] = int(found[-1]) if found else None
                    proofs[name] += "s OPTIMUM FOUND" in output
                    if name in ours:
                        check(path, row, output, costs[name])
            known = [int(row["best_known"])] if row["best_known"] else []
            best = min(known + [cost for cost in costs.values() if cost is not None], default=0)
            for name, cost in costs.items():
                scores[name].append(0 if cost is None else (1 + best) / (1 + cost))
            print(f"{path.name[:36]:36} {best}:", *costs.values(), flush=True)
        for name, each in scores.items():
            print(
                f"{folder.name}, {len(each)} files: {name} {mean(each):.4f}, {proofs[name]} proofs"
            )


def check(path: Path, row: dict[str, str], output: str, cost: int | None) -> None:
    values = re.search(r"^v ([01]*)$", output, re.MULTILINE)
    if cost != (cost_of(path, values[1]) if values else None):
        raise SystemExit(f"{path}: the printed cost is not the v line's")
    bounds = [int(bound) for bound in re.findall(r"^c LB (\d+)", output, re.MULTILINE)]
    if row["best_known"] and max(bounds, default=0) > int(row["best_known"]):
        raise SystemExit(f"{path}: the bound contradicts the manifest")


if __name__ == "__main__":
    main()
