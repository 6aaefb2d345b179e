"""Seeded problems with sums, and their costs worked out from the definitions, without gwsat."""

import math
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Costs = tuple[Fraction, ...]  # at each priority, highest first


class Answer(NamedTuple):
    costs: Costs
    model: list[int]


def exact(number: Any) -> Any:
    if isinstance(number, int | Fraction):
        return number
    return Fraction(str(number))  # a float counts as it prints


@dataclass
class Rule:
    """Holds the arguments of `Formula.add_linear`."""

    terms: dict[int, Any] | list[int]
    at_least: Any = None
    at_most: Any = None
    only_if: list[int] = field(default_factory=list)
    weight: Any = None
    weight_per_unit: Any = None
    priority: int = 0

    @property
    def pairs(self) -> list[tuple[int, Fraction]]:
        given = self.terms.items() if isinstance(self.terms, dict) else ((x, 1) for x in self.terms)
        return [(literal, exact(coefficient)) for literal, coefficient in given]

    @property
    def price(self) -> Any:
        return self.weight if self.weight_per_unit is None else self.weight_per_unit

    @property
    def is_hard(self) -> bool:
        return self.price is None or self.price == math.inf

    def misses(self, values: NDArray[np.bool_]) -> tuple[NDArray[Any], int]:
        """Returns by how much each column of values misses, as integers over a denominator."""
        pairs = self.pairs
        limits = [
            (s, exact(x)) for s, x in ((1, self.at_least), (-1, self.at_most)) if x is not None
        ]
        common = math.lcm(*(number.denominator for _, number in pairs + limits))
        kind = _kind_for(common * sum(abs(number) for _, number in pairs + limits))
        total: NDArray[Any] = np.zeros(values.shape[1], kind)
        miss = total.copy()
        for literal, coefficient in pairs:
            total[values[abs(literal) - 1] == (literal > 0)] += int(coefficient * common)
        for sign, limit in limits:
            miss += np.maximum(sign * (int(limit * common) - total), 0)
        for literal in self.only_if:
            miss[values[abs(literal) - 1] != (literal > 0)] = 0
        return miss, common


def _kind_for(largest: Fraction | int) -> type:
    return np.int64 if largest < 2**60 else object


@dataclass
class Problem:
    count: int  # of variables
    rules: list[Rule]

    @property
    def soft(self) -> list[Rule]:
        """Lists the rules that have an index, in its order."""
        return [rule for rule in self.rules if rule.price is not None]

    @property
    def levels(self) -> list[int]:
        return sorted({rule.priority for rule in self.soft}, reverse=True)

    def table(self) -> NDArray[np.bool_]:
        """Returns every assignment, each as a column."""
        return (np.arange(2**self.count) >> np.arange(self.count)[:, None] & 1).astype(np.bool_)

    def feasible(self, values: NDArray[np.bool_], assumed: Any = ()) -> NDArray[np.bool_]:
        """Returns the columns that keep the hard rules and the assumptions."""
        for literal in assumed:
            values = values[:, values[abs(literal) - 1] == (literal > 0)]
        for rule in self.rules:
            if rule.is_hard:
                values = values[:, rule.misses(values)[0] == 0]
        return values

    def cheapest(self, values: NDArray[np.bool_], assumed: Any = ()) -> Answer | None:
        """Returns the feasible column whose costs are lexicographically least."""
        if not (values := self.feasible(values, assumed)).shape[1]:
            return None
        least = []
        for level in self.levels:
            parts = []  # each a count for every column, and its price
            for rule in self.soft:
                if rule.priority == level and not rule.is_hard:
                    miss, common = rule.misses(values)
                    price = Fraction(exact(rule.price))
                    parts.append(
                        (miss, price / common) if rule.weight is None else (miss > 0, price)
                    )
            common = math.lcm(*(price.denominator for _, price in parts))
            kind = _kind_for(common * sum((int(x.max()) + 1) * (abs(p) + 1) for x, p in parts))
            costs: NDArray[Any] = np.zeros(values.shape[1], kind)
            for counts, price in parts:
                costs += counts.astype(kind) * int(price * common)
            values = values[:, costs == costs.min()]
            least.append(Fraction(int(costs.min()), common))
        return Answer(tuple(least), [v if x else -v for v, x in enumerate(values[:, 0], start=1)])

    def optimum(self, assumed: Any = ()) -> Answer | None:
        return self.cheapest(self.table(), assumed)

    def costs(self, model: list[int], assumed: Any = ()) -> Costs | None:
        answer = self.cheapest(column(model), assumed)
        return None if answer is None else answer.costs

    def missed(self, model: list[int]) -> list[int]:
        values = column(model)
        return [index for index, rule in enumerate(self.soft) if rule.misses(values)[0][0]]


