"""Makes random calls on a `Solver`, and has each answer judged."""

import copy
import math
import pickle
import threading
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any

import gwsat
from scripts.checks.interrupting import interrupted_after
from scripts.checks.sequence_judge import (
    MOST_ENUMERATED,
    Conditions,
    Constraint,
    Judge,
    Sum,
    clause,
    exact,
)

_SMALL = [1, 1, 2, 3, 5, 8, 40]
_FRACTIONS = [Fraction(1, 3), Fraction(7, 2), 0.1, 2.25, Decimal("0.2")]
WEIGHTS: list[list[Any]] = [
    [1],
    _SMALL,
    [*_SMALL, 0, -1, -4],
    [*_SMALL, *_FRACTIONS, Fraction(2, 7), 0],
    [*_SMALL, 2**70, 2**70 + 1, 2**64 - 1, 2**63],
    [*_SMALL, *_FRACTIONS, 0, -3, -0.5, 2**70, -(2**70), Fraction(1, 3**3000)],
]
_COEFFICIENTS: list[list[Any]] = [
    [1],
    [1, 2, 3, 5, -1, -2, 0],
    [1, 2, -1, *_FRACTIONS],
    [1, 2, -3, 2**60, 2**70, -(2**70)],
]
_RULES = ["rest", "cover", ("day", 1), "hours"]
_BAD_CALLS: list[Callable[[Any, int], object]] = [
    lambda solver, new: solver.add_hard([new, 0]),
    lambda solver, new: solver.add_hard([new], name=3),
    lambda solver, new: solver.add_soft([new], math.nan),
    lambda solver, new: solver.add_soft([new], -2.5, priority=0.5),
    lambda solver, new: solver.add_soft_group([[new], [1, 2]], "heavy"),
    lambda solver, new: solver.add_linear({new: 2, 1: 3}, 1, 4, weight=1, weight_per_unit=1),
    lambda solver, new: solver.add_linear({new: 2, 1: 3}, 4, weight_per_unit=math.nan),
    lambda solver, new: solver.add_linear({new: 2, 1: 3}, 4, name=[]),
    lambda solver, new: solver.minimize({new: math.inf}),
    lambda solver, new: solver.maximize([new], priority="high"),
    lambda solver, new: solver.set_weight(0, math.inf),
    lambda solver, new: solver.set_weight(10_000, 1),
    lambda solver, new: solver.solve(assumptions=[new], without=["no such rule"]),
    lambda solver, new: solver.solve(assumptions={"no such name": True}),
    lambda solver, new: solver.solve(initial=[-new - 1, 1, 1]),
    lambda solver, new: solver.solve(assumptions=[new], time_limit=-1),
    lambda solver, new: solver.best(0),
]


class _CallbackError(Exception):
    pass


def _fail(_: object) -> None:
    raise _CallbackError


