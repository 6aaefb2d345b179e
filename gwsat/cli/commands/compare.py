"""`gwsat compare` checks the request, runs what is missing, and writes the results."""

import logging
import math
import os
import shutil
import time
from collections import Counter
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from gwsat.cli.flags import flags, megabytes
from gwsat.cli.process import Process
from gwsat.cli.terminal import Terminal
from gwsat.compare.campaign import Campaign
from gwsat.compare.entrants import Entrant, parse_checker, parse_entrant
from gwsat.compare.instances import best_known_of, find_instances
from gwsat.compare.records import Checker, Limits, ProofVerdict
from gwsat.compare.scoring import VIRTUAL_BEST, Comparison, score_rows
from gwsat.compare.store import Store, key_of
from gwsat.compare.tables import (
    DIFFERENCE_TITLES,
    PROOF_TITLES,
    RANKING_TITLES,
    difference_cells,
    proof_cells,
    ranking_cells,
    results_csv,
)
from gwsat.compare.workers import ClusterWorkers, Workers
from gwsat.formats.names import printable
from gwsat.formats.output_file import require_writable, write_atomically
from gwsat.formats.source import strict_warning
from gwsat.model.errors import InputError, require_extra

_LOG_SECONDS = 10.0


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
@click.option(
    "--seeds", type=click.IntRange(1, 10_000), default=1, metavar="N", help="Run seeds 0 to N-1."
)
@click.option("--baseline", metavar="NAME", help="Show each solver's difference from this one.")
@click.option(
    "--check-proofs", metavar="COMMAND", help="Check each proof with this, such as veripb."
)
@click.option(
    "--check-limit", default=600.0, callback=_seconds, metavar="S", help="For each proof."
)
@click.option("--keep-logs", is_flag=True, help="Keep each run's output in DIR/logs.")
@click.option("--out", default="comparison", metavar="DIR", help="Where the results go.")
@click.option("--jobs", type=click.IntRange(1, 4096), metavar="N", help="Runs at once, locally.")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
@flags("strict")
@click.option("--quiet", is_flag=True, help="Print no progress.")
@click.pass_obj
def compare(
    process: Process,
    /,
    paths: tuple[str, ...],
    solvers: tuple[str, ...],
    time_limit: float,
    memory_limit: int,
    grace: float,
    tables: tuple[str, ...],
    seeds: int,
    baseline: str | None,
    check_proofs: str | None,
    check_limit: float,
    keep_logs: bool,
    out: str,
    jobs: int | None,
    scheduler: str | None,
    strict: bool,
    quiet: bool,
) -> int:
    """Run solvers on files and folders; check, score and rank them.

    A COMMAND runs without a shell. In it, {wcnf} is the instance in the WCNF of 2022, {old} is the
    same in the older WCNF, {file} is an OPB or WBO file as it is and else {wcnf}, {timeout} is the
    time limit, {seed} is the run's seed, and {proof} is where to write a proof:

    \b
        gwsat compare instances/ --solver gwsat --solver mine='./mine {file} {timeout}'

    DIR gets results.csv, report.html and every finished run. The same command resumes.
    """
    # Each run is on disk as it ends, and the reaper kills those still running.
    process.end_on_signals()
    logging.disable(logging.ERROR)  # Dask logs a lost connection as a traceback
    if jobs and scheduler:
        raise click.UsageError("--jobs and --scheduler exclude each other")
    terminal, limits = Terminal(not quiet), Limits(time_limit, memory_limit, grace)
    entrants, instances = _entrants(solvers, is_local=not scheduler), find_instances(paths)
    checker = _checker(check_proofs, check_limit, is_local=not scheduler)
    names = [entrant.name for entrant in entrants]
    if baseline is not None and baseline not in names:
        message = f"{baseline!r} is none of the solvers: {', '.join(names)}"
        raise click.BadParameter(printable(message), param_hint="--baseline")
    known = best_known_of(
        instances, tables, terminal.warn, strict_warning if strict else terminal.warn
    )
    if jobs and jobs > (os.cpu_count() or jobs):
        terminal.warn(f"{jobs} jobs share {os.cpu_count()} cores, so each gets less than its time")
    table_path, page_path = (str(Path(out, name)) for name in ("results.csv", "report.html"))
    with closing(Store(Path(out), limits, entrants, checker)) as store, closing(terminal):
        require_writable(table_path, list(tables))
        writes_page = _can_write_page(page_path, terminal)
        campaign = Campaign(
            entrants, instances, seeds, limits, store, terminal.warn, strict, keep_logs
        )
        if campaign.left:
            with closing(ClusterWorkers(scheduler) if scheduler else Workers(jobs or 1)) as workers:
                _follow(campaign, workers, terminal, process)
    runs = {
        (instance.name, seed): {e.name: store.records[key_of(e, instance, seed)] for e in entrants}
        for instance in instances
        for seed in range(seeds)
        if all(key_of(entrant, instance, seed) in store.records for entrant in entrants)
    }
    if runs:
        comparison = Comparison(limits, names, score_rows(runs, known, terminal.warn))
        write_atomically(table_path, results_csv(comparison))
        if writes_page:
            from gwsat.report.comparison_page import comparison_page

            write_atomically(page_path, comparison_page(comparison, baseline))
        _print_summary(comparison, baseline)
        print(printable(f"results: {table_path}" + f", {page_path}" * writes_page))
    if missing := len(instances) * seeds - len(runs):
        units = "instances" if seeds == 1 else "pairs of an instance and a seed"
        lack = f"{missing} of {len(instances) * seeds} {units} lack runs"
        terminal.warn(f"{lack}, and are left out; the same command makes up for them")
    if process.signals:
        return 128 + process.signals[0]
    return int(missing > 0)


