"""Follows preprocessing from VeriPB's instance to the formula that the provers had."""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Indices, Offsets
from gwsat.model.clauses import NO_SUMS, Clauses, FlatFormula, WideFormula, all_hard
from gwsat.model.graph import Instance
from gwsat.model.records import keyword_record
from gwsat.preprocess.reduction import normalise
from gwsat.proof.check.restating import restated
from gwsat.proof.check.varints import Varints
from gwsat.proof.veripb.instance import VeripbInstance
from gwsat.runtime.forking import cached_property

_TRUE = 2**31 - 1


@keyword_record
class Premise:
    """Says what a certificate has proved: no answer to `source` costs less than `bound`."""

    source: Instance
    bound: int
    # With wide weights, the source is an exact form on these of the original's variables. Or else
    # it has rounded weights, each at most the exact one over `unit`.
    kept_variables: Indices | None = None
    unit: Fraction = Fraction(1)


class Refutation:
    """Refutes that the instance has an answer below `lower_bound`, in its own weights."""

    def __init__(
        self,
        instance: VeripbInstance,
        premise: Premise,
        lower_bound: int,
        answer: Assignment | None,
    ) -> None:
        self.out = instance.new_output()
        self._instance, self._premise = instance, premise
        self._lower_bound, self._answer = lower_bound, answer
        self._has_resolvents = False
        reduction = normalise(premise.source)
        self.formula = reduction.working.as_formula()
        self.is_restated = reduction.working is not premise.source
        self.is_refuted = reduction.infeasible  # propagation alone then finds a conflict
        self._ceiling = premise.bound - 1 - reduction.fixed_cost
        kept = reduction.kept_variables
        if premise.kept_variables is not None:
            kept = premise.kept_variables[kept]
        self._names = instance.renumbered(np.append(0, kept + 1).astype(np.int32))
        self._images = np.arange(1, len(instance.numbers) + 1, dtype=np.int32)
        if pairs := reduction.contraction:
            vertices, leaders = (
                instance.renumbered(x + 1) for x in (pairs.vertices, pairs.leaders)
            )
            self._images[vertices - 1] = np.where(pairs.opposite, -leaders, leaders)
            if self.is_refuted:
                self._refute_pairs(reduction.expand(np.zeros(len(kept), np.bool_)))

    def _refute_pairs(self, sides: Assignment) -> None:
        """Either side of a vertex in a broken pair leads round a cycle of pairs to a conflict."""
        formula, values = self._instance.formula, sides[self._instance.numbers - 1]
        falsified = native.falsified_clauses(formula, values)
        (pair,) = formula.clauses.at(falsified[formula.hard[falsified]][:1])
        self.out.rup(pair[:1], [])

    @property
    def ceiling(self) -> int:
        """Returns the highest cost of the formula that is left to refute, as the checker has it."""
        ceiling = min(self._ceiling, self.formula.total_weight)
        return ceiling - ceiling % self._objective_step

    def named(self, literals: Indices | Offsets) -> Indices:
        """Turns the formula's literals into the proof's."""
        named: Indices = (self._names[np.abs(literals)] * np.sign(literals)).astype(np.int32)
        return named

    def add_resolvents(self, content: NDArray[np.uint8]) -> None:
        self._has_resolvents = True
        self.out.lemmas(self.named(native.unpack_varints(content)))

    def restate(self, content: NDArray[np.uint8]) -> None:
        step = restated(self.formula, Varints(content))
        fixed = self.named(step.fixed)
        if not self._has_resolvents:  # after those, each fixed literal is a forced one
            answer = np.zeros(0, np.bool_) if self._answer is None else self._answer
            self.out.harden_and_fix(self._linked_instance, step.heaviest, answer, fixed)
        self.out.lemmas(self.named(step.unmatched))
        self._images[np.abs(fixed) - 1] = np.sign(fixed) * _TRUE
        self._names = self.named(np.append(0, step.old_names))
        self.formula, self._ceiling = step.formula, self._ceiling - step.fixed_cost
        self.is_refuted |= step.is_refuted

    def refute_by_fixed_cost(self) -> None:
        """Needs a ceiling below 0, which no clause of the formula has a part in."""
        self.formula = all_hard(0, Clauses(), NO_SUMS)
        self.out.rup([], [self.ceiling_id])

    @property
    def soft_literals(self) -> Indices:
        return self._link[0]

    @cached_property
    def rows(self) -> native.VeripbRows:
        formula = self.formula
        is_long = formula.clauses.lengths[~formula.hard] > 1
        names = np.append(self._names[1:], self.soft_literals[is_long])
        ceiling = 0 if isinstance(formula, WideFormula) else self.ceiling
        return native.VeripbRows(self.out, formula, ceiling, names, self._link[3])

    @cached_property
    def ceiling_id(self) -> int:
        """Derives sum(weight * soft literal) >= the total weight - the ceiling.

        It slows VeriPB's propagation, so it is derived as late as can be.
        """
        out, (up, down) = self.out, self._premise.unit.as_integer_ratio()
        literals, rewritten, ids, _ = self._link
        if (spare := self.formula.total_weight - self._ceiling) <= 0:
            return out.rule(f"rup {self.terms(literals.tolist(), self._weights)}>= 0")
        total = out.rule(f"obji {self._lower_bound + self._instance.constant}")
        weights = self._instance.formula.clause_weights[rewritten].tolist()
        total = self.add_up([total, *ids.tolist()], [1, *weights], f"{down} *" * (down > 1))
        terms = self.terms(literals.tolist(), [up * each for each in self._weights])
        weakened = out.rule(f"ia {terms}>= {up * (spare - 1) + 1} : {total}")
        step = self._objective_step
        rounded = self.add_up([weakened], [1], f"{up * step} d {step} *")
        out.erase([total, weakened])
        return rounded

    def terms(self, literals: list[int], coefficients: Sequence[int]) -> str:
        return self.out.terms(literals, list(map(str, coefficients)))

    def add_up(self, ids: Sequence[int], factors: Sequence[int], then: str = "") -> int:
        used = [(id, str(factor)) for id, factor in zip(ids, factors, strict=True) if factor]
        return self.out.pol([id for id, _ in used], [factor for _, factor in used], then)

    @property
    def _weights(self) -> list[int]:
        weights: list[int] = self.formula.clause_weights[~self.formula.hard].tolist()
        return weights

    @property
    def _objective_step(self) -> int:
        return math.gcd(*self._weights) or 1

    @property
    def _linked_instance(self) -> FlatFormula:
        """Returns the instance with a weight on just those clauses that have one in the source."""
        formula, source = self._instance.formula, self._premise.source
        if isinstance(formula, WideFormula) and self._premise.kept_variables is None:
            return replace(formula, weights=source.as_formula().weights)
        return formula

    @cached_property
    def _link(self) -> tuple[Indices, Offsets, Offsets, Offsets]:
        formula, instance = self.formula, self._instance
        clauses = Clauses(self.named(formula.clauses.literals), formula.clauses.starts)
        sums = formula.sums.with_literals(self.named(formula.sums.terms.literals))
        renamed = replace(formula, clauses=clauses, sums=sums)
        sources = instance.sum_ids, instance.sum_divisors
        return self.out.link(self._linked_instance, renamed, self._images, *sources)
