"""`gwsat compare`. Its work is imported late, so that other commands start without it."""

import math
from typing import Any

import click

from gwsat.cli.flags import flags, megabytes
from gwsat.cli.process import Process


def _seconds(_context: click.Context, _parameter: click.Parameter, seconds: float) -> float:
    if not 0 < seconds < math.inf:
        raise click.BadParameter(f"expected a positive number of seconds, not {seconds}")
    return seconds


@click.command(context_settings={"show_default": True})
@click.argument("paths", metavar="PATH...", nargs=-1, required=True)
@click.option(
    "--solver",
    "solvers",
    multiple=True,
    default=("gwsat", "gw", "rc2"),
    metavar="NAME[=COMMAND]",
    help="A built-in solver, or any other's command. Repeatable.",
)
@click.option("--time-limit", default=60.0, callback=_seconds, metavar="S", help="For each run.")
@click.option(
    "--memory-limit", default="32G", callback=megabytes, metavar="MB", help="For each run."
)
@click.option(
    "--grace", default=2.0, callback=_seconds, metavar="S", help="From SIGTERM to SIGKILL."
)
@click.option(
    "--best-known", "tables", multiple=True, metavar="CSV", help="Best known costs. Repeatable."
)
@click.option("--out", default="comparison", metavar="DIR", help="Where the results go.")
@click.option("--jobs", type=click.IntRange(1, 4096), metavar="N", help="Runs at once, locally.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@flags("strict")
@click.option("--quiet", is_flag=True, help="Print no progress.")
@click.pass_obj
def compare(process: Process, /, **values: Any) -> int:
    """Run solvers on files and folders; check, score and rank them.

    A COMMAND runs without a shell. In it, {file} is the instance in the WCNF of 2022, {old} is the
    same in the older WCNF, and {timeout} is the time limit:

    \b
        gwsat compare instances/ --solver gwsat --solver mine='./mine {file} {timeout}'

    DIR gets results.csv, report.html and every finished run. The same command resumes.
    """
    from gwsat.cli.comparison import run_comparison

    return run_comparison(process, **values)
