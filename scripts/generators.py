"""Seeded instances for the examples, the benchmarks and the tests."""

from dataclasses import dataclass, field
from pathlib import Path

import numpy as np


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


def write_large_wcnf(path: Path, variables: int, clauses: int, length: int, heaviest: int) -> None:
    """Millions of soft clauses in seconds. A clause may repeat a variable."""
    random = np.random.default_rng(0)
    with path.open("w") as file:
        for start in range(0, clauses, 100_000):
            shape = (min(100_000, clauses - start), length)
            literals = random.integers(1, variables + 1, shape) * random.choice([-1, 1], shape)
            rows = np.column_stack([random.integers(1, heaviest + 1, shape[0]), literals])
            file.write(("%d " * (length + 1) + "0\n") * shape[0] % tuple(rows.ravel().tolist()))
