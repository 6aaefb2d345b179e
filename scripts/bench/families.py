"""Hard weighted partial formulas of the kinds that planners and the evaluations bring.

python -m scripts.bench.families FOLDER
"""

import csv
import lzma
import sys
from itertools import combinations
from pathlib import Path

import numpy as np

from scripts.generators import Instance, random_edges


def set_cover(seed: int, sets: int = 2000, elements: int = 400) -> Instance:
    random = np.random.default_rng(seed)
    covers = [
        (random.choice(sets, sets // 25, replace=False) + 1).tolist() for _ in range(elements)
    ]
    return Instance(
        sets, covers, [[-s] for s in range(1, sets + 1)], random.integers(20, 101, sets).tolist()
    )


def independent_set(seed: int, vertices: int = 1500) -> Instance:
    hard = [[-u, -v] for u, v, _ in random_edges(seed, vertices, 10 * vertices)]
    weights = np.random.default_rng(seed).integers(1, 201, vertices).tolist()
    return Instance(vertices, hard, [[v] for v in range(1, vertices + 1)], weights)


def timetable(seed: int, events: int = 150, slots: int = 12) -> Instance:
    """Events that clash need different slots; a hidden timetable keeps that possible."""
    random = np.random.default_rng(seed)
    at = (np.arange(events * slots) + 1).reshape(events, slots).tolist()
    hidden = random.integers(slots, size=events)
    instance = Instance(events * slots, [list(row) for row in at])
    instance.hard += [[-a, -b] for row in at for a, b in combinations(row, 2)]
    for one, other in combinations(range(events), 2):
        draw = random.random()
        if draw < 0.25 and hidden[one] != hidden[other]:
            instance.hard += [[-a, -b] for a, b in zip(at[one], at[other], strict=True)]
        if draw < 0.1:  # these two had better not follow each other
            instance.soft += [[-a, -b] for a, b in zip(at[one], at[other][1:], strict=False)]
    instance.soft += [[-literal] for row in at for literal in row if random.random() < 0.6]
    instance.wght = random.integers(1, 6, len(instance.soft)).tolist()
    return instance


def delivery_plan(seed: int, places: int = 60, steps: int = 40) -> Instance:
    """A van drives along roads for some steps. Driving costs, and so does each place left out."""
    random = np.random.default_rng(seed)
    at = (np.arange(steps * places) + 1).reshape(steps, places).tolist()
    roads: list[set[int]] = [{place} for place in range(places)]
    for u, v, _ in random_edges(seed, places, 2 * places):
        roads[u - 1].add(v - 1)
        roads[v - 1].add(u - 1)
    instance = Instance(steps * places + steps - 1, [[at[0][0]], [at[-1][0]]])
    for step, row in enumerate(at):
        instance.hard += [[-a, -b] for a, b in combinations(row, 2)]
        if step + 1 < steps:
            drives, following = steps * places + step + 1, at[step + 1]
            instance.hard += [
                [-row[p], *(following[q] for q in sorted(roads[p]))] for p in range(places)
            ]
            instance.hard += [[-row[p], following[p], drives] for p in range(places)]
            instance.soft.append([-drives])
    instance.soft += [[row[place] for row in at] for place in range(places)]
    instance.wght = [3] * (steps - 1) + random.integers(1, 30, places).tolist()
    return instance


FAMILIES = (set_cover, independent_set, timetable, delivery_plan)


def write_folder(folder: Path, seeds: int = 2) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "manifest.csv").open("w", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(["file", "family", "best_known", "best_is_optimal"])
        for family in FAMILIES:
            for seed in range(seeds):
                name = f"{family.__name__}-{seed}.wcnf.xz"
                (folder / name).write_bytes(lzma.compress(family(seed).text().encode(), preset=1))
                rows.writerow([name, family.__name__, "", ""])


if __name__ == "__main__":
    write_folder(Path(sys.argv[1]))
