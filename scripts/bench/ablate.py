"""Switches off each stage, variant and special case, and looks for a file that needs it.

python -m scripts.bench.ablate FOLDER... [--graphs FILE...] [--only NAME] [--jobs 2]

Runs have a work limit, so a busy machine changes nothing. A file needs a part if all three seeds
without it are worse than all three with it, in cost, bound or work to a proof, and three new seeds
repeat that. A file is left as soon as one seed rules that out, and those where the part's stage
had the last word come first. For a part that no file needs, the mean losses are printed: of the
first seed, or with --all-seeds of all three.
"""

import argparse
import warnings
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from functools import lru_cache
from math import inf
from pathlib import Path
from statistics import mean
from typing import Any, NamedTuple

from gwsat.library.request import Request
from gwsat.model.graph import Instance
from gwsat.options import Options
from gwsat.parameters import TABLE, overridden
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.portfolio import stage_names
from gwsat.solver.run import Run

WORK_LIMIT, SEEDS, NEW_SEEDS = 4, (0, 1, 2), (3, 4, 5)
_NO_FILE_HAS = ("completion", "refinement", "rounding")  # warm starts, wide weights; the paper's
# Each part's name, its stage, and the parameters that switch it off. None leaves out the stage.
PARTS: dict[str, tuple[str, dict[str, Any] | None]] = {
    **{name: (name, None) for name in stage_names() if name not in _NO_FILE_HAS},
    "BVE": ("simplification", {"PRESOLVE.elimination_fraction": 0}),
    "blocks": ("reduction", {"PRESOLVE.blocks_fraction": 0}),
    "opening OLL": ("rc2", {"OLL.opening_size": 0}),
    "core minimisation": ("rc2", {"OLL.minimisation_effort": 0}),
    "at-most-ones": ("rc2", {"OLL.probing_steps": 0}),
    "stratification": ("rc2", {"OLL.stratum_ratio": 2**64}),
    "clique cuts": ("lp", {"LP.clique_steps": 0}),
    "other cuts": ("lp", {"LP.cut_steps": 0}),
    "probing in the LP": ("lp", {"LP.probing_steps": 0}),
    "strong branching": ("lp", {"LP.strong_effort": 0}),
    "LP tree": ("lp", {"LP.branching_gap": 0}),
    "cores in the LP": ("lp", {"LP.new_cores": 1}),
    **{name: ("mending", {name: (0, 0)}) for name in TABLE if name.endswith("_move")},
    "weighted styles": ("local search", {"WEIGHTING.weighted_styles": ()}),
    "unweighted styles": ("local search", {"WEIGHTING.unweighted_styles": ()}),
    "hardening in local search": ("local search", {"WEIGHTING.hardening": 1}),
    "the early walk": ("probsat", {"WALK.early_size": inf}),
    "the early SAT call": ("rc2", {"SAT.early_size": inf}),
    "contraction": ("local search", {"ANNEALING.sweeps_to_contract": inf}),
    "reheats": ("local search", {"ANNEALING.sweeps_to_reheat": inf, "ANNEALING.reheats": 0}),
}
Source = tuple[Path, str]  # a file and its problem


class Outcome(NamedTuple):
    cost: float
    bound: int
    work: float  # to a proof
    merits: dict[str, float]  # by stage: its part of the time, plus 1 if it had the last word


@lru_cache(maxsize=2)
def _instance(source: Source) -> Instance:
    with warnings.catch_warnings(action="ignore"):
        return Request(*source).read(lambda _: None)


def solved(source: Source, part: str | None, seed: int) -> Outcome:
    stage, values = PARTS[part] if part else ("", {})
    options = Options(
        seed=seed, processes=True, skipped_stages=frozenset([stage] * (values is None))
    )
    with overridden({"RUN.work_limit": WORK_LIMIT, **(values or {})}):
        (run := Run(_instance(source), options, Budget(), Listener())).solve()
    bounds, seconds = run.best.bounds, {x: y.seconds for x, y in run.stages.accounts.items()}
    last, total = (bounds.found_by, bounds.proved_by), sum(seconds.values())
    merits = {name: own / total + (name in last) for name, own in seconds.items()}
    work = run.budget.spent if run.best.settled else inf
    return Outcome(inf if bounds.cost is None else bounds.cost, bounds.bound, work, merits)