class SolverSequence:
    def __init__(self, random: Random, log: list[str], is_large: bool, narrows: bool) -> None:
        """`narrows` says that conflicts get the effort that leaves no assumption to spare."""
        self.random, self.log, self.is_large, self.narrows = random, log, is_large, narrows
        self.solver, self.judge, self.seen = gwsat.Solver(), Judge(), Counter[str]()
        self.size = random.randint(25, 40) if is_large else random.randint(2, MOST_ENUMERATED - 1)
        self.weights = random.choice([[1], _SMALL, [*_SMALL, 0, 2**70]] if is_large else WEIGHTS)
        self.coefficients = [1, 2, -3, 7] if is_large else random.choice(_COEFFICIENTS)
        self.priorities = [0] if is_large else random.choice([[0], [0], [2], [-1, 0, 3]])
        self.has_only_clauses = is_large or random.random() < 0.4
        self.asked = [Conditions()]

    def run(self) -> None:
        random = self.random
        if self.is_large:
            self.call("variables", range(self.size))
            self.judge.count = self.size
        additions, most = [self.add_hard, self.add_soft, self.add_soft], 3 * self.size
        if not self.is_large and random.random() < 0.3:
            self.add_too_many_wishes()
            most = 2
        for _ in range(random.randint(2 * self.is_large * self.size, most)):
            random.choice(additions)()
        chances = {self.solve: 12.0, self.add_hard: 2, self.add_soft: 3, self.set_weight: 4}
        chances |= {self.add_sum: 2, self.copy: 0.2, self.bad_call: 0.5, self.why_infeasible: 0.3}
        chances |= {self.set_objective: random.choice([0, 2]), self.interrupt: 1}
        if not self.is_large:
            chances |= {self.add_variable: 0.5, self.best: 0.5}
        for step in random.choices(list(chances), list(chances.values()), k=random.randint(3, 16)):
            step()
        self.solve()

    def call(self, method: str, *arguments: Any, **options: Any) -> Any:
        shown = [*map(repr, arguments), *(f"{name}={x!r}" for name, x in options.items())]
        self.log.append(f"solver.{method}({', '.join(shown)})")
        return getattr(self.solver, method)(*arguments, **options)

    def literals(self, count: int, top: int | None = None) -> list[int]:
        """They may repeat and clash."""
        random = self.random
        return [random.randint(1, top or self.size) * random.choice([1, -1]) for _ in range(count)]

    def terms(self) -> Any:
        literals = self.literals(self.random.randint(1, 6))
        if self.random.random() < 0.4:
            return literals
        return {literal: self.random.choice(self.coefficients) for literal in literals}

    def rule(self) -> Any:
        return self.random.choice(_RULES) if self.random.random() < 0.5 else None

    def add_variable(self) -> None:
        if self.judge.count < MOST_ENUMERATED:
            self.judge.count += 1
            assert self.call("variable", f"x{self.judge.count}") == self.judge.count

    def add_hard(self) -> None:
        random, name = self.random, self.rule()
        if random.random() < 0.4:  # these make at-most-ones and cores among the soft units
            literals = [-abs(literal) for literal in self.literals(2)]
        else:
            literals = self.literals(random.choices(range(5), [0.1, 2, 6, 30, 5])[0])
        self.call("add_hard", literals, name=name)
        self.judge.add(Constraint([clause(literals)], name))

    def add_soft(self) -> None:
        random, kind = self.random, 1 if self.has_only_clauses else self.random.random()
        weight, priority, name = random.choice(self.weights), random.choice(self.priorities), None
        if not self.is_large and random.random() < 0.03:
            weight, name = math.inf, self.rule()
        options = {"priority": priority, "name": name}
        if kind < 0.1:
            rows = [self.literals(random.randint(1, 3)) for _ in range(random.randint(0, 3))]
            index = self.call("add_soft_group", rows, weight, **options)
            sums = list(map(clause, rows))
        elif kind < 0.3:
            given = self.sum()
            options["weight_per_unit" if kind < 0.2 else "weight"] = weight
            index, sums = (
                self.call("add_linear", *given[:3], only_if=given[3], **options),
                [Sum(*given)],
            )
        else:
            literals = self.literals(random.choices(range(4), [not self.is_large, 8, 12, 4])[0])
            if random.random() < 0.5:
                literals = [random.randint(1, self.size)]
            index, sums = self.call("add_soft", literals, weight, **options), [clause(literals)]
        assert index == len(self.judge.soft)
        self.judge.add(Constraint(sums, name, weight, priority, 0.1 <= kind < 0.2), is_soft=True)

    def sum(self) -> tuple[Any, Any, Any, list[int]]:
        random, terms = self.random, self.terms()
        sizes = list(map(exact, terms.values())) if isinstance(terms, dict) else [1] * len(terms)
        low, high = sorted(sum(x for x in sizes if random.random() < 0.5) for _ in range(2))
        limits = random.choice([(low, None), (None, high), (low, high), (high, None), (None, low)])
        return terms, *limits, self.literals(random.choice([0, 0, 1, 2]))

    def add_sum(self) -> None:
        random, name, given = self.random, self.rule(), self.sum()
        if self.is_large or random.random() < 0.3:
            chosen = random.sample(range(1, self.size + 1), random.randint(2, min(self.size, 12)))
            given = chosen, None, random.randrange(1, len(chosen)), []
            self.call("add_at_most", chosen, given[2], **({"name": name} if name else {}))
        else:
            self.call("add_linear", *given[:3], only_if=given[3], name=name)
        self.judge.add(Constraint([Sum(*given)], name))

    def add_too_many_wishes(self) -> None:
        """Makes wide cores with several false literals, which totalizers have to count."""
        random, self.size = self.random, MOST_ENUMERATED - 1
        variables = list(range(1, self.size + 1))
        for variable in variables:
            self.call("add_soft", [variable], weight := random.choice(self.weights))
            self.judge.add(Constraint([clause([variable])], weight=weight), is_soft=True)
        for name in _RULES[:3]:
            chosen, most = random.sample(variables, random.randint(5, 8)), random.randint(2, 4)
            self.call("add_at_most", chosen, most, name=name)
            self.judge.add(Constraint([Sum(chosen, None, most)], name))
        # A core that this gives is seldom minimal under the other rules, so it can be exhausted.
        self.call("add_hard", literals := [-x for x in random.sample(variables, 6)])
        self.judge.add(Constraint([clause(literals)]))

    def set_weight(self) -> None:
        soft = self.judge.soft
        if soft and soft[index := self.random.randrange(len(soft))].weight != math.inf:
            self.call("set_weight", index, weight := self.random.choice([*self.weights, 0, 2]))
            soft[index] = soft[index]._replace(weight=weight)

    def set_objective(self) -> None:
        random = self.random
        sense, priority = random.choice(["min", "max"]), random.choice(self.priorities)
        self.call(f"{sense}imize", terms := self.terms() if random.random() < 0.8 else [], priority)
        self.judge.set_objective(sense, terms, priority)

    def copy(self) -> None:
        self.log.append("solver = Solver(solver)")
        ways: list[Any] = [gwsat.Solver, copy.copy, lambda x: pickle.loads(pickle.dumps(x))]
        old, self.solver = self.solver, self.random.choice(ways)(self.solver)
        old.add_hard([])  # the copy must not notice

    def bad_call(self) -> None:
        before, number = repr(self.solver), self.random.randrange(len(_BAD_CALLS))
        self.log.append(f"bad call {number}")
        try:
            _BAD_CALLS[number](self.solver, self.judge.count + 2)
        except gwsat.InputError:
            assert repr(self.solver) == before
        else:
            raise AssertionError("a bad call was taken")

    def conditions(self) -> tuple[Conditions, dict[str, Any]]:
        """Often goes back to earlier ones or extends them, since only that reuses bounds."""
        random, top = self.random, self.size + (not self.is_large)
        conditions = random.choice(self.asked)
        if random.random() < 0.5:
            assumed = [x for x in conditions.assumed if random.random() < 0.6]
            off = [name for name in self.judge.rules if random.random() < 0.3]
            conditions = Conditions(assumed + self.literals(random.randint(0, 3), top), off)
            self.asked.append(conditions)
        given = {"assumptions": list(conditions.assumed), "without": list(conditions.off)}
        return conditions, {name: each for name, each in given.items() if each}

    def why_infeasible(self) -> None:
        conditions, options = self.conditions()
        limit = self.random.choice([None, None, None, 0, 0.0005])
        conflict = self.call("why_infeasible", time_limit=limit, **options)
        assert limit is not None or conflict.status == "feasible" or conflict.is_minimal
        self.judge.check_rules(conflict, conditions)

    def best(self) -> None:
        (conditions, options), count = self.conditions(), self.random.randint(1, 6)
        if self.random.random() < 0.1:
            options["time_limit"] = 0.003
        results, ranking = (
            self.call("best", count, **options),
            self.judge.ranking(conditions, count),
        )
        assert len({tuple(result.model) for result in results}) == len(results) <= len(ranking)
        for result, costs in zip(results, ranking, strict="time_limit" not in options):
            assert result.status == "optimal" or "time_limit" in options
            self.judge.check(result, conditions, costs)

    def interrupt(self) -> None:
        """Only later calls can show what this has left behind."""
        random, (_, options) = self.random, self.conditions()
        random.choice([self.set_weight, self.add_soft, self.add_hard])()  # so that there is work
        if random.random() < 0.2:
            with suppress(_CallbackError):
                self.call(
                    "solve", **options, **{random.choice(["on_improve", "on_progress"]): _fail}
                )
        else:
            with interrupted_after(random.randrange(random.choice([250, 500, 1500])), self.log):
                self.call("solve", **options)

    def more_options(self, heard: list[gwsat.Result]) -> dict[str, Any]:
        random, cancel = self.random, threading.Event()
        if random.random() < 0.5:
            cancel.set()

        def listen(then: Callable[[], object]) -> dict[str, Any]:
            def on_improve(result: gwsat.Result) -> None:
                heard.append(result)
                then()

            return {"on_improve": on_improve}

        changes = [self.add_hard, self.add_soft, self.set_weight, self.set_objective]
        start = [x * random.choice([1, -1]) for x in range(1, self.judge.count + 1)]
        choices: list[tuple[float, dict[str, Any]]] = [
            (20, {}),
            (3, {"exact": True}),
            (2, {"gap": random.choice([0.1, 0.5, 1])}),
            (1, {"time_limit": random.choice([0, 1e-5, 1e-4, 0.001, 0.003])}),
            (1, {"initial": start}),
            (1, {"initial": start[::2]}),
            (0.5, {"cancel": cancel} | listen(cancel.set)),
            (0.5, listen(self.solver.cancel) | {"cancel": threading.Event()}),
            (1, listen(random.choice(changes))),
        ]
        return random.choices([each for _, each in choices], [chance for chance, _ in choices])[0]

    def solve(self) -> None:
        conditions, options = self.conditions()
        judge, heard = self.judge.copy(), list[gwsat.Result]()  # a callback may change the formula
        options |= self.more_options(heard) | ({"exact": True} if self.is_large else {})
        if "on_improve" in options or self.random.random() > 0.01:
            result = self.call("solve", **options)
        else:
            result = self.certified(options)
        best = next(iter(judge.ranking(conditions, 1)), None)
        for each in [*heard, result]:
            judge.check(each, conditions, best)
        assert not any(note.startswith("the stage") for note in result.notes), result.notes
        if options.keys().isdisjoint(["time_limit", "cancel"]):
            assert result.status != "unknown", "it gave up"
            assert result.status != "feasible" or "gap" in options, "it gave up"
            if result.conflict and self.narrows:
                judge.check_none_is_spare(result.conflict, conditions.off)
        if result.stop_reason == "gap":
            for level in result.levels:
                value = Fraction(level.value)
                allowed = Fraction(options["gap"] + 1e-12) * abs(value)
                assert abs(value - Fraction(level.bound)) <= allowed, result.levels
        stages = [stage.name for stage in result.stages]
        way = "earlier solves" if not stages else "cores" if stages == ["rc2"] else "a run"
        self.seen.update([str(result.status), f"by {way}"])
        for each in (result.model, result.falsified, result.conflict, options.get("assumptions")):
            if each:  # what the caller does with its lists must not reach the solver
                each.clear()

    def certified(self, options: dict[str, Any]) -> Any:
        with TemporaryDirectory() as folder:
            path = Path(folder, "proof.json")
            result = self.call("solve", **options, certificate=path)
            given = {name: options[name] for name in options.keys() & {"assumptions", "without"}}
            answer = None if result.model is None else result
            checked = gwsat.verify(self.solver, answer, certificate=path, **given)
        assert result.status not in ("optimal", "infeasible") or checked.status == result.status
        return result
