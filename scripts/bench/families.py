"""Hard weighted partial formulas of the kinds that planners and the evaluations bring.

python -m scripts.bench.families FOLDER
"""

import csv
import lzma
import sys
from itertools import combinations, pairwise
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


def errand(seed: int) -> Instance:
    """A small plan: a van on a ring of roads may deliver parcels, with one action in each step."""
    random = np.random.default_rng(seed)
    places, steps = int(random.integers(3, 7)), int(random.integers(3, 9))
    # ConstraintPool: the van is at each place; each parcel waits, rides or is there.
    actions, start, soft_literals = [], {0}, {}  # an action needs, adds, deletes and costs
    for here in range(places):
        there, length = (here + 1) % places, int(random.integers(1, 6))
        actions += [(here, there, here, length), (there, here, there, length)]
    pool = places + 3 * int(random.integers(1, 4))
    for waits in range(places, pool, 3):
        origin, destination = random.choice(places, 2, replace=False).tolist()
        actions += [(origin, waits + 1, waits, 1), (destination, waits + 2, waits + 1, 1)]
        start.add(waits)
        soft_literals[waits + 2] = int(random.integers(5, 30))
    width = pool + 2 * len(actions)
    rows = (np.arange((steps + 1) * width) + 1).reshape(steps + 1, width).tolist()
    hard = [[rows[0][fact] * (1 if fact in start else -1)] for fact in range(pool)]
    instance = Instance(steps * width + pool, hard)
    for now, then in pairwise(rows):
        does, did = now[pool::2], now[pool + 1 :: 2]
        for (needs, adds, deletes, cost), done, so_far in zip(actions, does, did, strict=True):
            effects = (now[needs], now[deletes], then[adds], -then[deletes], so_far)
            hard += [[-done, each] for each in dict.fromkeys(effects)]
            instance.soft.append([-done])
            instance.wght.append(cost)
        for before, done, after in zip(did, does[1:], did[1:], strict=False):
            hard += [[-before, after], [-before, -done]]
        for fact in range(pool):
            for sign, place in ((1, 1), (-1, 2)):
                causes = [x for x, a in zip(does, actions, strict=True) if a[place] == fact]
                hard.append([sign * now[fact], -sign * then[fact], *causes])
    instance.soft += [[rows[-1][fact]] for fact in soft_literals]
    instance.wght += soft_literals.values()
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
