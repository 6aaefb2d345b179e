"""Runs OLL in the portfolio: it logs a proof, shares its constraints with the LP, and hardens."""

from collections.abc import Sequence
from functools import partial

from gwsat.exact.cores.oll import NAME, Oll
from gwsat.exact.cores.reformulation import Core, Reformulation
from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.parameters import OLL
from gwsat.proof.interface import Id, Proof, Reason
from gwsat.repositories.constraint_pool import Constraint, ConstraintPool
from gwsat.runtime.budget import Budget, Stage, until_exhausted
from gwsat.sat.oracle import Oracle


def prove_by_cores(pool: ConstraintPool, budget: Budget) -> Stage:
    """Runs until the optimum is proved. The formula must be normalised."""
    return until_exhausted(PooledOll(pool, budget).search(), budget)


class PooledOll(Oll):
    _objective: "_LoggedReformulation"

    def __init__(self, pool: ConstraintPool, budget: Budget) -> None:
        super().__init__(Oracle(budget, proof=pool.proof), OLL.minimisation_grace)
        self._pool, self._best, self._size = pool, pool.incumbent, pool.formula.size
        self._fixed_cursor = 0
        self._hardened_at_gap: int | None = None

    def search(self) -> Stage:
        yield from self._load()
        if self._best.cost is None:
            yield from self._find_model()
        if not self._best.settled:
            yield from self._relax_at_most_ones()
            self._level = self._level_below()
            yield from self._find_cores(OLL.stratum_conflicts)

    def _load(self) -> Stage:
        formula, engine = self._pool.formula, self._oracle.engine
        literals = formula.soft_literals()
        yield from self._oracle.add_constraints(formula.relaxed_clauses(literals), formula.sums)
        engine.reserve(int(literals.max(initial=formula.variable_count)))
        weights = formula.weights_of(literals.tolist())
        self._objective = _LoggedReformulation(engine, weights, self._pool)

    def _model(self) -> Assignment:
        return self._oracle.assignment(self._pool.formula.variable_count)

    def _offer_bound(self) -> None:
        self._pool.prove(self._objective.bound, NAME, self._objective.reason())

    def _conclude_refuted(self) -> None:
        """No answer is below the cutoff: the empty clause follows by RUP."""
        self._pool.prove(self._pool.cutoff, NAME, lambda proof: proof.lemmas([0]))

    def _harden(self) -> None:
        """Fixes each soft literal that outweighs the gap, and adopts what the pool has fixed."""
        pool, weights, last = self._pool, self._objective.weights, self._hardened_at_gap
        gap = pool.cutoff - self._objective.bound
        if last is None or 100 * gap < OLL.hardening_percent * last:
            self._hardened_at_gap = gap
            if heavy := [literal for literal, weight in weights.items() if weight >= gap]:
                if pool.proof.is_on:
                    self._objective.reason(heavy)(pool.proof)
                pool.fixed += heavy
        fixed = pool.fixed[self._fixed_cursor :]
        self._fixed_cursor += len(fixed)
        for literal in fixed:
            self._oracle.engine.add_clause([literal])
            weights.pop(literal, None)


class _LoggedReformulation(Reformulation):
    def __init__(
        self, engine: native.Engine, weights: dict[int, int], pool: ConstraintPool
    ) -> None:
        super().__init__(engine, weights)
        self._pool, self._own_top = pool, engine.variable_count
        # The linear combination that proves the bound. The last entry for a core counts, so each
        # prefix proves the bound of its time.
        self._summands: list[tuple[Core, Id]] = []
        self._clause_ids: dict[Core, Id] = {}
        self._totalizer_numbers: dict[Core, int] = {}

    def reason(self, implied: Sequence[int] = ()) -> Reason:
        return partial(_combine, self._summands, len(self._summands), implied)

    def add(self, core: Core) -> None:
        super().add(core)
        pool, literals = self._pool, core.literals
        if core.any_holds:
            pool.proof.define_or(literals)
            return self._share(core, pool.at_most_one([*literals, -core.any_holds]))
        negated, is_own = [-each for each in literals], max(map(abs, literals)) <= self._own_top
        self._clause_ids[core] = id = pool.proof.rup(negated)
        if len(literals) == 1 and not is_own:  # the LP needs no row for an output that must hold
            self._summands.append((core, id))
            return pool.fixed.append(negated[0])
        if len(literals) > 1 and is_own:
            pool.cores.append((literals, core.weight))
        return self._share(core, Constraint(id, negated, 1))

    def _extend(self, core: Core) -> None:
        proof, numbers = self._pool.proof, self._totalizer_numbers
        if core not in numbers:
            numbers[core] = proof.define_totalizer(self._clause_ids[core])
        super()._extend(core)
        literals = [-each for each in (*core.literals, *core.outputs[1:])]
        self._share(core, Constraint(proof.extend_totalizer(numbers[core]), literals, core.counted))

    def _share(self, core: Core, constraint: Constraint) -> None:
        self._summands.append((core, constraint.id))
        self._pool.constraints.append(constraint)


def _combine(
    summands: list[tuple[Core, Id]], count: int, implied: Sequence[int], proof: Proof
) -> None:
    ids = dict(summands[:count])
    proof.combine(list(ids.values()), [core.weight for core in ids], implied=implied)
