"""Counts how often each stage ran in a check, since a stage that never runs is never checked."""

from collections import Counter
from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field

from gwsat.solver.run import Run

Judge = Callable[[Run], None]  # checks the proof of a run for VeriPB, and raises if it fails
LEAST_RUNS = 50  # of each stage, in a long check


@dataclass
class Tally:
    statuses: Counter[str] = field(default_factory=Counter)
    ran: Counter[str] = field(default_factory=Counter)
    contributed: Counter[str] = field(default_factory=Counter)  # a better answer or bound

    def add(self, other: "Tally") -> None:
        self.statuses += other.statuses
        self.ran += other.ran
        self.contributed += other.contributed

    def rare(self, stages: Iterable[str], least: int) -> list[str]:
        return [stage for stage in stages if self.ran[stage] < least]


def total(tallies: Iterable[Tally]) -> Tally:
    whole = Tally()
    for each in tallies:
        whole.add(each)
    return whole


def check_many(
    check: Callable[[str, int], Tally], kinds: Iterable[str], count: int, jobs: int
) -> Tally:
    """Checks so many seeds of each kind, and prints how often each status came up."""
    whole = Tally()
    for kind in kinds:
        with ProcessPoolExecutor(jobs) as pool:
            tally = total(pool.map(check, [kind] * count, range(count), chunksize=25))
        print(kind, dict(tally.statuses), flush=True)
        whole.add(tally)
    return whole


def report(tally: Tally, stages: Iterable[str], is_required: bool) -> None:
    print(f"{'stage':20}{'ran':>8}{'contributed':>14}")
    for stage in (stages := list(stages)):
        print(f"{stage:20}{tally.ran[stage]:8}{tally.contributed[stage]:14}")
    if is_required and (rare := tally.rare(stages, LEAST_RUNS)):
        raise SystemExit(f"these ran fewer than {LEAST_RUNS} times: {', '.join(rare)}")
