"""Seeded instances for the examples, the benchmarks and the tests."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.model.clauses import Clauses, FlatFormula, Sums
from gwsat.model.linear import LinearBuilder, at_least, at_most

# Weights that pass 64 bits, as people come by them.
WIDE_WEIGHTS: dict[str, Callable[[Random], Any]] = {
    "integers": lambda r: r.randint(1, 10 ** r.randint(0, 40)),
    "tiers": lambda r: r.randint(1, 3) * 1000 ** r.randint(0, 13),
    "nearly equal": lambda r: 10**40 + r.randint(0, 3),
    "musts": lambda r: r.choice([2**63 - 1, 2**63 - 1, 1, 2]),
    "floats": lambda r: -math.log(r.random()) * 10.0 ** r.randint(-5, 2),
    "few floats": lambda r: r.choice([1 / 3, 2 / 3, 1 / 7000, 0.1 * 3, math.sqrt(2)]),
    "decimals": lambda r: Decimal(f"{r.randint(1, 10**25)}e{r.randint(-30, 10)}"),
    "ratios": lambda r: Fraction(r.randint(1, 9), r.randint(1, 10**9)),
}


@dataclass
class Instance:
    """It has the fields of a PySAT WCNF, so `gwsat.solve` takes it as it is."""

    nv: int
    hard: list[list[int]] = field(default_factory=list)
    soft: list[list[int]] = field(default_factory=list)
    wght: list[int] = field(default_factory=list)

    def text(self, comment: str = "") -> str:
        """CNF if that can say it, else the WCNF of 2022."""
        lines = [f"c {comment}"] if comment else []
        if not self.hard and set(self.wght) <= {1}:
            lines.append(f"p cnf {self.nv} {len(self.soft)}")
            rows: list[list[int | str]] = [[*clause] for clause in self.soft]
        else:
            rows = [["h", *clause] for clause in self.hard]
            rows += [[weight, *clause] for weight, clause in zip(self.wght, self.soft, strict=True)]
        return "\n".join(lines + [" ".join(map(str, [*row, 0])) for row in rows]) + "\n"


def random_clauses(
    random: np.random.Generator, variables: int, count: int, lengths: tuple[int, int]
) -> list[list[int]]:
    """Each has distinct variables, and a length drawn evenly from the closed range."""
    clauses = []
    for length in random.integers(lengths[0], lengths[1] + 1, count).tolist():
        chosen = random.choice(variables, min(length, variables), replace=False) + 1
        clauses.append((chosen * (2 * random.integers(2, size=len(chosen)) - 1)).tolist())
    return clauses


def random_formula(
    seed: int,
    variables: int,
    soft: int,
    lengths: tuple[int, int],
    *,
    hard: int = 0,
    heaviest: int = 1,
) -> Instance:
    random = np.random.default_rng(seed)
    hard_lengths = (min(2, lengths[1]), lengths[1])
    return Instance(
        variables,
        random_clauses(random, variables, hard, hard_lengths),
        random_clauses(random, variables, soft, lengths),
        random.integers(1, heaviest + 1, soft).tolist(),
    )


def add_counter(formula: Instance, inputs: list[int], width: int) -> list[int]:
    """Adds a sequential counter in both directions. Output j - 1 says that j of the inputs hold."""
    before: list[int] = []
    for x in inputs:
        after = list(range(formula.nv + 1, formula.nv + 1 + min(len(before) + 1, width)))
        formula.nv += len(after)
        for j, c in enumerate(after):
            same, lower = before[j : j + 1], before[j - 1 : j] if j else []
            formula.hard += [[-a, c] for a in same] + [[-c, a] for a in lower]
            formula.hard += [[-x, *(-a for a in lower), c], [-c, x, *same]]
        before = after
    return before


def counted_formula(seed: int, inputs: int, counters: int, faults: int = 0) -> Instance:
    """Has counters with hard and soft outputs. Each fault drops, adds or spoils a hard clause."""
    random = Random(seed)
    formula = random_formula(seed, inputs, inputs, (1, 2), hard=2, heaviest=9)
    for _ in range(counters):
        chosen = random.sample(range(1, inputs + 1), random.randint(4, min(inputs, 7)))
        literals = [each * random.choice([1, 1, -1]) for each in chosen]
        outputs = add_counter(formula, literals, random.choice([3, inputs]))
        for output in random.sample(outputs, 2):
            formula.soft.append([output * random.choice([1, -1])])
            formula.wght.append(random.randint(1, 20))
        formula.hard += [[random.choice([outputs[1], -outputs[-1]])]] * random.randint(0, 1)
    for _ in range(faults):
        clause = formula.hard.pop(random.randrange(len(formula.hard)))
        spoilt = [*clause[1:], random.choice([-clause[0], random.randint(1, formula.nv)])]
        formula.hard += random.choice([[], [spoilt], [clause, spoilt]])
    return formula


def write_large_wcnf(path: Path, variables: int, clauses: int, length: int, heaviest: int) -> None:
    """Millions of clauses in seconds, hard if `heaviest` is 0. A clause may repeat a variable."""
    random = np.random.default_rng(0)
    with path.open("w") as file:
        for start in range(0, clauses, 100_000):
            shape = (min(100_000, clauses - start), length)
            literals = random.integers(1, variables + 1, shape) * random.choice([-1, 1], shape)
            weights = [random.integers(1, heaviest + 1, shape[0])] if heaviest else []
            line = ("%d " if heaviest else "h ") + "%d " * length + "0\n"
            rows = np.column_stack([*weights, literals])
            file.write(line * shape[0] % tuple(rows.ravel().tolist()))


def random_edges(
    seed: int, vertices: int, count: int, weights: tuple[int, int] = (1, 1)
) -> list[tuple[int, int, int]]:
    """Between vertices 1..vertices, without loops; a pair may come twice."""
    random = np.random.default_rng(seed)
    tails = random.integers(vertices, size=count)
    heads = (tails + random.integers(1, vertices, count)) % vertices
    sizes = random.integers(weights[0], weights[1] + 1, count)
    return list(zip((tails + 1).tolist(), (heads + 1).tolist(), sizes.tolist(), strict=True))


def torus_edges(
    seed: int, sides: tuple[int, ...], weights: Sequence[int] = (-1, 1)
) -> list[tuple[int, int, int]]:
    """A grid that wraps around, with each weight drawn from those given."""
    grid = np.arange(1, math.prod(sides) + 1).reshape(sides)
    heads = np.concatenate([np.roll(grid, 1, axis).ravel() for axis in range(len(sides))])
    drawn = np.random.default_rng(seed).choice(weights, len(heads)).tolist()
    return list(zip(np.tile(grid.ravel(), len(sides)).tolist(), heads.tolist(), drawn, strict=True))


def glued_edges(
    seed: int, sizes: Sequence[int], degree: int, weights: tuple[int, int]
) -> list[tuple[int, int, int]]:
    """Random graphs of these sizes, each of which shares one vertex with the earlier ones."""
    random, edges, count = np.random.default_rng(seed), [], 1
    for size in sizes:
        names = [0, int(random.integers(count)) + 1, *range(count + 1, count + size)]
        own = random_edges(int(random.integers(2**32)), size, degree * size // 2, weights)
        edges += [(names[u], names[v], weight) for u, v, weight in own]
        count += size - 1
    return edges


def cut_as_formula(vertices: int, edges: list[tuple[int, int, int]]) -> Instance:
    """Its cost is the positive weight that a cut misses, plus the negative weight that it takes."""
    soft = [[s * u, s * v if weight > 0 else -s * v] for u, v, weight in edges for s in (1, -1)]
    return Instance(vertices, [], soft, [abs(weight) for _, _, weight in edges for _ in "ab"])


def rudy_text(vertices: int, edges: list[tuple[int, int, int]]) -> str:
    return f"{vertices} {len(edges)}\n" + "".join(f"{u} {v} {weight}\n" for u, v, weight in edges)


def classic_graphs(seed: int, size: int) -> dict[str, NDArray[np.int64]]:
    """Upper triangles of four usual kinds of random graph."""
    random = np.random.default_rng(seed)
    points = random.random((size, 2))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    matrices = {
        "dense": random.random((size, size)) < 0.5,
        "sparse": random.random((size, size)) < 10 / size,
        "signed": random.integers(-50, 51, (size, size)),
        "geometric": distances < (10 / (np.pi * size)) ** 0.5,
    }
    return {name: np.triu(matrix, 1).astype(np.int64) for name, matrix in matrices.items()}


def random_sums(seed: int, variables: int, soft: int = 0, largest: int = 9) -> FlatFormula:
    """Knapsacks, covers, equations and clauses, of which a planted answer satisfies most."""
    random, builder = np.random.default_rng(seed), LinearBuilder(lambda count: ())
    planted = random.random(variables) < 0.5
    for _ in range(random.integers(2, 3 + variables // 2)):
        chosen = random.permutation(variables)[: random.integers(2, variables + 1)]
        signs = random.choice([1, -1], len(chosen)) if random.random() < 0.3 else 1
        sizes = random.integers(1, random.choice([1, largest, largest]) + 1, len(chosen)) * signs
        terms = list(zip((chosen + 1).tolist(), sizes.tolist(), strict=True))
        value, kind = int(sizes @ planted[chosen]) + (random.random() < 0.05), random.integers(5)
        if kind <= 2:
            builder.require(at_most(terms, value))
        if kind >= 2:
            builder.require(at_least(terms, value))
    hard = builder.clauses + random_clauses(random, variables, variables // 3, (2, 3))
    units = [[int(random.choice([v, -v]))] for v in range(1, variables + 1)]
    clauses = units + random_clauses(random, variables, soft, (2, 3))
    weights = np.pad(random.integers(1, largest + 1, len(clauses), np.uint64), (len(hard), 0))
    parts = Clauses.of_lists(hard + clauses), weights, weights == 0
    return FlatFormula(variables, *parts, sums=Sums.of_lists(builder.sums))


def projects_text(seed: int, count: int) -> str:
    """An OPB file: the projects of most value that fit three budgets."""
    random = np.random.default_rng(seed)
    costs = random.integers(10, 100, (3, count))
    values = costs.sum(axis=0) + random.integers(100, size=count)
    objective, *rows = (
        " ".join(f"+{number} x{place}" for place, number in enumerate(row, start=1))
        for row in (values, *costs)
    )
    budgets = (
        f"{row} <= {total // 2} ;\n" for row, total in zip(rows, costs.sum(axis=1), strict=True)
    )
    return f"* #variable= {count} #constraint= 3\nmax: {objective} ;\n{''.join(budgets)}"
