"""Defines the flags that commands share. Defaults and ranges come from gwsat/options.py."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

import click

from gwsat.formats.instances import PROBLEMS
from gwsat.formats.reading import FORMULA_FORMATS, GRAPH_FORMATS, USUAL_WEIGHT, Choices
from gwsat.library.request import Request
from gwsat.model.errors import InputError
from gwsat.options import BACKENDS, FOCUSES, METHODS, RELAXATIONS, Options

_Command = TypeVar("_Command", bound=Callable[..., Any])
_UNITS = {"k": 2**-10, "": 1, "m": 1, "g": 2**10, "t": 2**20}


def megabytes(_context: click.Context, _parameter: click.Parameter, text: str | None) -> int | None:
    if text is None:
        return None
    found = re.fullmatch(r"([0-9]{1,15}(?:\.[0-9]+)?) *(?:([kmgt])(?:i?b)?)?", text.lower())
    if not found or (count := int(float(found[1]) * _UNITS[found[2] or ""])) < 1:
        raise click.BadParameter(f"expected megabytes, or a size such as 4G, not {text!r}")
    return count


def _option(name: str, kind: Any, text: str, metavar: str | None = None) -> Any:
    default = getattr(Options, name.replace("-", "_"))
    return click.option(
        f"--{name}", type=kind, default=default, show_default=True, metavar=metavar, help=text
    )


_FLAGS = {
    "time-limit": _option(
        "time-limit", float, "Stop after S seconds of wall time, reading included.", "S"
    ),
    "memory-limit": click.option(
        "--memory-limit",
        callback=megabytes,
        metavar="MB",
        help="Lower the rank or skip stages to stay within MB, or a size such as 4G.",
    ),
    "strict": click.option("--strict", is_flag=True, help="Make warnings about a file errors."),
    "format": click.option(
        "--format",
        "format_name",
        type=click.Choice(FORMULA_FORMATS + GRAPH_FORMATS),
        metavar="NAME",
        help="How to read the file, where its content leaves a doubt. Warnings name the choices.",
    ),
    "header": click.option(
        "--header/--no-header",
        default=None,
        help="Whether a graph's first row names its columns.  [default: by the evidence]",
    ),
    "weight": click.option(
        "--weight",
        default=USUAL_WEIGHT,
        metavar="COLUMN",
        help="The column or attribute with the edges' weights: a name, a number from 1, or none.",
    ),
    "exact": click.option("--exact", is_flag=True, help="Go on until optimality is proved."),
    "gap": _option("gap", float, "Stop once answer and bound are within this share.", "G"),
    "focus": _option("focus", click.Choice(FOCUSES), "Where most of the time goes."),
    "method": _option(
        "method", click.Choice(METHODS), "gw is the paper's algorithm alone: relax and round."
    ),
    "relaxation": _option(
        "relaxation", click.Choice(RELAXATIONS), "auto takes the strongest that fits the time."
    ),
    "triangles": click.option(
        "--triangles/--no-triangles",
        default=None,
        help="Tighten the relaxation with triangle inequalities.  [default: where they pay]",
    ),
    "backend": _option(
        "backend", click.Choice(BACKENDS), "cvxpy is a slow reference for small instances."
    ),
    "tolerance": _option(
        "tolerance", float, "Stop once the bound is within this share of the relaxation.", "T"
    ),
    "seed": _option("seed", int, "Without a time limit, a seed always gives one answer.", "N"),
    "threads": _option("threads", int, "Threads that work on this one instance.", "N"),
    "problem": click.option(
        "--problem",
        type=click.Choice(PROBLEMS),
        default="maxsat",
        show_default=True,
        help="What FILE holds.",
    ),
    "together": click.option(
        "--together",
        nargs=2,
        multiple=True,
        metavar="U V",
        help="MAX CUT: force these onto one side. Repeatable.",
    ),
    "apart": click.option(
        "--apart",
        nargs=2,
        multiple=True,
        metavar="U V",
        help="MAX CUT: force these onto two sides. Repeatable.",
    ),
    "initial": click.option(
        "--initial", metavar="SOLUTION", help="Start from this answer, as any solver printed it."
    ),
    "certificate": click.option(
        "--certificate", metavar="PATH", help="Store a proof of the bound, for gwsat verify."
    ),
    "proof": click.option(
        "--proof", metavar="PATH", help="Store a proof of the result, for the checker VeriPB."
    ),
    "report": click.option(
        "--report", metavar="PATH.html", help="Write a page with charts of the run."
    ),
    "check": click.option(
        "--check", is_flag=True, help="Also solve with RC2, and print each stage's true ratio."
    ),
    "explain": click.option(
        "--explain/--no-explain",
        default=None,
        help="If infeasible, find lines that conflict with none to spare.  [default: try briefly]",
    ),
    "json": click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead."),
    "quiet": click.option("--quiet", is_flag=True, help="Print no comments and no progress."),
}


def flags(*names: str) -> Callable[[_Command], _Command]:
    def decorate(command: _Command) -> _Command:
        for name in reversed(names):
            command = _FLAGS[name](command)
        return command

    return decorate


def take_request(file: str, problem: str, values: dict[str, Any]) -> Request:
    """Builds the request from the flags that describe the file, and removes them from `values`."""
    weight, name = values.pop("weight", USUAL_WEIGHT), values.pop("format_name", None)
    weight = None if weight.lower() == "none" else weight
    with as_usage():
        choices = Choices(
            format=name, header=values.pop("header", None), weight=weight, are_flags=True
        )
        choices.require_format(FORMULA_FORMATS if problem == "maxsat" else GRAPH_FORMATS)
        return Request(file, problem, values.pop("together", ()), values.pop("apart", ()), choices)


@contextmanager
def as_usage() -> Iterator[None]:
    """Turns the library's complaint about a keyword into one about the flag."""
    try:
        yield
    except InputError as error:
        raise click.UsageError(str(error).replace("_limit", "-limit")) from None
