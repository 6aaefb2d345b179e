"""Reads what a solver printed: the MaxSAT Evaluation's lines, or gwsat's own text or JSON."""

import json
import re
import shlex
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from itertools import filterfalse

import numpy as np

from gwsat.formats.edge_table import content_lines
from gwsat.formats.source import Source, decoded_names
from gwsat.kernels import native
from gwsat.model.arrays import Assignment
from gwsat.model.clauses import FlatFormula
from gwsat.model.graph import Graph
from gwsat.model.reduction import Instance
from gwsat.model.result import Status

STATUS_WORDS = {
    Status.OPTIMAL: "OPTIMUM FOUND",
    Status.FEASIBLE: "SATISFIABLE",
    Status.INFEASIBLE: "UNSATISFIABLE",
    Status.UNKNOWN: "UNKNOWN",
}
STATUSES = {words: status for status, words in STATUS_WORDS.items()}
_LITERAL = re.compile("-?[0-9]{1,18}")


@dataclass(frozen=True, eq=False)
class Solution:
    assignment: Assignment | None
    claimed: Decimal | None  # the cost, or the cut's value
    status: Status | None


def read_solution(source: Source, instance: Instance) -> Solution:
    if source.text.lstrip().startswith(b"{"):
        return _read_json(source, instance)
    claimed = status = assignment = None
    values: list[str] = []
    values_at, in_values = 0, False
    for offset, end, (kind, *words) in content_lines(source, 0, "c"):
        if kind == "o":
            claimed = _number(words[0] if words else "", source, offset)
        elif kind == "s":
            status = _status(" ".join(words), source, offset)
        elif kind == "S":
            source.warn_if_cut_at(offset)
            assignment = _named_side(source, offset, end, instance)
        elif kind == "v":
            # A solver may print an assignment with each improvement; the last one counts.
            if not in_values:
                values, values_at = [], offset
            values += words
            assignment = np.zeros(0, dtype=np.bool_)
        in_values = kind == "v"
    if assignment is not None and (values or len(assignment) != instance.variable_count):
        assignment = read_values(values, source, values_at, instance)
    return Solution(assignment, claimed, status)


def _read_json(source: Source, instance: Instance) -> Solution:
    try:
        fields = json.loads(source.text, parse_float=Decimal)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not valid JSON: {error}") from None
    bits, claimed = fields.get("assignment"), fields.get("cost", fields.get("value"))
    return Solution(
        None if bits is None else read_values(str(bits).split(), source, 0, instance),
        None if claimed is None else _number(str(claimed), source, 0),
        None if fields.get("status") is None else _status(str(fields["status"]), source, 0),
    )


def _status(text: str, source: Source, offset: int) -> Status | None:
    known = STATUSES | {status.upper(): status for status in Status}
    if (status := known.get(text.strip().upper())) is None:
        source.warn(f"the status {text[:40]!r} is not known, and is ignored", offset)
    return status


def _number(token: str, source: Source, offset: int) -> Decimal:
    try:
        if (number := Decimal(token)).is_finite():
            return number
    except InvalidOperation:
        pass
    raise source.error(f"expected a number, found {token[:40]!r}", offset)


def read_values(
    words: list[str],
    source: Source,
    offset: int | None,
    instance: Instance,
    allows_more: bool = False,
) -> Assignment:
    """A string of 0 and 1, as since 2020, or signed variable numbers."""
    count, joined = instance.variable_count, "".join(words)
    is_formula = isinstance(instance, FlatFormula)
    used = (
        np.abs(instance.clauses.literals)
        if isinstance(instance, FlatFormula)
        else np.arange(1, count + 1)
    )
    if re.fullmatch("[01]*", joined):
        # The format of 2022 has no header, so a solver cannot know of unused last variables.
        if len(joined) >= used.max(initial=0) and (allows_more or len(joined) <= count):
            bits = joined[:count].ljust(count, "0").encode()
            return (np.frombuffer(bits, dtype=np.uint8) & 1).astype(np.bool_)
        if words != ["1", "0"]:
            raise source.error(f"there are {len(joined)} values for {count} variables", offset)
    if wrong := next(filterfalse(_LITERAL.fullmatch, words), None):
        raise source.error(f"expected a literal, found {wrong[:40]!r}", offset)
    literals = np.array(words, dtype=np.int64)
    # Some solvers print the variables of their own encodings too.
    literals = literals[np.abs(literals) <= count]
    true, false = np.zeros((2, count + 1), dtype=np.bool_)
    true[literals[literals > 0]] = false[-literals[literals < 0]] = True
    if (both := np.flatnonzero(true & false)).size:
        raise source.error(f"variable {both[0]} is both true and false", offset)
    if (missing := used[~(true | false)[used]]).size:
        raise source.error(
            f"{'variable' if is_formula else 'vertex'} {missing[0]} has no value", offset
        )
    assignment: Assignment = true[1:]
    return assignment


def _named_side(source: Source, offset: int, end: int, instance: Instance) -> Assignment:
    if isinstance(instance, FlatFormula):
        raise source.error("this is a cut: give --problem maxcut or --problem dicut", offset)
    line = decoded_names(source.text[offset:end])
    indices = {str(name): index for index, name in enumerate(instance.names)}
    sides = np.zeros(instance.variable_count, dtype=np.bool_)
    try:
        names = shlex.split(line) if "'" in line else line.split()  # shlex is slow
        sides[[indices[name] for name in names[1:]]] = True
    except KeyError as error:
        raise source.error(f"{error} is not a vertex", offset) from None
    except ValueError:
        raise source.error("a quoted name is not closed", offset) from None
    return sides


def broken_constraint(instance: Instance, assignment: Assignment) -> str:
    if isinstance(instance, Graph):
        return "the cut breaks a forced pair"
    falsified = native.falsified_clauses(instance, assignment)
    index = int(falsified[instance.hard[falsified]][0])
    start, end = instance.clauses.starts[index : index + 2]
    literals = " ".join(map(str, instance.clauses.literals[start:end][:20].tolist()))
    return f"the assignment falsifies a hard clause, number {index + 1} in the file: {literals}"
