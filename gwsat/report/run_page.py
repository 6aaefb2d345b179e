"""Builds the report on one run: answer and bound over time, the stages, and rounded samples."""

from dataclasses import dataclass
from functools import partial
from itertools import cycle, groupby

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from gwsat.model.number_text import number_text
from gwsat.model.result import CutResult, Result, Status
from gwsat.model.weights import Number, nearest_float
from gwsat.report.charts import COLOURS, GREY, chart, time_axis
from gwsat.report.page import render
from gwsat.report.summary import own_value

_MOST_BINS = 60
_MOST_STEPS, _MOST_MARKS = 2000, 200
Steps = list[tuple[float, Number]]


@dataclass(frozen=True)
class RunStory:
    title: str
    description: str
    summary: list[str]
    answers: list[tuple[float, Number, str]]  # each with the stage that found it
    bounds: Steps
    samples: dict[str, NDArray[np.float64]]  # the satisfied or cut weights, for each scheme

    @property
    def improvements(self) -> dict[str, Steps]:
        """Returns the answers that each stage found."""
        found: dict[str, Steps] = {}
        for (answer, stage), repeats in groupby(self.answers, key=lambda each: each[1:]):
            found.setdefault(stage, []).append((next(repeats)[0], answer))
        return found


def run_page(result: Result | CutResult, story: RunStory) -> str:
    if isinstance(result, Result):
        noun, answer, bound = result._noun, result.objective, result.objective_bound
        stages = [(x.name, x.cost and own_value(result, x.cost), x.seconds) for x in result.stages]
    else:
        noun, answer, bound = "cut", result.value, result.upper_bound
        stages = [(stage.name, stage.value, stage.seconds) for stage in result.stages]
    improvements = story.improvements
    is_infeasible = result.status == Status.INFEASIBLE
    closing = partial(_draw_convergence, story=story, noun=noun, end=result.seconds)
    histogram = partial(_draw_histogram, result=result, story=story)
    return render(
        "run.html",
        story=story,
        noun=noun,
        figures={
            "status": result.status,
            noun: _text(answer),
            "proved bound": _text(None if is_infeasible else bound),
            "seconds": f"{result.seconds:.2f}",
        },
        stages=[
            (name, len(improvements.get(name, ())), _text(best), f"{seconds:.3f}")
            for name, best, seconds in stages
        ],
        closing=chart(closing) if story.answers or (bound and not is_infeasible) else None,
        histogram=chart(histogram) if result.rounding else None,
    )


def _text(number: Number | None) -> str:
    return "none" if number is None else number_text(number)


def _draw_convergence(axes: Axes, story: RunStory, noun: str, end: float) -> None:
    lines = (
        ([each[:2] for each in story.answers], f"best {noun}", COLOURS[0]),
        (story.bounds, "proved bound", COLOURS[1]),
    )
    for steps, label, colour in lines:
        if steps:
            thinned = steps[:: 1 + len(steps) // _MOST_STEPS]
            times, values = zip(*thinned, steps[-1], (end, steps[-1][1]), strict=True)
            axes.step(
                times, list(map(nearest_float, values)), where="post", label=label, color=colour
            )
    marks = zip(story.improvements.items(), cycle(COLOURS[2:]), cycle("osD^v"), strict=False)
    for (stage, steps), colour, marker in marks:
        times, values = zip(*steps[::-1][:: 1 + len(steps) // _MOST_MARKS], strict=True)
        axes.plot(
            times, list(map(nearest_float, values)), marker, color=colour, label=stage, markersize=4
        )
    time_axis(axes, 0.98 * story.bounds[0][0], 1.02 * end)
    axes.set(ylabel=noun)
    axes.legend()


def _draw_histogram(axes: Axes, result: Result | CutResult, story: RunStory) -> None:
    samples = {way.name: story.samples[way.name] for way in result.rounding}
    values = np.concatenate(list(samples.values()))
    low, high = values.min(), values.max()
    # Integer values need an integer bin width, or the bins would fill unevenly.
    is_whole = (values == np.rint(values)).all()
    width = max(np.ceil((high - low) / _MOST_BINS), 1) if is_whole else (high - low) / _MOST_BINS
    width = max(width or 0.01 * abs(high), 1e-12 * abs(high)) or 1
    edges = low + width * (np.arange((high - low) // width + 3) - 0.5) + is_whole * (width - 1) / 2
    for (name, each), colour in zip(samples.items(), COLOURS[::2], strict=False):
        axes.stairs(*np.histogram(each, edges), fill=True, alpha=0.55, color=colour, label=name)

    expected = sum(way.share * way.expected for way in result.rounding)
    at_least = "" if all(way.expected_is_exact for way in result.rounding) else ", at least"
    marks = [(expected, f"expectation{at_least}", "black", "--")]
    if result.guarantee:
        marks.append(
            (result.guarantee.value, f"guarantee ({result.guarantee.ratio:.4f})", GREY, ":")
        )
    if result.relaxation:
        marks.append((result.relaxation.dual, "relaxation's bound", COLOURS[1], "-"))
    for value, label, colour, style in marks:
        axes.axvline(value, label=label, color=colour, linestyle=style)
    measure = "satisfied" if isinstance(result, Result) else "cut"
    axes.set(xlabel=f"{measure} weight", ylabel="samples")
    axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3)
