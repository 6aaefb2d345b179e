"""Solves one problem of sum_problems.py for each line of JSON, in an interpreter with ortools."""

import json
import sys
from importlib import import_module
from typing import Any


def _verdict(sat: Any, count: int, rules: list[dict[str, Any]]) -> dict[str, Any]:
    model, costs = sat.CpModel(), []
    variables = [model.new_bool_var("") for _ in range(count)]

    def literal(number: int) -> Any:
        return variables[number - 1] if number > 0 else ~variables[-number - 1]

    for rule in rules:
        total = sum(coefficient * literal(x) for x, coefficient in rule["terms"])
        conditions, slack = list(map(literal, rule["only_if"])), 0
        if rule["weight"] is not None:
            conditions.append(is_kept := model.new_bool_var(""))
            costs.append(rule["weight"] * (1 - is_kept))
        if rule["weight_per_unit"] is not None:
            slack = model.new_int_var(0, 10**9, "")
            costs.append(rule["weight_per_unit"] * slack)
        if rule["at_least"] is not None:
            model.add(total + slack >= rule["at_least"]).only_enforce_if(conditions)
        if rule["at_most"] is not None:
            model.add(total - slack <= rule["at_most"]).only_enforce_if(conditions)
    model.minimize(sum(costs))
    solver = sat.CpSolver()
    solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, 2
    status = solver.solve(model)
    if status not in (sat.OPTIMAL, sat.FEASIBLE):
        return {"is_proved": status == sat.INFEASIBLE, "model": None}
    values = [number if solver.value(x) else -number for number, x in enumerate(variables, start=1)]
    return {"is_proved": status == sat.OPTIMAL, "model": values}


if __name__ == "__main__":
    cp_model = import_module("ortools.sat.python.cp_model")
    for line in sys.stdin:
        print(json.dumps(_verdict(cp_model, *json.loads(line))), flush=True)