def clear_losses(whole: list[Outcome], ablated: list[Outcome]) -> Iterator[tuple[str, str]]:
    """Yields each measure in which every ablated run is worse than every whole one."""
    for measure, sign in (("cost", 1), ("bound", -1), ("work", 1)):
        ours, theirs = ([sign * getattr(x, measure) for x in runs] for runs in (whole, ablated))
        margin = 0.1 + 0.3 * max(ours) if measure == "work" else 0
        if min(theirs) > max(ours) + margin:
            yield measure, f"{measure} {abs(mean(ours)):.6g} to {abs(mean(theirs)):.6g}"


def mean_losses(pairs: list[tuple[Outcome, Outcome]]) -> str:
    bests = [min(a.cost, b.cost) + 1 for a, b in pairs]
    rows = [
        (best / (a.cost + 1) - best / (b.cost + 1), (a.bound - b.bound) / best)
        for (a, b), best in zip(pairs, bests, strict=True)
        if best < inf
    ]
    score, bound = (mean(column) for column in zip(*rows, strict=True))
    worse, better = (sum(sign * row[0] > 0 for row in rows) for sign in (1, -1))
    proofs = sum((a.work < inf) - (b.work < inf) for a, b in pairs)
    return (
        f"score {score:+.4f} ({worse} runs worse, {better} better), bound {bound:+.4f}, {proofs=}"
    )


class Study:
    def __init__(self, sources: list[Source], pool: Executor, seeds: tuple[int, ...]) -> None:
        self._pool, self._sources, self._seeds = pool, sources, seeds
        self._runs: dict[tuple[Source, str | None, int], Any] = {}
        for source in sources:
            self._submit(source, None, SEEDS[:1])

    def verdict(self, part: str) -> str:
        stage, pairs = PARTS[part][0], list[tuple[Outcome, Outcome]]()
        firsts = {each: self._results(each, None, SEEDS[:1])[0] for each in self._sources}
        users = [each for each in self._sources if stage in firsts[each].merits]
        users.sort(key=lambda each: -firsts[each].merits[stage])
        for place, source in enumerate(users):
            for coming in users[place : place + 3]:  # so that no worker is idle
                self._submit(coming, None, self._seeds)
                self._submit(coming, part, self._seeds)
            pairs += zip(
                *(self._results(source, x, self._seeds) for x in (None, part)), strict=True
            )
            measures = {"cost", "bound", "work"}
            for seeds in (SEEDS[:1], SEEDS[:2], SEEDS, NEW_SEEDS[:1], NEW_SEEDS):
                self._submit(source, part, seeds)
                losses = dict(
                    clear_losses(*(self._results(source, x, seeds) for x in (None, part)))
                )
                if not (measures := measures & losses.keys()):
                    break
            else:
                return f"needed by {source[0].name}: {', '.join(map(losses.__getitem__, measures))}"
        return f"no file of {len(users)} needs it" + (f": {mean_losses(pairs)}" if pairs else "")

    def _submit(self, source: Source, part: str | None, seeds: tuple[int, ...]) -> None:
        for key in ((source, part, seed) for seed in seeds):
            if key not in self._runs:
                self._runs[key] = self._pool.submit(solved, *key)

    def _results(self, source: Source, part: str | None, seeds: tuple[int, ...]) -> list[Outcome]:
        self._submit(source, part, seeds)
        return [self._runs[source, part, seed].result() for seed in seeds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="*")
    parser.add_argument("--graphs", type=Path, nargs="*", default=[])
    parser.add_argument("--only", choices=PARTS, action="append")
    parser.add_argument("--all-seeds", action="store_true")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    files = [path for folder in arguments.folders for path in sorted(folder.rglob("*cnf*"))]
    sources = [(path, "maxsat") for path in files] + [(path, "maxcut") for path in arguments.graphs]
    with ProcessPoolExecutor(arguments.jobs) as pool:
        study = Study(sources, pool, SEEDS if arguments.all_seeds else SEEDS[:1])
        for part in arguments.only or PARTS:
            print(f"{part}: {study.verdict(part)}", flush=True)


if __name__ == "__main__":
    main()
