"""Evaluates a CPMpy expression in Python's integers, since CPMpy's sums wrap at 64 bits."""

import operator
from collections.abc import Callable
from typing import Any

from cpmpy.exceptions import IncompleteFunctionError
from cpmpy.expressions.core import Comparison, Operator
from cpmpy.expressions.globalfunctions import Abs, Maximum, Minimum, Multiplication
from cpmpy.expressions.utils import argval

from gwsat.plugins.cpmpy_translator import weighted_terms

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "->": operator.le,
    "not": operator.not_,
    "and": lambda *values: all(values),
    "or": lambda *values: any(values),
    "max": lambda *values: max(values),
    "min": lambda *values: min(values),
    "abs": abs,
    "mul": operator.mul,
}


def exact_value(expr: Any) -> Any:
    if type(expr) not in (Comparison, Operator, Abs, Maximum, Minimum, Multiplication):
        return expr if isinstance(expr, float) else int(argval(expr))
    if expr.name not in _FUNCTIONS:
        return sum(int(weight) * exact_value(each) for weight, each in weighted_terms(expr))
    try:
        return int(_FUNCTIONS[expr.name](*map(exact_value, expr.args)))
    except IncompleteFunctionError:  # what is undefined makes the nearest condition false
        if expr.is_bool():
            return 0
        raise
