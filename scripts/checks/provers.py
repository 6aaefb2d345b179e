"""Each prover alone on seeded small formulas, against enumeration, with its certificate checked.

python -m scripts.checks.provers --count 25000 --jobs 2
"""

import argparse
import math
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from itertools import islice
from random import Random

import numpy as np

from gwsat.exact.cores.oll import prove_by_cores
from gwsat.exact.lookahead import can_look_ahead
from gwsat.exact.lp.branch_and_cut import BranchAndCut
from gwsat.library.formula import flatten
from gwsat.model.clauses import FlatFormula
from gwsat.options import Options
from gwsat.parameters import overridden
from gwsat.proof.certificate_file import steps_in
from gwsat.proof.check.steps import Step, check_steps
from gwsat.repositories.incumbent import BestBounds, Listener
from gwsat.runtime.budget import Budget, Stage
from gwsat.solver.presolve import reduce_graph, simplify_formula
from gwsat.solver.run import Run
from gwsat.solver.subsolvers.lookahead import Lookahead
from gwsat.solver.subsolvers.odd_cycles import OddCycles
from gwsat.solver.subsolvers.sdp_tree import SdpTree
from scripts.checks import oracles
from scripts.checks.coverage import Judge, Tally, check_many, report
from scripts.generators import Instance, cut_as_formula, glued_edges, random_formula, random_sums

# A weight is the first number and a random one below the second.
_WEIGHTS = [(1, 1), (1, 1), (1, 9), (1, 10**6), (10**9, 3), (2**45, 3), (2**56, 2**56)]


def _lp(run: Run) -> Stage:
    with overridden({"LP.branching_gap": 1}):
        yield from BranchAndCut(run.pool, run.budget, run.lp_solutions).run()


def _cores_then_lp(run: Run) -> Stage:
    """The LP gets the constraints of an OLL that has kept its bound to itself."""
    pool, prove = run.pool, run.pool.prove
    pool.prove = lambda *_: None  # type: ignore[method-assign]
    yield from prove_by_cores(pool, run.budget)
    pool.prove = prove  # type: ignore[method-assign]
    yield from _lp(run)


def _lookahead(run: Run) -> Stage:
    if can_look_ahead(run.simplified.instance.as_formula()):
        yield from Lookahead(run).run(run.random("lookahead"))


def _cycles(run: Run, blocks_fraction: float = 0) -> Stage:
    run.budget.work_limit = 1000
    with overridden({"PRESOLVE.blocks_fraction": blocks_fraction}):
        run.stages.finish("reduction", reduce_graph(run))
    if not run.incumbent.settled:
        with overridden({"CYCLES.branching_gap": math.inf}):
            yield from OddCycles(run).run(run.random("cycles"))


CUT_PROVERS: dict[str, Callable[[Run], Stage]] = {
    "cycles": _cycles,
    "blocks": lambda run: _cycles(run, 0.001),
}
SUM_PROVERS: dict[str, Callable[[Run], Stage]] = {
    "cores on sums": lambda run: prove_by_cores(run.pool, run.budget),
    "lp on sums": _lp,
    "cores then lp on sums": _cores_then_lp,
}
PROVERS: dict[str, Callable[[Run], Stage]] = {
    "cores": lambda run: prove_by_cores(run.pool, run.budget),
    "lp": _lp,
    "cores then lp": _cores_then_lp,
    "lookahead": _lookahead,
    "tree": lambda run: SdpTree(run).run(run.random("tree")),
    **CUT_PROVERS,
    **SUM_PROVERS,
}


def _quadratic_formula(random: Random, seed: int) -> Instance:
    """Graphs of one to three blocks, from trees to cliques, and short clauses that make such."""
    sizes = random.choice([[4], [9], [13], [14], [6, 6], [5, 5, 6], [7, 2, 7]])
    if seed % 8 == 3:  # too large to enumerate, so the certificate alone decides
        sizes = random.choice([[30], [15, 14], [14, 20, 6]])
    count, degree = sum(sizes) - len(sizes) + 1, random.choice([3, 5, 7, 12, 20])
    edges = glued_edges(seed, sizes, degree, random.choice([(1, 1), (-1, 1)]))
    kinds = random.sample([*_WEIGHTS[:-1], (2**50, 2**50)], random.choice([1, 1, 2]))
    drawn = (random.choice(kinds) for _ in edges)
    weights = [base + random.randrange(spread) for base, spread in drawn]
    edges = [(u, v, sign * weight) for (u, v, sign), weight in zip(edges, weights, strict=True)]
    if seed % 4:
        return cut_as_formula(count, edges)
    return replace(random_formula(seed, count, len(weights), (1, 2)), wght=weights)


