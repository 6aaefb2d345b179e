"""Formats a comparison as results.csv, and its ranking and differences as cells of text."""

import csv
import io
from statistics import median

from gwsat.compare.baseline import differences
from gwsat.compare.records import ProofCheck, ProofVerdict
from gwsat.compare.scoring import Comparison
from gwsat.formats.names import printable, spreadsheet_text
from gwsat.model.number_text import number_text
from gwsat.model.weights import Exact

RANKING_TITLES = ("solver", "score", "wins", "proofs", "PAR2 (s)", "gap", "faults")
DIFFERENCE_TITLES = ("solver", "measure", "difference", "95% interval", "wins", "losses", "ties")
PROOF_TITLES = ("solver", *ProofVerdict, "median MB", "most MB", "median s", "most s")
_FORMATS = {"score": "+.5f", "gap": "+.3%", "bound": "+.3%", "proofs": "+.2f"}
_COLUMNS = (
    *("solver", "instance", "status", "cost", "score", "seconds", "lower_bound"),
    *("best_cost", "best_bound", "gap", "megabytes", "detail", "seed", "cpu_seconds"),
)
_PROOF_COLUMNS = ("proof", "proof_bytes", "check_seconds", "proof_detail")


def exact_text(number: Exact | None) -> str:
    return "" if number is None else number_text(number)


def results_csv(comparison: Comparison) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS + _PROOF_COLUMNS * bool(proof_cells(comparison)))
    for row in comparison.rows:
        for solver, run in row.runs.items():
            writer.writerow(
                [
                    *(spreadsheet_text(solver), spreadsheet_text(row.instance), run.verdict),
                    *(exact_text(run.cost), float(row.score(run)), run.seconds),
                    *map(exact_text, (run.bound, row.best, row.bound)),
                    *(float(row.gap(run)), run.megabytes, spreadsheet_text(run.detail)),
                    *(row.seed, run.cpu_seconds),
                    *(_proof_fields(run.proof) if run.proof else ()),
                ]
            )
    return text.getvalue()


def _proof_fields(check: ProofCheck) -> tuple[object, ...]:
    return check.verdict, check.size, check.seconds, spreadsheet_text(check.detail)


def proof_cells(comparison: Comparison) -> list[tuple[str, ...]]:
    """Counts each solver's verdicts, and gives the sizes and checking times of its proofs."""
    cells: list[tuple[str, ...]] = []
    for solver in comparison.solvers:
        if checks := [check for row in comparison.rows if (check := row.runs[solver].proof)]:
            counts = [sum(each.verdict == verdict for each in checks) for verdict in ProofVerdict]
            written = [each for each in checks if each.verdict != ProofVerdict.MISSING]
            measures = [each.size / 1e6 for each in written], [each.seconds for each in written]
            figures = (f"{pick(x):.2f}" if x else "" for x in measures for pick in (median, max))
            cells.append((printable(solver), *map(str, counts), *figures))
    return cells


def ranking_cells(comparison: Comparison) -> list[tuple[str, ...]]:
    count = ".2f" if comparison.seed_count > 1 else ".0f"
    return [
        (
            *(printable(each.solver), f"{each.score:.4f}", f"{each.wins:{count}}"),
            *(f"{each.proofs:{count}}", f"{each.par2:.2f}", f"{each.gap:.2%}", str(each.faults)),
        )
        for each in comparison.ranking()
    ]


def difference_cells(comparison: Comparison, baseline: str | None) -> list[tuple[str, ...]]:
    cells: list[tuple[str, ...]] = []
    for each in differences(comparison, baseline) if baseline else []:
        spec, interval = _FORMATS[each.measure], "n/a"
        if each.margin is not None:
            interval = f"[{each.value - each.margin:{spec}}, {each.value + each.margin:{spec}}]"
        counts = map(str, (each.wins, each.losses, each.ties))
        value = format(each.value, spec)
        cells.append((printable(each.solver), each.measure, value, interval, *counts))
    return cells