def _entrants(solvers: tuple[str, ...], is_local: bool) -> list[Entrant]:
    try:
        entrants = list(dict.fromkeys(map(parse_entrant, solvers)))
    except InputError as error:
        raise click.BadParameter(str(error), param_hint="--solver") from None
    uses = Counter([VIRTUAL_BEST, *(entrant.name for entrant in entrants)])
    for entrant in entrants:
        if uses[entrant.name] > 1:
            raise click.BadParameter(f"the name {entrant.name!r} is taken", param_hint="--solver")
        if is_local and entrant.words and not shutil.which(entrant.words[0]):
            raise InputError(f"solver {entrant.name!r}: there is no program {entrant.words[0]!r}")
    return entrants


def _checker(command: str | None, seconds: float, is_local: bool) -> Checker | None:
    if command is None:
        return None
    try:
        words = parse_checker(command)
    except InputError as error:
        raise click.BadParameter(str(error), param_hint="--check-proofs") from None
    if is_local and not shutil.which(words[0]):
        raise InputError(f"--check-proofs: there is no program {words[0]!r}")
    return Checker(words, seconds)


def _can_write_page(path: str, terminal: Terminal) -> bool:
    require_writable(path, [])
    try:
        require_extra("report", "report.html")
    except InputError as error:
        terminal.warn(f"{error}; the same command then adds it, and runs nothing again")
        return False
    return True


def _follow(campaign: Campaign, workers: Workers, terminal: Terminal, process: Process) -> None:
    process.collect_signals()
    next_log = 0.0
    for _ in campaign.run(workers):
        if process.signals:
            return
        elapsed = time.monotonic() - process.started
        if terminal.wants_progress(elapsed):
            terminal.show_progress(elapsed, _progress(campaign))
        elif elapsed >= next_log:
            next_log = elapsed + max(_LOG_SECONDS, elapsed / 20)
            terminal.log_progress(_progress(campaign))


def _progress(campaign: Campaign) -> str:
    done, seconds = f"{campaign.total - campaign.left} of {campaign.total}", campaign.seconds_left()
    if math.isinf(seconds):
        return f"{done} runs done, waiting for workers"
    left = timedelta(seconds=math.ceil(min(seconds, 1e9)))
    return f"{done} runs done, {campaign.worker_count} at a time, about {left} left"


def _print_table(titles: tuple[str, ...], rows: list[tuple[str, ...]]) -> None:
    table = Table(*titles, box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    table.columns[0].overflow = "fold"
    for column in table.columns[1:]:
        column.justify, column.no_wrap = "right", True
    for cells in rows:
        table.add_row(*map(Text, cells))
    console = Console()
    if not console.is_terminal:
        console.width = 1000
    console.print(table)


def _print_summary(comparison: Comparison, baseline: str | None) -> None:
    _print_table(RANKING_TITLES, ranking_cells(comparison))
    if cells := difference_cells(comparison, baseline):
        print("\n" + printable(f"differences from {baseline}, paired by file:"))
        _print_table(DIFFERENCE_TITLES, cells)
    if cells := proof_cells(comparison):
        print("\nchecked proofs:")
        _print_table(PROOF_TITLES, cells)
    for solver in comparison.solvers:
        for row in comparison.rows:
            if (check := row.runs[solver].proof) and check.verdict == ProofVerdict.REJECTED:
                print(printable(f"{solver}: a rejected proof, on {row.instance}: {check.detail}"))
                break
        faulty = [row for row in comparison.rows if row.runs[solver].verdict.is_fault]
        for verdict, count in Counter(row.runs[solver].verdict for row in faulty).items():
            row = next(row for row in faulty if row.runs[solver].verdict == verdict)
            example = f"{row.instance}: {row.runs[solver].detail}"
            print(printable(f"{solver}: {verdict} on {count}, such as {example}"))