def formula_for(prover: str, seed: int) -> Instance | FlatFormula:
    random = Random(f"{prover} {seed}")
    if prover in SUM_PROVERS:
        count = random.randint(4, 13) + 14 * (seed % 8 == 3)
        largest = random.choice([3, 9, 100, 100, 10**6, 2**38, 2**55])
        return random_sums(seed, count, random.choice([0, count]), largest)
    if prover in CUT_PROVERS:
        return _quadratic_formula(random, seed)
    longest, count = 2 if prover == "tree" else random.choice([2, 3, 3, 5]), random.randint(4, 13)
    if seed % 8 == 0:
        return oracles.untidy_instance(seed // 8, longest)
    if seed % 8 == 3:  # too large to enumerate, so the certificate alone decides
        count += 20
    hard, soft = random.choice([0, 1, 2, 3]) * count, random.randint(count, 8 * count)
    lengths = (random.choice([1, 2, min(3, longest)]), longest)
    instance = random_formula(seed, count, soft, lengths, hard=hard)
    if seed % 8 in (1, 2):  # a packing or a covering, with variables that can be eliminated
        instance.hard = [[abs(x) * (seed % 8 * 2 - 3) for x in each] for each in instance.hard]
        instance.soft = [[x * (3 - seed % 8 * 2)] for x in range(1, count - random.randint(0, 2))]
    kinds = random.sample(_WEIGHTS, random.choice([1, 1, 2]))
    drawn = (random.choice(kinds) for _ in instance.soft)
    instance.wght = [base + random.randrange(spread) for base, spread in drawn]
    return instance


def flat_of(instance: Instance | FlatFormula) -> FlatFormula:
    return flatten(instance) if isinstance(instance, Instance) else instance


def least_cost(instance: Instance | FlatFormula) -> int | None:
    if isinstance(instance, Instance):
        return oracles.least_cost_by_table(instance)
    return min(oracles.costs_by_table(instance)[1], default=None)


def proved(
    prover: str,
    instance: Instance | FlatFormula,
    seed: int,
    tally: Tally | None = None,
    judge: Judge | None = None,
) -> tuple[BestBounds, int, list[Step]]:
    """What the prover reaches, with or without help, and the bound and steps that it logs."""
    random, coins, flat = Random(seed), np.random.default_rng(seed), flat_of(instance)
    run = Run(
        flat, Options(certifies=True, for_veripb=judge is not None, seed=seed), Budget(), Listener()
    )
    with closing(run.proof_log):
        for _ in range(random.choice([0, 1, 200])):
            run.incumbent.offer(coins.random(run.normalised.profile.variables) < 0.5)
        if random.random() < 0.5 and not run.incumbent.settled and prover not in CUT_PROVERS:
            simplify_formula(run)
        if not run.incumbent.settled:
            before = run.incumbent.bounds
            with closing(PROVERS[prover](run)) as stage:
                slices = random.choice([2, 6, 40, 40, 40]) * (5 if prover in CUT_PROVERS else 1)
                for _ in islice(stage, slices):
                    if run.incumbent.settled:
                        break
            if tally is not None:
                tally.ran[prover] += 1
                tally.contributed[prover] += run.incumbent.bounds is not before
        if judge:
            judge(run)
        claim = run.proof_log.best
        steps = list(steps_in(claim.text())) if claim else []
        return run.incumbent.bounds, claim.bound if claim else 0, steps


def check(prover: str, seed: int, judge: Judge | None = None) -> Tally:
    tally = Tally()
    tally.statuses[check_on(prover, formula_for(prover, seed), seed, tally, judge)] += 1
    return tally


def check_on(
    prover: str,
    instance: Instance | FlatFormula,
    seed: int,
    tally: Tally | None = None,
    judge: Judge | None = None,
) -> str:
    """The status. It raises if anything is false, or if a bound has no valid certificate."""
    try:
        bounds, bound, steps = proved(prover, instance, seed, tally, judge)
        check_steps(steps, flat := flat_of(instance), bound)
        best = least_cost(instance) if flat.variable_count < 18 else bounds.cost
        assert bounds.infeasible <= (best is None), "it is feasible"
        assert best is None or max(bound, bounds.bound) <= best, "the bound passes the optimum"
        due = flat.highest_cost + 1 if bounds.infeasible else bounds.bound
        assert bound >= due, f"the certificate has {bound}, and the result {due}"
    except Exception as error:
        error.add_note(f"{prover}, seed {seed}")
        raise
    return str(bounds.status)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prover", choices=PROVERS, action="append")
    parser.add_argument("--count", type=int, default=20_000, help="for each prover")
    parser.add_argument("--jobs", type=int, default=1)
    arguments = parser.parse_args()
    chosen = arguments.prover or list(PROVERS)
    report(check_many(check, chosen, arguments.count, arguments.jobs), chosen, is_required=True)


if __name__ == "__main__":
    main()
