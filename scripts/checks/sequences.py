"""Seeded random sequences of calls on one solver, against enumeration or PySAT's RC2.

python -m scripts.checks.sequences --count 20000 --jobs 2

Each seed is a sequence on a `Solver` or on the stand-in for RC2. One in 50 has 25 to 40 variables.
"""

import argparse
import signal
import sys
import time
import traceback
import warnings
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from random import Random
from typing import Any
from unittest import mock

import gwsat
from gwsat.exact.cores import incremental
from gwsat.parameters import overridden
from scripts.checks.sequence_of_rc2 import Rc2Sequence
from scripts.checks.sequence_of_solver import SolverSequence

# With the defaults, the first SAT calls or the lookahead would settle nearly all.
_PARAMETERS: dict[str, list[Any]] = {
    "OLL.easy_steps": [0, 0, 0, 500, 200_000],
    "OLL.spare_variables": [0, 1000],
    "OLL.stratum_ratio": [2, 8],
    "OLL.stratum_conflicts": [1, 20_000],
    "OLL.disjoint_conflicts": [1, 1000],
    "OLL.exhaustion_conflicts": [0, 1, 300],
    "OLL.minimisation_conflicts": [1, 100],
    "OLL.minimisation_effort": [0, 0.5, 10],
    "OLL.hint_conflicts": [1, 1000, 1000],
    "PROFILE.tiny_variables": [0],
}
_HAND_OVERS: list[dict[str, Any]] = [
    {"OLL.opening_seconds": seconds, "OLL.opening_growth": growth, "OLL.opening_per_entry": 0}
    for seconds in (1e-6, 3e-5, 1e-4)
    for growth in (0, 8)
]
_SECONDS_OF_A_HANG = 60


@contextmanager
def _varied(random: Random, log: list[str]) -> Iterator[dict[str, Any]]:
    values = {name: random.choice(choices) for name, choices in _PARAMETERS.items()}
    if (kind := random.random()) < 0.1:
        values = {}
    elif kind < 0.2:
        values |= random.choice(_HAND_OVERS)
    steps = random.choice([40, 300, 3000, *[vars(incremental)["SLICE_STEPS"]] * 2])
    log.append(f"{values}, {steps} steps in a slice")
    slices = mock.patch.multiple(incremental, SLICE_STEPS=steps, _LOADING_STEPS=steps)
    with overridden(values), slices, warnings.catch_warnings():
        warnings.simplefilter("ignore", gwsat.InputWarning)
        yield values


def check(seed: int) -> Counter[str]:
    """Counts the kinds of answers. It raises if anything is false."""
    random, log = Random(f"sequence {seed}"), list[str]()
    try:
        with _varied(random, log) as values:
            narrows = values.get("OLL.hint_conflicts") != 1
            sequence = (
                Rc2Sequence(random, log)
                if seed % 5 == 3
                else SolverSequence(random, log, seed % 50 == 49, narrows)
            )
            sequence.run()
    except Exception as error:
        error.add_note("\n".join([f"--seed {seed} --count 1", *log]))
        raise
    return sequence.seen


def _end_a_hang(*_: object) -> None:
    raise TimeoutError("the sequence hangs")


def _check_or_report(seed: int) -> Counter[str]:
    signal.signal(signal.SIGALRM, _end_a_hang)
    signal.alarm(_SECONDS_OF_A_HANG)
    try:
        return check(seed)
    except Exception:
        traceback.print_exc(limit=-3)
        return Counter(["FAULT"])
    finally:
        signal.alarm(0)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=20_000)
    parser.add_argument("--seed", type=int, default=0, help="of the first sequence")
    parser.add_argument("--jobs", type=int, default=1)
    arguments, started = parser.parse_args(), time.monotonic()
    seeds = range(arguments.seed, arguments.seed + arguments.count)
    with ProcessPoolExecutor(arguments.jobs) as pool:
        seen = sum(pool.map(_check_or_report, seeds, chunksize=25), Counter[str]())
    print(f"{len(seeds)} sequences in {time.monotonic() - started:.0f} s: {dict(seen)}")
    sys.exit(bool(seen["FAULT"]))


if __name__ == "__main__":
    main()
