"""The SAT engine beside PySAT's Glucose 3 on hard clauses, and the pace of LNS on top of it.

python -m scripts.bench.engine DATA/tight --seconds 2
"""

import argparse
import time
from pathlib import Path
from statistics import geometric_mean

import numpy as np
from pysat.solvers import Glucose3

from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.model.clauses import FlatFormula
from gwsat.preprocess.reduction import normalise
from gwsat.search.lns import settings


def run_engine(formula: FlatFormula, seconds: float) -> tuple[native.Engine, bool | None, float]:
    engine, answer = native.Engine(False), None
    engine.add_clauses(formula.clauses.select(formula.hard))
    started = time.process_time()
    while answer is None and time.process_time() < started + seconds:
        answer = engine.solve([], 2**62, 10**7)
    return engine, answer, time.process_time() - started


def run_glucose(formula: FlatFormula, seconds: float) -> tuple[int, bool | None, float]:
    with Glucose3(bootstrap_with=formula.clauses.select(formula.hard)) as solver:
        started, answer = time.process_time(), None
        while answer is None and time.process_time() < started + seconds:
            solver.prop_budget(10**6)
            answer = solver.solve_limited()
        return solver.accum_stats()["propagations"], answer, time.process_time() - started


def moves_a_second(formula: FlatFormula, engine: native.Engine, seconds: float) -> float:
    search, model = native.Lns(formula, settings(), 0), engine.model().view(np.bool_)
    search.start_from(np.pad(model, (0, formula.variable_count - len(model))))
    started = time.process_time()
    while search.improve(10**6) and time.process_time() < started + seconds:
        pass
    return search.moves / (time.process_time() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seconds", type=float, default=2, help="for each solver and file")
    parser.add_argument("--no-lns", action="store_true")
    arguments, rates, moves = parser.parse_args(), [], []
    for path in sorted(arguments.folder.glob("*cnf*")):
        formula = normalise(flatten(path)).working.as_formula()
        engine, answer, seconds = run_engine(formula, arguments.seconds)
        propagations, their_answer, their_seconds = run_glucose(formula, arguments.seconds)
        rates.append((engine.propagations / seconds, propagations / their_seconds))
        if answer and not arguments.no_lns:
            moves.append(moves_a_second(formula, engine, arguments.seconds))
        print(
            f"{path.name[:30]:30} engine {answer!s:5} {seconds:.2f} s {rates[-1][0]:12,.0f}   "
            f"Glucose {their_answer!s:5} {their_seconds:.2f} s {rates[-1][1]:12,.0f}"
        )
    ours, theirs = map(geometric_mean, zip(*rates, strict=True))
    print(f"propagations a second: {ours:,.0f}, and Glucose {theirs:,.0f}")
    if moves:
        print(f"LNS moves a second, on {len(moves)} files: {geometric_mean(moves):,.0f}")


if __name__ == "__main__":
    main()
