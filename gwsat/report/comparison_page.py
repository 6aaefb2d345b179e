"""Builds the report on a comparison: ranking, cactus plot, score over time, scatters, all runs."""

from collections.abc import Callable
from functools import partial
from itertools import combinations

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from gwsat.compare.records import Record, Verdict
from gwsat.compare.scoring import VIRTUAL_BEST, Comparison, ScoreRow
from gwsat.compare.tables import (
    DIFFERENCE_TITLES,
    PROOF_TITLES,
    RANKING_TITLES,
    difference_cells,
    exact_text,
    proof_cells,
    ranking_cells,
)
from gwsat.formats.names import printable
from gwsat.report.charts import COLOURS, GREY, chart, time_axis
from gwsat.report.page import render

# With more solvers than this, each is plotted against the first of the ranking only.
_MOST_FOR_ALL_PAIRS = 4
_LONGEST_LABEL = 28


def comparison_page(comparison: Comparison, baseline: str | None) -> str:
    *solvers, _ = [totals.solver for totals in comparison.ranking()]
    colours = {name: COLOURS[i % len(COLOURS)] for i, name in enumerate(comparison.solvers)}
    colours = {name: colours[name] for name in solvers} | {VIRTUAL_BEST: GREY}
    pairs = list(combinations(solvers, 2))
    if len(solvers) > _MOST_FOR_ALL_PAIRS:
        pairs = pairs[: len(solvers) - 1]

    def lines(draw: Callable[[Axes, Comparison, dict[str, str]], None]) -> str:
        return chart(lambda axes: draw(axes, comparison, colours))

    return render(
        "comparison.html",
        comparison=comparison,
        solvers=solvers,
        colours=colours,
        titles=RANKING_TITLES,
        ranking=zip(colours.values(), ranking_cells(comparison), strict=True),
        baseline=baseline,
        difference_titles=DIFFERENCE_TITLES,
        differences=difference_cells(comparison, baseline),
        proof_titles=PROOF_TITLES,
        proofs=proof_cells(comparison),
        cactus=lines(_draw_cactus),
        scores=lines(_draw_scores),
        scatters=[chart(partial(_draw_pair, comparison, *pair), 2.8, 2.8) for pair in pairs],
        exact_text=exact_text,
    )


def _style(solver: str) -> str:
    return "--" if solver == VIRTUAL_BEST else "-"


def _draw_cactus(axes: Axes, comparison: Comparison, colours: dict[str, str]) -> None:
    limit, most = comparison.limits.seconds, 1.0
    for solver, colour in reversed(colours.items()):
        # Each solved run counts 1 / (number of seeds), so the curve is the mean over the seeds.

        runs = [(row.run_of(solver), 1 / len(rows)) for rows in comparison.files for row in rows]
        proofs = sorted((min(r.seconds, limit), share) for r, share in runs if r.verdict.is_proof)
        counts, times = np.cumsum([share for _, share in proofs]), [time for time, _ in proofs]
        axes.plot(counts, times, _style(solver), marker=".", color=colour)
        most = max([most, *counts])
    axes.set(xlabel="instances proved", ylabel="seconds", xlim=(0, most + 0.5))
    axes.set_ylim(0, 1.02 * limit)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _draw_scores(axes: Axes, comparison: Comparison, colours: dict[str, str]) -> None:
    limit = comparison.limits.seconds
    times = np.geomspace(min(0.05, limit / 100), limit, 120)
    rows = [row for file in comparison.files for row in file]
    weights = [1 / len(file) for file in comparison.files for _ in file]
    scores = {
        solver: np.array([_scores_at(times, row, row.runs[solver]) for row in rows])
        for solver in comparison.solvers
    }
    scores[VIRTUAL_BEST] = np.max(list(scores.values()), axis=0)
    for solver, colour in reversed(colours.items()):
        axes.plot(times, np.average(scores[solver], 0, weights), _style(solver), color=colour)
    time_axis(axes, times[0], limit)
    axes.set(ylabel="mean score", ylim=(0, 1.02))


def _scores_at(times: NDArray[np.float64], row: ScoreRow, run: Record) -> NDArray[np.float64]:
    """Returns the run's score at each time. What came after SIGTERM counts as at the limit."""
    scores = np.zeros(len(times))
    steps = [(seconds, row.score_of(cost)) for seconds, cost in run.trace]
    if run.verdict == Verdict.INFEASIBLE:
        steps = [(run.seconds, row.score(run))]
    for seconds, score in [] if run.verdict.is_fault else steps:
        scores[times >= min(seconds, times[-1])] = float(score)
    return scores


def _draw_pair(comparison: Comparison, one: str, other: str, axes: Axes) -> None:
    def scores(solver: str) -> list[float]:
        return list(map(float, comparison.file_means(lambda row: row.score(row.runs[solver]))))

    across, up = scores(other), scores(one)
    lowest = min(*across, *up, 0.99)
    span = (lowest - 0.04 * (1 - lowest), 1 + 0.04 * (1 - lowest))
    axes.plot(span, span, color=GREY, linewidth=0.7)
    axes.plot(across, up, "o", markersize=4, alpha=0.6, color=COLOURS[0])
    axes.set(xlim=span, ylim=span, xlabel=_label(other), ylabel=_label(one))
    axes.locator_params(nbins=4)


def _label(solver: str) -> str:
    text = printable(solver)
    return text if len(text) <= _LONGEST_LABEL else text[: _LONGEST_LABEL - 1] + "…"
