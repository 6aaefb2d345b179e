"""Formats a comparison as results.csv, and its ranking as cells of text."""

import csv
import io

from gwsat.compare.records import Exact
from gwsat.compare.scoring import Comparison
from gwsat.formats.names import printable, spreadsheet_text
from gwsat.model.number_text import number_text

RANKING_TITLES = ("solver", "score", "wins", "proofs", "PAR2 (s)", "gap", "faults")
_COLUMNS = (
    *("solver", "instance", "status", "cost", "score", "seconds", "lower_bound"),
    *("best_cost", "best_bound", "gap", "megabytes", "detail"),
)


def exact_text(number: Exact | None) -> str:
    return "" if number is None else number_text(number)


def results_csv(comparison: Comparison) -> str:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(_COLUMNS)
    for row in comparison.rows:
        for solver, run in row.runs.items():
            writer.writerow(
                [
                    *(spreadsheet_text(solver), spreadsheet_text(row.instance), run.verdict),
                    *(exact_text(run.cost), row.score(run), run.seconds),
                    *map(exact_text, (run.bound, row.best, row.bound)),
                    *(row.gap(run), run.megabytes, spreadsheet_text(run.detail)),
                ]
            )
    return text.getvalue()


def ranking_cells(comparison: Comparison) -> list[tuple[str, ...]]:
    return [
        (
            *(printable(each.solver), f"{each.score:.4f}", str(each.wins), str(each.proofs)),
            *(f"{each.par2:.2f}", f"{each.gap:.2%}", str(each.faults)),
        )
        for each in comparison.ranking()
    ]
