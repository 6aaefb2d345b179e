"""Generates school timetables as WCNF, in the way that encoders write them: by counters and gates.

python -m scripts.timetables FILE [--classes 12] [--days 5] [--periods 5] [--seed 0]

Every class has a lesson in every period, and a planted timetable shows that this can be done. A
teacher pays for each day at school and each idle period, and a course for having no double lesson.
"""

import argparse
from itertools import combinations, pairwise, product
from pathlib import Path
from random import Random

from pysat.card import CardEnc, EncType

from scripts.generators import Instance

DAY_WEIGHT, IDLE_WEIGHT, DOUBLE_WEIGHT = 9, 3, 1


def _courses(random: Random, classes: int, slots: int) -> dict[tuple[int, int], int]:
    """Returns the number of lessons of each class with each of its teachers."""
    teachers, courses = range(2 * classes), dict[tuple[int, int], int]()
    for first in range(0, slots, 3):
        for course in enumerate(random.sample(teachers, classes)):
            courses[course] = courses.get(course, 0) + min(3, slots - first)
    return courses


def timetable(
    seed: int, classes: int, days: int, periods: int, encoding: int = EncType.seqcounter
) -> Instance:
    slots = days * periods
    courses = _courses(Random(seed), classes, slots)
    lessons = {each: range(n * slots + 1, (n + 1) * slots + 1) for n, each in enumerate(courses)}
    formula = Instance(len(courses) * slots)

    def any_of(literals: list[int]) -> int:
        formula.nv += 1
        formula.hard += [[-formula.nv, *literals], *([formula.nv, -each] for each in literals)]
        return formula.nv

    def wish(clause: list[int], weight: int) -> None:
        formula.soft.append(clause)
        formula.wght.append(weight)

    for course, own in lessons.items():
        count = CardEnc.equals(list(own), courses[course], top_id=formula.nv, encoding=encoding)
        formula.hard, formula.nv = formula.hard + count.clauses, max(formula.nv, count.nv)
        pairs = [(one, other) for one, other in pairwise(own) if one % periods]
        wish([-any_of([-one, -other]) for one, other in pairs], DOUBLE_WEIGHT)
    for one, other in combinations(courses, 2):
        if one[0] == other[0] or one[1] == other[1]:
            formula.hard += [[-a, -b] for a, b in zip(lessons[one], lessons[other], strict=True)]
    for teacher, day in product(sorted({teacher for _, teacher in courses}), range(days)):
        rows = [own for course, own in lessons.items() if course[1] == teacher]
        busy = [any_of([row[day * periods + period] for row in rows]) for period in range(periods)]
        wish([-any_of(busy)], DAY_WEIGHT)
        for period in range(1, periods - 1):
            before, after = any_of(busy[:period]), any_of(busy[period + 1 :])
            wish([-before, busy[period], -after], IDLE_WEIGHT)
    return formula


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    for name, default in (("seed", 0), ("classes", 12), ("days", 5), ("periods", 5)):
        parser.add_argument(f"--{name}", type=int, default=default)
    given = parser.parse_args()
    formula = timetable(given.seed, given.classes, given.days, given.periods)
    given.file.write_text(formula.text("a school timetable"))


if __name__ == "__main__":
    main()
