import heapq
from collections import Counter

from scripts.bench.library import small_planner
from scripts.examples import staff_rota, strips_planner


def cheapest_by_search(task, state, horizon):
    best, seen, waiting = None, set(), [(0, 0, sorted(state))]
    while waiting:
        cost, steps, facts = heapq.heappop(waiting)
        if (key := (steps, now := frozenset(facts))) in seen:
            continue
        seen.add(key)
        if task.goals <= now:
            total = cost + sum(price for fact, price in task.wishes.items() if fact not in now)
            best = total if best is None else min(best, total)
        for a in (a for a in task.actions if a.needs <= now and steps < horizon):
            heapq.heappush(waiting, (cost + a.cost, steps + 1, sorted(now - a.deletes | a.adds)))
    return best


def test_plans_are_as_cheap_as_a_search_of_the_states_finds():
    for seed in range(6):
        planner, state = small_planner(seed)
        for closed in (None, "road place 0-place 1"):
            plan = planner.plan(state - {closed}, longest=9)
            cost = strips_planner.simulate(planner.task, state - {closed}, plan)
            assert cost == cheapest_by_search(planner.task, state - {closed}, planner.horizon)


def test_the_planner_replans_until_the_goal_is_cut_off(capsys):
    strips_planner.main()
    lines = capsys.readouterr().out.splitlines()
    task, state = strips_planner.example()
    assert lines[0].startswith(f"cost {cheapest_by_search(task, state, 16)}: load medicine")
    assert ("drive farm to port" in lines[2], lines[-1]) == (True, "no plan reaches the goals")


def test_the_rota_keeps_its_rules_and_costs_what_it_says(capsys):
    result = staff_rota.rota_solver().solve(gap=0.1)
    rota = staff_rota.rota_of(result)
    days = Counter((person, day) for (day, _), person in rota.items())
    assert (len(rota), max(days.values())) == (21, 1)
    assert max(Counter(rota.values()).values()) <= staff_rota.MOST_SHIFTS
    refused = sum(
        (person, day) in days for person, leave in staff_rota.LEAVE.items() for day in leave
    )
    weekends = len({person for person, day in days if day in ("Sat", "Sun")})
    disliked = sum(staff_rota.DISLIKED.get(person) == shift for (_, shift), person in rota.items())
    assert result.priority_costs == {1: refused, 0: 3 * weekends + 2 * disliked}
    assert refused == 1  # four ask for Tuesday, which has three shifts for six people
    staff_rota.main()
    assert "2 days of leave refused" in capsys.readouterr().out
