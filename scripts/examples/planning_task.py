"""Turns a unified-planning problem into ground actions with costs, and has its plans validated."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from unified_planning.engines import (
    CompilationKind,
    SequentialPlanValidator,
    ValidationResultStatus,
)
from unified_planning.engines.compilers import Grounder, QuantifiersRemover
from unified_planning.model.metrics import MinimizeSequentialPlanLength, Oversubscription
from unified_planning.model.walkers import Simplifier
from unified_planning.plans import ActionInstance, SequentialPlan

Expression = Any  # unified-planning's: a ground fact, or a Boolean formula of them
Cost = int | Fraction

_FEATURES = {
    *("ACTION_BASED", "FLAT_TYPING", "HIERARCHICAL_TYPING", "EQUALITIES"),
    *("NEGATIVE_CONDITIONS", "DISJUNCTIVE_CONDITIONS", "CONDITIONAL_EFFECTS", "FORALL_EFFECTS"),
    *("EXISTENTIAL_CONDITIONS", "UNIVERSAL_CONDITIONS", "PLAN_LENGTH", "OVERSUBSCRIPTION"),
    *("ACTIONS_COST", "STATIC_FLUENTS_IN_ACTIONS_COST", "UNDEFINED_INITIAL_NUMERIC"),
    *("INT_NUMBERS_IN_ACTIONS_COST", "REAL_NUMBERS_IN_ACTIONS_COST"),
    *("INT_NUMBERS_IN_OVERSUBSCRIPTION", "REAL_NUMBERS_IN_OVERSUBSCRIPTION"),
}


class UnsupportedError(ValueError):
    """The problem is not one of classical planning."""


@dataclass(frozen=True)
class Action:
    instance: Any  # of the problem's own action
    needs: list[Expression]
    effects: list[tuple[Expression, Expression, bool]]  # the condition, the fact and its new value
    cost: Cost


class Task:
    """An action costs what the problem's metric says: 1 without one, and 0 with only soft goals."""

    def __init__(self, problem: Any) -> None:
        if others := sorted(problem.kind.features - _FEATURES):
            raise UnsupportedError(f"this planner does not take {', '.join(others).lower()}")
        self._problem = problem
        plain = _unchecked(QuantifiersRemover()).compile(
            problem, CompilationKind.QUANTIFIERS_REMOVING
        )
        choices = {each: _arguments(plain.problem, each) for each in plain.problem.actions}
        ground = _unchecked(Grounder(choices)).compile(plain.problem, CompilationKind.GROUNDING)
        simplified = Simplifier(problem.environment, ground.problem).simplify
        metrics = ground.problem.quality_metrics
        self.goals: list[Expression] = list(map(simplified, ground.problem.goals))
        self.wishes: list[tuple[Expression, Cost]] = [  # each with the price of missing it
            (simplified(goal), price)
            for metric in metrics
            if metric.is_oversubscription()
            for goal, price in metric.goals.items()
        ]
        self._start = ground.problem.initial_value
        self.actions = [
            Action(
                plain.map_back_action_instance(ground.map_back_action_instance(ActionInstance(a))),
                list(a.preconditions),
                [(each.condition, each.fluent, each.value.is_true()) for each in a.effects],
                cost,
            )
            for a in ground.problem.actions
            if (cost := _cost(metrics, a, simplified)) is not None
        ]

    def holds_at_first(self, fact: Expression) -> bool:
        return bool(self._start(fact).is_true())

    def validated_cost(self, actions: Iterable[Action]) -> Cost:
        """Returns what the plan costs by unified-planning's validator, which sees no encoding."""
        plan, cost = SequentialPlan([action.instance for action in actions]), Fraction(0)
        for metric in self._problem.quality_metrics or [None]:  # it takes one at a time
            problem, validator = self._problem.clone(), _unchecked(SequentialPlanValidator())
            problem.clear_quality_metrics()
            if metric is not None:
                problem.add_quality_metric(metric)
            verdict = validator.validate(problem, plan)
            if verdict.status != ValidationResultStatus.VALID:
                raise RuntimeError(f"the plan is not valid: {verdict}")
            if metric is None:
                return len(plan.actions)
            (value,) = verdict.metric_evaluations.values()
            cost += sum(metric.goals.values()) - value if metric.is_oversubscription() else value
        return cost


def with_soft_goals(problem: Any, price: int) -> Any:
    """Returns a copy in which each goal may be missed, for this price."""
    soft = problem.clone()
    goals = [each for goal in soft.goals for each in (goal.args if goal.is_and() else [goal])]
    soft.clear_goals()
    if not soft.quality_metrics:
        soft.add_quality_metric(MinimizeSequentialPlanLength())
    soft.add_quality_metric(Oversubscription(dict.fromkeys(goals, price)))
    return soft


def _arguments(problem: Any, action: Any) -> list[tuple[Expression, ...]]:
    """Lists the arguments that meet the action's needs of facts that never change.

    The grounder's own search in version 1.3 fails where two of those share a parameter.
    """
    make, static = problem.environment.expression_manager, problem.get_static_fluents()
    needs = [x for need in action.preconditions for x in (need.args if need.is_and() else [need])]
    needs = [need for need in needs if need.is_fluent_exp() and need.fluent() in static]
    choices: list[dict[Expression, Expression]] = [{}]

    def allows(choice: dict[Expression, Expression], need: Expression) -> bool:
        arguments = [choice.get(each, each) for each in need.args]
        is_ground = all(each.is_constant() for each in arguments)
        return not is_ground or bool(problem.initial_value(need.fluent()(*arguments)).is_true())

    for parameter in action.parameters:
        if not parameter.type.is_user_type():
            raise UnsupportedError(f"the parameter {parameter} of {action.name} is no object")
        name, objects = make.ParameterExp(parameter), problem.objects(parameter.type)
        longer = (x | {name: make.ObjectExp(one)} for one in objects for x in choices)
        choices = [x for x in longer if all(allows(x, n) for n in needs if name in n.args)]
    return [tuple(choice.values()) for choice in choices]


def _unchecked(engine: Any) -> Any:
    """The engines refuse a cost function with undefined values, as most problems have."""
    engine.skip_checks = True
    return engine


def _cost(metrics: list[Any], action: Any, simplified: Any) -> Cost | None:
    """Returns None if the cost is undefined, which in PDDL rules the action out."""
    total: Cost = 0 if metrics else 1
    for metric in metrics:
        if metric.is_minimize_action_costs():
            if (stated := metric.get_action_cost(action)) is None:
                raise UnsupportedError(f"the metric has no cost for {action.name}")
            if not (cost := simplified(stated)).is_constant():
                return None
            total += cost.constant_value()
        total += metric.is_minimize_sequential_plan_length()
    return total
