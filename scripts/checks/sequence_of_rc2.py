"""Makes random calls on the stand-in for RC2, and has each answer judged."""

import math
from collections import Counter
from collections.abc import Iterable
from decimal import Decimal
from itertools import islice
from random import Random
from typing import Any

from pysat.formula import WCNF

from gwsat.plugins.rc2 import RC2
from scripts.checks.interrupting import interrupted_after
from scripts.checks.sequence_judge import Conditions, Constraint, Judge, Sum, clause, exact

_WEIGHTS: list[list[Any]] = [
    [1],
    [0, 1, 2, 3, 7, 40],
    [1, 2, 2**70],
    [1, 0.5, 0.1, 2.25],
    [1, 3, Decimal("0.2")],
    [1, 2, 5, -2],
]


class Rc2Sequence:
    def __init__(self, random: Random, log: list[str]) -> None:
        self.random, self.log, self.seen = random, log, Counter[str]()
        self.weights, self.judge = random.choice(_WEIGHTS), Judge()
        self.places: dict[int, int] = {}  # the judge's variable for each of the caller's
        self.selectors: dict[int, Sum] = {}
        self.unread: tuple[Judge, list[int]] | None = None  # the last result's formula and model
        formula, size = WCNF(), random.randint(1, 6)
        self.variables = list(range(1, size + 1))
        for _ in range(random.randint(0, 3 * size)):
            weight = random.choice([x for x in self.weights if x > 0] * 2 + [None])
            formula.append(self.literals(random.randint(1 if weight else 2, 3)), weight)
        self.translated(range(1, formula.nv + 1))
        for literals in formula.hard:
            self.judge.add(Constraint([clause(literals)]))
        for literals, weight in zip(formula.soft, formula.wght, strict=True):
            self.judge.add(Constraint([clause(literals)], weight=weight), is_soft=True)
        self.variables += random.choice([[], [size + 1, size + 2], [size + 1, size + 3, 100]])
        log.append(f"hard {formula.hard}, soft {formula.soft}, weights {formula.wght}")
        self.rc2 = RC2(formula)

    def run(self) -> None:
        chances = {self.compute: 5, self.add_hard: 2, self.add_soft: 4, self.add_at_most: 0.5}
        chances |= {self.enumerate: 1, self.ask_oracle: 2, self.interrupt: 0.5, self.read_result: 2}
        count = self.random.randint(3, 16)
        for step in self.random.choices(list(chances), list(chances.values()), k=count):
            step()
        self.compute()

    def literals(self, count: int) -> list[int]:
        return [
            x * self.random.choice([1, -1]) for x in self.random.choices(self.variables, k=count)
        ]

    def translated(self, literals: Iterable[int]) -> list[int]:
        places = self.places
        own = [places.setdefault(abs(x), len(places) + 1) * (1 if x > 0 else -1) for x in literals]
        self.judge.count = len(places)
        return own

    def add(self, given: Any, weight: Any = None) -> Any:
        self.log.append(f"rc2.add_clause({given}, {weight!r})")
        return self.rc2.add_clause(given, weight)

    def add_hard(self) -> None:
        self.add(literals := self.literals(self.random.choice([1, 2, 2, 3, 3, 3])))
        self.judge.add(Constraint([clause(self.translated(literals))]))

    def add_soft(self) -> None:
        literals, weight = (
            self.literals(self.random.randint(1, 3)),
            self.random.choice(self.weights),
        )
        selector = self.add(literals, weight)
        self.selectors[selector] = row = clause(self.translated(literals))
        self.judge.add(Constraint([row], weight=weight), is_soft=True)

    def add_at_most(self) -> None:
        self.add([literals := self.literals(4), most := self.random.randint(1, 3)])
        self.judge.add(Constraint([Sum(self.translated(literals), None, most)]))

    def judged(self, model: list[int] | None) -> list[int]:
        """Returns the model in the judge's variables."""
        ranking = self.judge.ranking(Conditions(), 1)
        assert (model is None) == (not ranking)
        assert not self.rc2.interrupted
        self.seen["stand-in's answers"] += 1
        if model is None:
            self.unread = None
            return []
        assert list(map(abs, model)) == sorted(self.places), model
        own = sorted(self.translated(model), key=abs)
        assert self.judge.costs(own, Conditions()) == ranking[0], (model, ranking)
        assert exact(self.rc2.cost) == sum(ranking[0]), (self.rc2.cost, ranking)
        assert exact(self.rc2.lower_bound) == sum(ranking[0])
        self.unread = self.judge.copy(), own
        return own

    def compute(self) -> None:
        self.log.append("rc2.compute()")
        self.judged(self.rc2.compute())

    def read_result(self) -> None:
        if self.unread:
            self.log.append("rc2.result")
            (judge, model), result = self.unread, self.rc2.result
            assert result is not None
            assert (result.status, result.falsified) == ("optimal", judge.falsified(model))
            costs = judge.costs(model, Conditions())
            assert exact(result.cost) == sum(costs), f"{result}, and not {costs}"

    def enumerate(self) -> None:
        block, wanted = self.random.choice([0, 0, 1, -1]), self.random.randint(1, 5)
        self.log.append(f"list(islice(rc2.enumerate({block}), {wanted}))")
        for model in islice(self.rc2.enumerate(block), wanted):
            own, wanted = self.judged(model), wanted - 1
            falsified = self.judge.falsified(own)
            soft = [(x.sums[0], i in falsified) for i, x in enumerate(self.judge.soft) if x.weight]
            if block == 1:
                blocking = Constraint([row for row, fails in soft if not fails], is_negated=True)
            elif block == -1:
                blocking = Constraint(
                    [clause([x for row, fails in soft if fails for x in row.literals])]
                )
            else:
                blocking = Constraint([clause([-literal for literal in own])])
            self.judge.add(blocking)
        if wanted:
            self.judged(None)

    def ask_oracle(self) -> None:
        judge, oracle, internal = self.judge.copy(), self.rc2.oracle, self.rc2.vmap.e2i
        literals = [x for x in self.literals(self.random.randint(0, 3)) if abs(x) in self.places]
        assumed = [internal[x] if x > 0 else -internal[-x] for x in literals]
        if self.selectors and self.random.random() < 0.5:
            assumed.append(selector := self.random.choice(list(self.selectors)))
            judge.add(Constraint([self.selectors[selector]]))
        self.log.append(f"rc2.oracle.solve({assumed})")
        conditions = Conditions(self.translated(literals))
        is_feasible = judge.is_feasible(conditions)
        assert oracle.solve(assumed) == is_feasible
        if is_feasible:
            true = set(oracle.get_model())
            judge.costs(
                [y if internal[x] in true else -y for x, y in self.places.items()], conditions
            )
        else:
            assert set(oracle.get_core() or ()) <= set(assumed)

    def interrupt(self) -> None:
        self.unread = None
        if self.random.random() < 0.3:
            self.log.append("rc2.interrupt(); rc2.compute()")
            self.rc2.interrupt()
            assert self.rc2.compute() is None
            least = min(map(sum, self.judge.ranking(Conditions(), 1)), default=math.inf)
            assert exact(self.rc2.lower_bound) <= least
        else:
            self.log.append("rc2.compute()")
            with interrupted_after(self.random.randrange(150), self.log):
                self.rc2.compute()
