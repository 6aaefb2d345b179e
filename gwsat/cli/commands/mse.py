"""Defines `gwsat-mse`, the entry point for the MaxSAT Evaluation."""

import math

import click

from gwsat.cli.printing import solve_and_print
from gwsat.cli.process import Process
from gwsat.model.result import Status

_EXIT_CODES = {Status.OPTIMAL: 30, Status.INFEASIBLE: 20, Status.FEASIBLE: 10, Status.UNKNOWN: 0}
# Python's start and the printing of the answer are not on our clock, but are on the organisers'.
_MARGIN_SECONDS = 0.15


@click.command(context_settings={"help_option_names": ["-h", "--help"]})
@click.argument("file")
@click.argument("timeout", type=click.FloatRange(min=0), default=math.inf)
@click.pass_obj
def mse(process: Process, /, file: str, timeout: float) -> int:
    """Solve FILE by the rules of the MaxSAT Evaluation, on one core.

    It runs until the answer is optimal, TIMEOUT seconds have passed, or SIGTERM or SIGINT arrives.
    The exit code is 30 for an optimum, 20 if unsatisfiable, 10 for another answer, and 0 for none.
    """
    time_limit = max(timeout - _MARGIN_SECONDS, timeout / 2)
    focus = "bound" if math.isinf(timeout) else "answer"
    options = {"time_limit": time_limit, "focus": focus, "is_evaluation": True}
    return _EXIT_CODES[solve_and_print(process, file, "maxsat", **options)]
