"""A week's rota for a ward, with limits on working time and preferences at two priorities.

python scripts/examples/staff_rota.py
"""

from itertools import pairwise

import gwsat

STAFF = ("nurse 1", "nurse 2", "nurse 3", "nurse 4", "nurse 5", "nurse 6")
DAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
SHIFTS = ("early", "late", "night")
MINUTES = {"early": 450, "late": 480, "night": 600}
MOST_MINUTES, USUAL_MINUTES = 2100, 1920
LEAVE = {
    "nurse 1": ("Mon", "Tue"),
    "nurse 2": ("Tue",),
    "nurse 3": ("Tue", "Wed"),
    "nurse 4": ("Tue",),
}
DISLIKED = {"nurse 2": "night", "nurse 3": "early", "nurse 5": "night", "nurse 6": "late"}
WEEKEND_WEIGHT, DISLIKE_WEIGHT = 90, 60  # a minute of overtime weighs 1


def rota_solver() -> gwsat.Solver:
    solver = gwsat.Solver()

    def works(person: str, day: str, shift: str) -> int:
        return solver.variable((person, day, shift))

    def is_off(person: str, *days: str) -> list[list[int]]:
        return [[-works(person, day, shift)] for day in days for shift in SHIFTS]

    for day in DAYS:
        for shift in SHIFTS:
            solver.add_exactly_one(works(person, day, shift) for person in STAFF)
    for person in STAFF:
        minutes = {works(person, day, shift): MINUTES[shift] for day in DAYS for shift in SHIFTS}
        solver.add_linear(minutes, at_most=MOST_MINUTES)
        solver.add_linear(minutes, at_most=USUAL_MINUTES, weight_per_unit=1)
        for day in DAYS:
            solver.add_at_most((works(person, day, shift) for shift in SHIFTS), 1)
        for day, following in pairwise(DAYS):
            solver.add_hard([-works(person, day, "night"), -works(person, following, "early")])
        # No number of lesser wishes outweighs a day of leave.
        for day in LEAVE.get(person, ()):
            solver.add_soft_group(is_off(person, day), priority=1)
        solver.add_soft_group(is_off(person, "Sat", "Sun"), WEEKEND_WEIGHT)
        for day in DAYS if person in DISLIKED else ():
            solver.add_soft([-works(person, day, DISLIKED[person])], DISLIKE_WEIGHT)
    return solver


def rota_of(result: gwsat.Result) -> dict[tuple[str, str], str]:
    values = result.values or {}
    return {(d, s): p for d in DAYS for s in SHIFTS for p in STAFF if values[p, d, s]}


def show(result: gwsat.Result) -> None:
    costs, rota = result.priority_costs or {}, rota_of(result)
    print(f"{result.status}: {costs[1]} days of leave refused, other wishes cost {costs[0]}")
    for shift in SHIFTS:
        print(f"{shift:6}", *(f"{day} {rota[day, shift]}" for day in DAYS), sep="  ")


def main() -> None:
    solver = rota_solver()
    show(solver.solve(time_limit=5))
    print("nurse 5 is ill on Tuesday")
    ill = [-solver.variable(("nurse 5", "Tue", shift)) for shift in SHIFTS]
    show(solver.solve(assumptions=ill, time_limit=5))


if __name__ == "__main__":
    main()
