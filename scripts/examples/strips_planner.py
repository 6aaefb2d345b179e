"""A STRIPS planner with action costs and soft goals, on one incremental solver.

    python scripts/examples/strips_planner.py

The horizon grows by adding a step's clauses. The state and the hard goals are assumptions, so the
same solver replans when the world changes. docs/planning.md builds it up.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import pairwise

import gwsat

State = frozenset[str]


@dataclass(frozen=True)
class Action:
    name: str
    needs: State
    adds: State
    deletes: State
    cost: int


@dataclass(frozen=True)
class Task:
    actions: list[Action]
    goals: State
    wishes: dict[str, int]  # what it costs to end without this fact


class Planner:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.solver = gwsat.Solver()
        self.horizon = 0
        touched = (action.needs | action.adds | action.deletes for action in task.actions)
        self._facts = sorted(task.goals.union(task.wishes, *touched))
        self._wish_indices: list[int] = []
        self._wish_at_horizon()

    def grow(self) -> None:
        """Adds a step, in which at most one action happens."""
        solver, step, actions = self.solver, self.horizon, self.task.actions
        does = {action: solver.variable((action.name, step)) for action in actions}
        solver.add_at_most(does.values(), 1)
        for action, done in does.items():
            solver.add_soft([-done], action.cost)
            for fact in sorted(action.needs):
                solver.add_hard([-done, self._holds(fact, step)])
            for fact in sorted(action.adds):
                solver.add_hard([-done, self._holds(fact, step + 1)])
            for fact in sorted(action.deletes):
                solver.add_hard([-done, -self._holds(fact, step + 1)])
        for fact in self._facts:  # nothing changes unless an action changes it
            before, after = self._holds(fact, step), self._holds(fact, step + 1)
            solver.add_hard([before, -after, *(does[a] for a in actions if fact in a.adds)])
            solver.add_hard([-before, after, *(does[a] for a in actions if fact in a.deletes)])
        self.horizon += 1
        self._wish_at_horizon()

    def assumptions(self, state: State) -> list[int]:
        start = [self._holds(fact, 0) * (1 if fact in state else -1) for fact in self._facts]
        return start + [self._holds(goal, self.horizon) for goal in sorted(self.task.goals)]

    def plan(self, state: State, *, longest: int = 16, patience: int = 4) -> list[Action] | None:
        """The horizon grows until `patience` more steps have brought no cheaper plan."""
        best, best_cost, idle = None, None, 0
        while True:
            result = self.solver.solve(assumptions=self.assumptions(state), time_limit=2)
            if result.values is not None and result.cost is not None:
                idle += 1
                if best_cost is None or result.cost < best_cost:
                    steps = ((a, step) for step in range(self.horizon) for a in self.task.actions)
                    best = [action for action, step in steps if result.values[action.name, step]]
                    best_cost, idle = result.cost, 0
                    if simulate(self.task, state, best) != best_cost:
                        raise RuntimeError("the plan does not cost what the solver says")
            if idle >= patience or self.horizon >= longest:
                return best
            self.grow()

    def _holds(self, fact: str, step: int) -> int:
        return self.solver.variable((fact, step))

    def _wish_at_horizon(self) -> None:
        for index in self._wish_indices:
            self.solver.set_weight(index, 0)
        self._wish_indices = [
            self.solver.add_soft([self._holds(fact, self.horizon)], penalty)
            for fact, penalty in self.task.wishes.items()
        ]


def after(state: State, plan: Iterable[Action]) -> State:
    for action in plan:
        if not action.needs <= state:
            raise RuntimeError(f"{action.name} is not possible")
        state = state - action.deletes | action.adds
    return state


def simulate(task: Task, state: State, plan: list[Action]) -> int:
    """What the plan costs. It uses nothing of the encoding."""
    state = after(state, plan)
    if not task.goals <= state:
        raise RuntimeError("the plan misses a goal")
    missed = sum(penalty for fact, penalty in task.wishes.items() if fact not in state)
    return sum(action.cost for action in plan) + missed


def delivery(
    roads: dict[tuple[str, str], int], parcels: dict[str, tuple[str, str, int | None]]
) -> tuple[Task, State]:
    """A parcel has an origin, a destination and a penalty; with None it must be delivered."""

    def action(name: str, needs: set[str], adds: str, deletes: str, cost: int) -> Action:
        return Action(name, State({deletes, *needs}), State({adds}), State({deletes}), cost)

    actions, state = [], {f"van at {next(iter(roads))[0]}"}
    for (one, other), length in roads.items():
        state.add(road := f"road {one}-{other}")
        for here, there in ((one, other), (other, one)):
            name = f"drive {here} to {there}"
            actions.append(action(name, {road}, f"van at {there}", f"van at {here}", length))
    goals, wishes = set(), {}
    for parcel, (origin, destination, penalty) in parcels.items():
        waits, rides, is_there = (f"{parcel} {how}" for how in ("waits", "rides", "is there"))
        state.add(waits)
        actions.append(action(f"load {parcel}", {f"van at {origin}"}, rides, waits, 1))
        actions.append(action(f"unload {parcel}", {f"van at {destination}"}, is_there, rides, 1))
        if penalty is None:
            goals.add(is_there)
        else:
            wishes[is_there] = penalty
    return Task(actions, State(goals), wishes), State(state)


def example() -> tuple[Task, State]:
    ring = dict.fromkeys(pairwise(["depot", "mill", "port", "farm", "depot"]), 2)
    return delivery(
        ring | {("port", "farm"): 5, ("port", "island"): 20},
        {
            "medicine": ("depot", "port", None),
            "flour": ("mill", "farm", 15),
            "postcard": ("depot", "island", 4),
        },
    )


def main() -> None:
    task, state = example()
    planner = Planner(task)
    for change in (None, "road mill-port", "road port-farm"):
        if change:
            print(f"{change} is closed")
        state -= {change}
        if (plan := planner.plan(state)) is None:
            print("no plan reaches the goals")
            return
        print(f"cost {simulate(task, state, plan)}:", ", ".join(action.name for action in plan))
        state = after(state, plan[:2])


if __name__ == "__main__":
    main()