def column(model: list[int]) -> NDArray[np.bool_]:
    return np.array(model, np.int64).reshape(-1, 1) > 0


NUMBERS: dict[str, Any] = {
    "ones": lambda random: 1,
    "small": lambda random: random.randint(0, 6),
    "minutes": lambda random: random.choice([450, 480, 600, 720]),
    "large": lambda random: random.randint(1, 10**9),
    "near the limit": lambda random: 2 ** random.randint(56, 62) + random.randint(-2, 2),
    "wide": lambda random: random.getrandbits(random.choice([3, 60, 64, 130, 300])),
    "nearly equal": lambda random: 2**100 + random.randint(0, 5),
    "numpy": lambda random: random.choice([np.int8, np.int64, np.float32])(random.randint(1, 120)),
    "fractions": lambda random: Fraction(random.randint(1, 9), random.randint(1, 7)),
    "decimals": lambda random: Decimal(random.randint(1, 500)) / 100,
    "floats": lambda random: random.choice([0.1, 0.2, 0.1 + 0.2, 1e-9, random.random()]),
}
WHOLE = list(NUMBERS)[:7]


def literals(random: Random, count: int, size: int) -> list[int]:
    return [random.choice([1, -1]) * random.randint(1, count) for _ in range(size)]


def random_rule(
    random: Random, planted: list[int], kind: str, *, is_soft: bool, longest: int = 8
) -> Rule:
    """Returns a rule whose limits are at or near the sum of `planted`, or of another assignment."""
    count, draw, signs = len(planted), NUMBERS[kind], random.choice([[1], [1, 1, -1]])
    listed = literals(random, count, random.randint(random.random() > 0.03, longest))
    rule = Rule(
        listed if kind == "ones" else {x: draw(random) * random.choice(signs) for x in listed}
    )
    if is_soft or random.random() < 0.1:
        planted = [random.choice([x, -x]) for x in planted]
    total = sum(coefficient for literal, coefficient in rule.pairs if literal in planted)

    def limit(sign: int) -> Any:
        slack = exact(random.choice([0, 0, 0, 1, draw(random), draw(random)]))
        number = total + sign * slack * (-1 if random.random() < 0.05 else 1)
        return int(number) if number.denominator == 1 else number

    sides = random.choice([(1, 0), (1, 0), (0, 1), (0, 1), (1, 1)])
    rule.at_least, rule.at_most = limit(-1) if sides[0] else None, limit(1) if sides[1] else None
    rule.only_if = literals(random, count, random.choice([0, 0, 0, 1, 1, 3]))
    return rule


def random_weight(random: Random, kind: str) -> Any:
    return NUMBERS[kind](random) * random.choice([1, 1, 1, 1, 1, 1, -1, 0])


def small_problem(random: Random, count: int, *, is_plain: bool = False) -> Problem:
    """A plain problem has only whole numbers and one priority."""
    planted = [random.choice([x, -x]) for x in range(1, count + 1)]
    usual = ["ones", "small", "minutes"]
    kinds = usual + random.sample(WHOLE if is_plain else list(NUMBERS), random.choice([0, 1, 2]))
    weights, levels = random.choice(kinds), random.choice([1, 1, 1, 1 if is_plain else 3])
    rules = [
        random_rule(random, planted, random.choice(kinds), is_soft=False, longest=count + 1)
        for _ in range(random.randint(0, 5))
    ]
    rules += [Rule(literals(random, count, 3), 1) for _ in range(random.choice([0, 0, count]))]
    for _ in range(random.choice([0, 1, 2, 4])):
        rule = random_rule(random, planted, random.choice(kinds), is_soft=True)
        price = math.inf if random.random() < 0.03 else random_weight(random, weights)
        setattr(rule, random.choice(["weight", "weight_per_unit"]), price)
        rules.append(rule)
    for _ in range(random.choice([0, count, 2 * count])):
        clause = literals(random, count, random.choice([1, 1, 1, 2, 3]))
        rules.append(Rule(clause, 1, weight=random_weight(random, weights)))
    random.shuffle(rules)
    for rule in rules:
        rule.priority = 0 if rule.price is None else random.randrange(levels)
    return Problem(count, rules)


