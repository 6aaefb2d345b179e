"""A planner for PDDL with action costs and soft goals, whose horizon grows on one Solver.

    python -m scripts.examples.planner DOMAIN PROBLEM [--goal-price N]

It needs unified-planning. docs/planning.md explains the idea. A step may hold many actions, if none
spoils a condition of a later one (Rintanen, Heljanko and Niemelä, 2006).
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from unified_planning.io import PDDLReader

import gwsat
from scripts.examples.planning_task import (
    Action,
    Expression,
    Task,
    UnsupportedError,
    with_soft_goals,
)

Setting = tuple[Expression, bool]  # a fact and a value


@dataclass(frozen=True)
class Plan:
    actions: list[Action]
    result: gwsat.Result  # its bound and status speak of this horizon
    horizon: int


class Planner:
    def __init__(self, task: Task, solver: gwsat.Solver | None = None) -> None:
        self.task, self.solver, self.horizon = task, solver or gwsat.Solver(), 0
        self._true = self.solver.variable()
        self.solver.add_hard([self._true])
        self._literals: dict[tuple[Expression, int], int] = {}
        self._does: list[list[int]] = []
        self._soft_indices: list[int] = []
        # For each setting, in the actions' order: who relies on it, or (True) undoes it.
        self._users: dict[Setting, list[tuple[int, bool]]] = defaultdict(list)
        for number, action in enumerate(task.actions):
            for setting in _relied_on(action):
                self._users[setting].append((number, False))
            for _, fact, value in action.effects:
                self._users[fact, not value].append((number, True))
        self._changing = dict.fromkeys(fact for a in task.actions for _, fact, _ in a.effects)
        self._wish_at_horizon()

    def plan(
        self, *, patience: int = 2, longest: int = 50, seconds: float | None = None
    ) -> Plan | None:
        """Grows the horizon until `patience` more steps have brought no cheaper plan."""
        best: Plan | None = None
        while True:
            goals = [self._holds(goal, self.horizon) for goal in self.task.goals]
            result = self.solver.solve(assumptions=goals, exact=True, time_limit=seconds)
            if result.cost is not None and (best is None or result.cost < (best.result.cost or 0)):
                best = Plan(self._actions_in(result.model or []), result, self.horizon)
            if self.horizon >= (longest if best is None else min(longest, best.horizon + patience)):
                return best
            self.grow()

    def grow(self) -> None:
        solver, step = self.solver, self.horizon
        does = [solver.variable() for _ in self.task.actions]
        causes: dict[Setting, list[int]] = defaultdict(list)
        for action, done in zip(self.task.actions, does, strict=True):
            if action.cost:
                solver.add_soft([-done], action.cost)
            for need in action.needs:
                solver.add_hard([-done, self._holds(need, step)])
            fires = [self._all([done, self._holds(when, step)]) for when, _, _ in action.effects]
            for (_, fact, value), cause in zip(action.effects, fires, strict=True):
                causes[fact, value].append(cause)
                after = self._holds(fact, step + 1)
                # An action that both adds and deletes a fact leaves it true.
                adds = (
                    x for x, e in zip(fires, action.effects, strict=True) if e[1:] == (fact, True)
                )
                solver.add_hard([-cause, after] if value else [-cause, -after, *adds])
        for fact in self._changing:  # nothing changes unless an action changes it
            before, after = self._holds(fact, step), self._holds(fact, step + 1)
            solver.add_hard([before, -after, *causes[fact, True]])
            solver.add_hard([-before, after, *causes[fact, False]])
        for users in self._users.values():
            self._keep_in_order(users, does)
        self._does.append(does)
        self.horizon += 1
        self._wish_at_horizon()

    def _keep_in_order(self, users: list[tuple[int, bool]], does: list[int]) -> None:
        """Forbids an action after one in the same step that undoes what it relies on."""
        undoers: list[int] = []
        for number, undoes in users:
            if undoes:
                undoers.append(does[number])
            elif undoers:
                if len(undoers) > 1:  # one variable stands for them all, so the size stays linear
                    any_did = self.solver.variable()
                    for undoer in undoers:
                        self.solver.add_hard([-undoer, any_did])
                    undoers = [any_did]
                self.solver.add_hard([-undoers[0], -does[number]])

    def _wish_at_horizon(self) -> None:
        for index in self._soft_indices:
            self.solver.set_weight(index, 0)
        self._soft_indices = [
            self.solver.add_soft([self._holds(wish, self.horizon)], price)
            for wish, price in self.task.wishes
        ]

    def _holds(self, formula: Expression, step: int) -> int:
        """Returns a literal that is true exactly if the formula holds before this step."""
        if (literal := self._literals.get((formula, step))) is None:
            literal = self._literals[formula, step] = self._encoded(formula, step)
        return literal

    def _encoded(self, formula: Expression, step: int) -> int:
        if formula.is_fluent_exp():
            if step and formula in self._changing:
                return self.solver.variable()
            return self._true if self.task.holds_at_first(formula) else -self._true
        if formula.is_bool_constant():
            return self._true if formula.is_true() else -self._true
        parts = [self._holds(part, step) for part in formula.args]
        if formula.is_not():
            return -parts[0]
        if formula.is_and():
            return self._all(parts)
        if formula.is_or():
            return -self._all([-part for part in parts])
        if formula.is_implies():
            return -self._all([parts[0], -parts[1]])
        if formula.is_iff():
            return self._all([-self._all([a, -b]) for a, b in (parts, parts[::-1])])
        raise UnsupportedError(f"this planner does not take the condition {formula}")

    def _all(self, literals: list[int]) -> int:
        if len(rest := [each for each in literals if each != self._true]) == 1:
            return rest[0]
        whole = self.solver.variable()
        for each in rest:
            self.solver.add_hard([-whole, each])
        self.solver.add_hard([whole, *(-each for each in rest)])
        return whole

    def _actions_in(self, model: list[int]) -> list[Action]:
        steps = (zip(self.task.actions, does, strict=True) for does in self._does)
        return [action for step in steps for action, done in step if model[done - 1] > 0]


def _relied_on(action: Action) -> Iterator[Setting]:
    for need in action.needs:
        yield from _settings_in(need, (True,))
    for condition, _, _ in action.effects:
        yield from _settings_in(condition, (True, False))


def _settings_in(formula: Expression, values: tuple[bool, ...]) -> Iterator[Setting]:
    """Yields the settings that may help the formula to have one of these values."""
    if formula.is_fluent_exp():
        yield from ((formula, value) for value in values)
        return
    if formula.is_not():
        values = tuple(not value for value in values)
    elif not (formula.is_and() or formula.is_or()):
        values = (True, False)
    for part in formula.args:
        yield from _settings_in(part, values)


def main(words: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description="Finds a cheap plan for a PDDL problem.")
    parser.add_argument("domain")
    parser.add_argument("problem")
    parser.add_argument("--goal-price", type=int, help="makes each goal soft, at this price")
    parser.add_argument("--patience", type=int, default=4, help="steps without a cheaper plan")
    parser.add_argument("--longest", type=int, default=50, help="the most steps")
    parser.add_argument("--seconds", type=float, default=10, help="for each horizon")
    given = parser.parse_args(words)
    problem = PDDLReader().parse_problem(given.domain, given.problem)
    try:
        task = Task(with_soft_goals(problem, given.goal_price) if given.goal_price else problem)
        plan = Planner(task).plan(
            patience=given.patience, longest=given.longest, seconds=given.seconds
        )
    except UnsupportedError as error:
        raise SystemExit(f"{given.problem}: {error}") from None
    if plan is None:
        raise SystemExit(f"no plan of up to {given.longest} steps was found")
    print(*(action.instance for action in plan.actions), sep="\n")
    bound = f"no plan of {plan.horizon} steps costs less than {plan.result.lower_bound}"
    print(f"cost {task.validated_cost(plan.actions)}, validated; {bound}")


if __name__ == "__main__":
    main()
