"""Reads what a solver printed: the MaxSAT Evaluation's lines, or gwsat's own text or JSON."""

import json
import re
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import partial
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.cells import OTHER_INTEGER, Cells
from gwsat.formats.names import unquoted_names
from gwsat.formats.solutions.bare_values import find_bare_values
from gwsat.formats.solutions.printout import Line, PrintedModel, Printout, number_in
from gwsat.formats.source import Source, decoded_names
from gwsat.kernels import native
from gwsat.model.arrays import Assignment, Indices
from gwsat.model.clauses import FlatFormula
from gwsat.model.encodings import with_auxiliaries
from gwsat.model.errors import InputError
from gwsat.model.graph import Graph, Instance
from gwsat.model.records import record
from gwsat.model.result import Status
from gwsat.model.weights import Number

_LETTERED_ANSWER = re.compile(rb"(?:^|[\r\n])[ \t0-9./]*+(?:[vS]\s|SAT\s)|^\s*+\{")
_BARE_LITERALS = re.compile(rb"[\s\[]*+[-+~x0-9][-+~x0-9,\s\]]*+")


@record
class Solution:
    assignment: Assignment | None
    claimed: Decimal | Number | None  # the cost, which is minimised, or the cut's value
    status: Status | None


def read_solution(source: Source, instance: Instance) -> Solution:
    is_json = source.text.lstrip().startswith(b"{")
    names = instance.names if isinstance(instance, FlatFormula) else None
    printout = Printout(*variable_counts(instance), names)
    printout.read(_json_as_lines(source) if is_json else source.text)
    printout.finish()
    # An o line has the value of the file's objective, but JSON has the cost.
    cost_in = partial(_claimed, source=source, is_negated=is_maximised(instance) and not is_json)
    if not _LETTERED_ANSWER.search(source.text) and printout.status != Status.INFEASIBLE:
        if found := find_bare_values(source, _own_count(instance)):
            values, claim = with_auxiliaries(instance, found[0]), printout.cost_line or found[1]
            return Solution(values, cost_in(claim) if claim else None, printout.status)
        if not printout.models and _BARE_LITERALS.fullmatch(source.text):
            printout.read(b"v " + b" ".join(source.text.split()) + b"\n")
    claimed = None if printout.cost_line is None else cost_in(printout.cost_line)
    if printout.status_line is not None and printout.status is None:
        words = printout.status_line.text.decode(errors="replace").strip()
        source.warn(
            f"the status {words[:40]!r} is not known, and is ignored", printout.status_line.offset
        )
    if printout.side_line is not None and not printout.models:
        return Solution(_named_side(source, printout.side_line, instance), claimed, printout.status)
    offset = instance.offset if isinstance(instance, FlatFormula) else 0
    units = None if claimed is None else (Fraction(claimed) - offset) * instance.scale.denominator
    return Solution(assignment_in(printout, source, instance, units), claimed, printout.status)


def _json_as_lines(source: Source) -> bytes:
    try:
        fields = json.loads(source.text, parse_float=Decimal)
    except (ValueError, RecursionError, InvalidOperation) as error:
        raise source.error(f"this is not valid JSON: {error}") from None
    parts = (
        fields.get("cost", fields.get("value")),
        fields.get("status"),
        fields.get("assignment"),
    )
    lines = (
        f"{kind} {' '.join(str(part).split())}"
        for kind, part in zip("osv", parts, strict=True)
        if part is not None
    )
    return "\n".join(lines).encode(errors="replace")


def _claimed(line: Line, source: Source, is_negated: bool) -> Decimal:
    if (number := number_in(line.text)) is None:
        found = line.text.decode(errors="replace").strip()
        raise source.error(f"expected a number, found {found[:40]!r}", line.offset)
    return number.copy_negate() if is_negated else number


def is_maximised(instance: Instance) -> bool:
    return isinstance(instance, FlatFormula) and instance.sense == "max"


def _used_variables(instance: Instance) -> Indices:
    if isinstance(instance, Graph):
        return np.arange(1, instance.variable_count + 1, dtype=np.int32)
    used = np.abs(np.append(instance.clauses.literals, instance.sums.terms.literals))
    return used[used <= _own_count(instance)] if instance.auxiliary_count else used


def _own_count(instance: Instance) -> int:
    """Returns the number of variables, without the auxiliary ones."""
    auxiliaries = 0 if isinstance(instance, Graph) else instance.auxiliary_count
    return instance.variable_count - auxiliaries


def variable_counts(instance: Instance) -> tuple[int, int]:
    """Returns the number of variables, auxiliary ones aside, and the highest that occurs.

    The WCNF of 2022 has no header, so a solver that reads it knows only the latter.
    """
    return _own_count(instance), int(_used_variables(instance).max(initial=0))


def assignment_in(
    printout: Printout, source: Source, instance: Instance, claimed_cost: Fraction | None
) -> Assignment | None:
    """Returns the assignment that a solver printed, or None if it printed none.

    Of several it takes the last. It takes the first if only that has the claimed cost, as when a
    solver enumerates models from the best down.
    """
    found, fault = [], None
    for model in reversed(printout.models):
        try:
            found.append((_values(model, source, instance), model))
        except InputError as error:
            fault = fault or error
    if not found:
        if fault:
            raise fault
        return None
    if len(printout.models) == 1:
        return found[0][0]
    values, model = next(
        (each for each in found if instance.cost(each[0]) == claimed_cost), found[0]
    )
    source.warn("there are several assignments in a row, and this one is read", model.offset)
    return values