def larger_problem(random: Random) -> Problem:
    """Returns a knapsack, an assignment, a partitioning or equalities. Some have no answer."""
    bins, items = random.randint(4, 6), random.randint(5, 10)
    variables, top = list(range(1, bins * items + 1)), random.choice([5, 100, 10**6])
    sizes = {x: random.randint(1, top) for x in variables}
    rules, family = [], random.choice(["knapsack", "assignment", "partitioning", "equalities"])
    if family == "knapsack":
        for _ in range(random.randint(1, 3)):
            row = {x: random.randint(1, top) for x in variables}
            rules.append(Rule(row, at_most=sum(row.values()) // random.randint(2, 5)))
        rules.append(Rule(variables, at_least=random.randint(0, len(variables) // 2)))
    elif family == "assignment":
        rules += [Rule(variables[i * bins : (i + 1) * bins], 1, 1) for i in range(items)]
        for first in range(bins):
            row = {x: sizes[x] for x in variables[first::bins]}
            rules.append(
                Rule(row, at_most=int(sum(row.values()) * random.uniform(0.4, 1.3) / bins))
            )
    elif family == "partitioning":
        rules += [
            Rule(random.sample(variables, random.randint(3, 9)), 1, 1) for _ in range(2 * items)
        ]
    else:
        for _ in range(bins):
            row = {x: random.randint(-9, 9) for x in random.sample(variables, 10)}
            total = sum(each for each in row.values() if random.random() < 0.5) + random.randint(
                0, 1
            )
            rules.append(
                Rule(row, total, total, literals(random, len(variables), random.randint(0, 1)))
            )
    if keyword := random.choice([None, None, "weight", "weight_per_unit"]):
        for rule in random.sample(rules, 2):
            setattr(rule, keyword, random.randint(1, 50))
    sign = 1 if family == "knapsack" else -1
    rules += [Rule([sign * x], 1, weight=random.randint(1, 30)) for x in variables]
    return Problem(len(variables), rules)


def opb_form(problem: Problem, sense: str) -> tuple[Problem, str]:
    """Returns the part of a plain problem that a file can say, and that file.

    `sense` is "min", "max" or "soft". Conditions and soft clauses become products.
    """

    def term(coefficient: Any, factors: list[int]) -> str:
        return f"{coefficient:+} " + " ".join(f"x{x}" if x > 0 else f"~x{-x}" for x in factors)

    def row(rule: Rule, relation: str, limit: int) -> str:
        terms = [term(coefficient, [x, *rule.only_if]) for x, coefficient in rule.pairs]
        if rule.only_if:
            terms, limit = [*terms, term(-limit, rule.only_if)], 0
        return f"{' '.join(terms) or '+0 x1'} {relation} {limit} ;"

    kept, rows, objective = [], [], [term(0, [problem.count])]
    for rule in problem.rules:
        limits = [(r, x) for r, x in ((">=", rule.at_least), ("<=", rule.at_most)) if x is not None]
        limits = [("=", rule.at_least)] if rule.at_least == rule.at_most else limits
        is_clause = isinstance(rule.terms, list) and limits == [(">=", 1)] and not rule.only_if
        if rule.price is None:
            rows += [row(rule, *limit) for limit in limits]
        elif rule.is_hard or rule.weight is None:
            continue
        elif sense == "soft" and len(limits) == 1 and rule.weight > 0:
            rows.append(f"[{rule.weight}] {row(rule, *limits[0])}")
        elif sense != "soft" and is_clause and rule.terms:
            weight = -rule.weight if sense == "max" else rule.weight
            objective.append(term(weight, [-x for x in rule.terms]))
        else:
            continue
        kept.append(rule)
    head = f"* #variable= {problem.count} #constraint= {len(rows)}"
    goal = "soft: ;" if sense == "soft" else f"{sense}: {' '.join(objective)} ;"
    return Problem(problem.count, kept), "\n".join([head, goal, *rows, ""])
