"""Runs `gwsat solve` on folders with a manifest, and checks every line that it prints.

python -m scripts.bench.formulas DATA/mse-random --time-limit 2
"""

import argparse
import lzma
from pathlib import Path
from statistics import mean

from scripts.bench.benchmarking import GWSAT, manifest, output_of, use_one_core


def cost_of(path: Path, values: str) -> int | None:
    """Shares no code with gwsat. It takes a clause a line, unless all lines end as DIMACS says."""
    lines = [line.split() for line in lzma.decompress(path.read_bytes()).decode().splitlines()]
    lines = lines[: lines.index(["%"])] if ["%"] in lines else lines
    header = next((line for line in lines if line[:1] == ["p"]), ["p", "wcnf"])
    rows = [line for line in lines if line and line[0][0] not in "cp"]
    if header[1] == "cnf":
        if len(rows) != int(header[3]):
            text = " " + " ".join(word for row in rows for word in row) + " "
            rows = [clause.split() for clause in text.split(" 0 ")[:-1]]
        rows = [["1", *row] for row in rows]
    true = {str(i if value == "1" else -i) for i, value in enumerate(values, start=1)}
    weights = [row[0] for row in rows if true.isdisjoint(row[1:])]
    if any(w == "h" or (len(header) == 5 and int(w) >= int(header[4])) for w in weights):
        return None
    return sum(map(int, weights))


def run(path: Path, best_known: str, is_optimal: bool, seconds: float) -> tuple[int | None, int]:
    lines = output_of(GWSAT, "solve", path, "--time-limit", seconds).splitlines()

    def last(prefix: str) -> str | None:
        return next((x[len(prefix) :] for x in reversed(lines) if x.startswith(prefix)), None)

    printed, values, bound = last("o "), last("v "), int(last("c LB ") or 0)
    cost = None if printed is None else int(printed)
    if cost != (None if values is None else cost_of(path, values)):
        raise SystemExit(f"{path}: the printed cost is not the v line's")
    if best_known and (bound > int(best_known) or last("s ") == "UNSATISFIABLE"):
        raise SystemExit(f"{path}: the bound contradicts the manifest")
    if is_optimal and cost is not None and cost < int(best_known):
        raise SystemExit(f"{path}: the cost is below the manifest's optimum")
    return cost, bound


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--time-limit", type=float, default=2)
    arguments = parser.parse_args()
    use_one_core()
    for folder in arguments.folders:
        files = answered = proved = 0
        scores, bound_shares = [], []
        for path, row in manifest(folder):
            best = row["best_known"]
            cost, bound = run(path, best, row["best_is_optimal"] == "yes", arguments.time_limit)
            print(f"{path.name[:50]:50} best known {best:>10} cost {cost!s:>10} bound {bound:>10}")
            files, answered = files + 1, answered + (cost is not None)
            proved += cost == bound
            if best:
                scores.append(0 if cost is None else min(1, (1 + int(best)) / (1 + cost)))
            if row["family"].endswith("max2sat"):
                bound_shares.append(bound / int(best))
        print(f"{folder.name}: {files} files, {answered} answered, {proved} proved optimal")
        print(f"  best known cost on {scores.count(1)} of {len(scores)}, score {mean(scores):.4f}")
        if bound_shares:
            print(f"  Max2SAT, mean of bound / best known: {mean(bound_shares):.3f}")


if __name__ == "__main__":
    main()