def _values(model: PrintedModel, source: Source, instance: Instance) -> Assignment:
    """Parses an assignment: a string of 0 and 1, as used since 2020, or signed variable numbers."""
    count, used = _own_count(instance), _used_variables(instance)
    text, offset = bytes(model.text), model.offset
    bits, is_opb = text.translate(None, b" "), isinstance(instance, FlatFormula) and instance.sense
    is_one_literal = text.split(None, 2) == [b"1", b"0"] and (count == 1 or used.max(initial=0) > 2)
    if model.has_names or bits.translate(None, b"01") or is_one_literal or (is_opb and not bits):
        lists_the_true = bool(is_opb) and b"-" not in text and (model.has_names or not bits)
        values = _from_literals(text, source, offset, instance, lists_the_true)
    else:
        cause = f"there are {len(bits)} values for {count} variables"
        if len(bits) < used.max(initial=0):
            raise source.error(cause, offset)
        if len(bits) > count and len(bits) != instance.variable_count:
            source.warn(f"{cause}; the rest are taken for the solver's own, and ignored", offset)
        values = (np.frombuffer(bits[:count].ljust(count, b"0"), np.uint8) & 1).astype(np.bool_)
    return with_auxiliaries(instance, values)


def _from_literals(
    text: bytes, source: Source, offset: int, instance: Instance, lists_the_true: bool
) -> Assignment:
    cells = Cells.scan(Source("", text), 0, "")
    if (wrong := np.flatnonzero(cells.kinds > OTHER_INTEGER)).size:
        found = cells.token(wrong[0]).replace("?", "", 1)[:40]
        raise source.error(f"expected a literal, found {found!r}", offset)
    literals = cells.whole_numbers(slice(None))
    if lists_the_true and (others := np.setdiff1d(_used_variables(instance), literals)).size:
        source.warn("only true variables are listed, so the others are read as false", offset)
        literals = np.append(literals, -others)
    try:
        return assignment_of(literals, instance)
    except InputError as error:
        raise source.error(str(error), offset) from None


def assignment_of(literals: NDArray[np.int64], instance: Instance) -> Assignment:
    """Turns literals into an assignment. Auxiliary variables, ours or the solver's, are ignored."""
    count, used = _own_count(instance), _used_variables(instance)
    literals = literals[np.abs(literals) <= count]
    true, false = np.zeros((2, count + 1), dtype=np.bool_)
    true[literals[literals > 0]] = false[-literals[literals < 0]] = True
    if (both := np.flatnonzero(true & false)).size:
        raise InputError(f"variable {_name(instance, both[0])} is both true and false")
    if (missing := used[~(true | false)[used]]).size:
        noun = "variable" if isinstance(instance, FlatFormula) else "vertex"
        raise InputError(f"{noun} {_name(instance, missing[0])} has no value")
    assignment: Assignment = true[1:]
    return assignment


def _name(instance: Instance, variable: int) -> str:
    if isinstance(instance, Graph) or not instance.sense:
        return str(variable)
    return instance.names[variable - 1] if instance.names else f"x{variable}"


def _named_side(source: Source, line: Line, instance: Instance) -> Assignment:
    if isinstance(instance, FlatFormula):
        raise source.error("this is a cut: give --problem maxcut or --problem dicut", line.offset)
    source.warn_if_cut("cosv")
    indices = {str(name): index for index, name in enumerate(instance.names)}
    sides = np.zeros(instance.variable_count, dtype=np.bool_)
    try:
        sides[[indices[name] for name in unquoted_names(decoded_names(line.text))]] = True
    except KeyError as error:
        raise source.error(f"{error!s:.60} is not a vertex", line.offset) from None
    except ValueError:
        raise source.error(
            "a quoted name is not closed, or has a wrong escape", line.offset
        ) from None
    return sides


def broken_constraint(instance: Instance, assignment: Assignment) -> str:
    if isinstance(instance, Graph):
        return "the cut breaks a forced pair"
    falsified = native.falsified_clauses(instance, assignment)
    falsified, sums = falsified[instance.hard[falsified]], instance.sums.broken_by(assignment)
    if instance.lines is not None:
        lines = np.append(instance.lines.of_clauses[falsified], instance.lines.of_sums[sums])
        if lines.any():
            return f"the assignment breaks the constraint on line {lines[lines > 0].min()}"
    if instance.sense:
        return "the assignment breaks a hard constraint"
    if not falsified.size:
        literals, factors, degree = next(islice(instance.sums, int(sums[0]), None))
        terms = " ".join(map("{}*{}".format, factors[:20], literals)) + " ..." * (len(factors) > 20)
        return f"the assignment breaks a counting constraint: {terms} >= {degree}"
    index = int(falsified[0])
    clause = instance.clauses.part(index, 1).literals
    has_auxiliary = np.abs(clause).max(initial=0) > _own_count(instance)
    if has_auxiliary or index >= len(instance.clauses) - instance.encoded_count:
        return "the assignment breaks a counting constraint"
    listed = " ".join(map(str, clause[:20].tolist()))
    return f"the assignment falsifies a hard clause, number {index + 1} of all clauses: {listed}"
