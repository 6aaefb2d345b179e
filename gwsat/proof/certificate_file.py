"""Writes and reads certificates. Their steps may be far larger than memory, so they are streamed.

A file is one JSON object. As gwsat writes it, each step has a line of its own.
"""

import binascii
import json
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from gwsat.formats.source import FileLike, Source, Warn, joined, name_of, streamed
from gwsat.formats.unpacking import DEFAULT_LIMIT, TextLimit
from gwsat.model.arrays import Indices, Reals
from gwsat.model.errors import InputError, about
from gwsat.model.graph import Instance
from gwsat.model.number_text import number_text
from gwsat.preprocess.reweighting import Reweighting
from gwsat.proof.certificate import VERSION, Certificate, Reweighted
from gwsat.proof.check.steps import Step
from gwsat.runtime.memory import MEGABYTE

FORMAT = "gwsat certificate"
_METHODS = ("cholesky", "dominance")
_STEPS_START = re.compile(rb'"steps": ?\[\r?\n')
_VERSION_WITH_STEPS = re.compile(rb'"version": ?[2-6],')
_DIGITS = "[0-9]{1,100000}"
_STEP = re.compile(rb'\s*\[\s*"([a-z]+)"\s*,\s*"([^"]*)"\s*\],\s*')
_MOST_DENSE_ROWS = 4096  # up to this order, a certificate may list many triangles for each row
_END = b'["end", ""]]}'


def certificate_text(certificate: Certificate) -> Iterator[bytes]:
    fields = {"format": FORMAT, **vars(certificate)}
    fields |= {"bound": ratio_text(certificate.bound), "steps": []}
    if inner := certificate.reweighted:
        fields["reweighted"] = _reweighted_fields(inner)
    fields["triangles"] = [list(filter(None, rows)) for rows in certificate.triangles.tolist()]
    text = json.dumps(fields, default=np.ndarray.tolist, allow_nan=False).encode()
    if certificate.steps is None:
        return iter([text + b"\n"])
    return chain([text.removesuffix(b"]}") + b"\n"], certificate.steps, [_END + b"\n"])


def ratio_text(number: Fraction) -> str:
    parts = number.as_integer_ratio()
    return "/".join(map(number_text, parts[: 1 + (parts[1] != 1)]))


def _reweighted_fields(inner: Reweighted) -> dict[str, Any]:
    up = inner.reweighting.rounded_up
    return {
        "form": "cut" if inner.is_cut else "clauses",
        "cap": number_text(inner.reweighting.cap),
        "divisors": " ".join(map(number_text, inner.reweighting.divisors)),
        "rounded_up": None if up is None else bytes(up.astype(np.uint8) + ord("0")).decode(),
        "cost": number_text(inner.cost),
    }


def certificate_limit(instance: Instance) -> TextLimit:
    """Returns the limit on the text that is held at once: a step, or a file in another layout."""
    megabytes = 16 + min(instance.variable_count, _MOST_DENSE_ROWS) // 64 + instance.size // 8192
    description = f"the limit of {megabytes} MB for a certificate of this instance"
    return DEFAULT_LIMIT.lowered(megabytes * MEGABYTE, description)


@contextmanager
def opened_certificate(path: FileLike, warn: Warn, limit: TextLimit) -> Iterator[Certificate]:
    name = name_of(path)
    with streamed(path) as chunks:
        with about(name):
            start = bytearray()
            for chunk in chunks:
                start += chunk
                limit.check(len(start) - len(chunk))
                if b"\n" in chunk:
                    break
            line = bytes(start[: start.find(b"\n") + 1])
            has_step_lines = _VERSION_WITH_STEPS.search(line) and _STEPS_START.search(line[-16:])
            text = joined(
                [line + b"]}"] if has_step_lines else chain([bytes(start)], chunks), limit
            )
        certificate = read_certificate(Source(name, text, warn))
        if has_step_lines:
            steps = _until_end(bytes(start[len(line) :]), chunks, limit)
            certificate = replace(certificate, steps=steps)
        yield certificate


def _until_end(start: bytes, chunks: Iterator[bytes], limit: TextLimit) -> Iterator[bytes]:
    lines = _lines(chain([start], chunks), limit)
    for line in lines:
        if len(line) < 99 and b"".join(line.split()) == _END.replace(b" ", b""):
            if any(rest.strip() for rest in lines):
                raise InputError("there is text after its end")
            return
        if line.strip():
            yield line + b"\n"
    raise InputError("it is cut short")


def _lines(chunks: Iterable[bytes], limit: TextLimit = DEFAULT_LIMIT) -> Iterator[bytes]:
    unfinished = bytearray()
    for chunk in chunks:
        first, *others = chunk.split(b"\n")
        unfinished += first
        limit.check(len(unfinished))
        if others:
            yield bytes(unfinished)
            yield from others[:-1]
            unfinished = bytearray(others[-1])
    if unfinished:
        yield bytes(unfinished)


def steps_in(text: Iterable[bytes]) -> Iterator[Step]:
    for number, line in enumerate(_lines(text), start=1):
        if not (found := _STEP.fullmatch(line)):
            raise InputError(f"step {number} is damaged or cut short")
        try:
            content = binascii.a2b_base64(found[2], strict_mode=True)
        except binascii.Error:
            raise InputError(f"step {number} is not valid base64") from None
        yield found[1].decode(), content


def _step_lines(source: Source, steps: Any) -> list[bytes] | None:
    if steps == []:
        return None
    if not isinstance(steps, list) or steps[-1] != ["end", ""]:
        raise source.error("the field steps is missing, or is not a list with an end")
    return [json.dumps(step).encode() + b",\n" for step in steps[:-1]]


def read_certificate(source: Source) -> Certificate:
    try:
        fields = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.error(f"this is not a gwsat certificate: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise source.error("this is not a gwsat certificate")
    if (version := fields.get("version")) is True or version not in range(1, VERSION + 1):
        found = f"{version!r:.20}"
        raise source.error(
            f"the certificate has version {found}, and this gwsat reads up to {VERSION}"
        )

    text = partial(_text, source, fields)

    def numbers(name: str) -> Reals:
        values = fields.get(name)
        if not isinstance(values, list) or not set(map(type, values)) <= {int, float}:
            raise source.error(f"the field {name} is not a list of numbers")
        # Comparing in Python also catches NaN, and integers that no float holds.
        if not all(-1e300 < value < 1e300 for value in values):
            raise source.error(f"the field {name} holds NaN or a number that is not finite")
        return np.array(values, dtype=np.float64)

    return Certificate(
        version=int(fields["version"]),
        problem=text("problem", "maxsat|maxcut|dicut"),
        instance=text("instance", "[0-9a-f]{64}"),
        bound=Fraction(*map(_integer, text("bound", f"-?{_DIGITS}(/(?!0){_DIGITS})?").split("/"))),
        relaxation=None if fields.get("relaxation") is None else text("relaxation", ".{1,40}"),
        method=text("method", "|".join(_METHODS)),
        triangles=_triangles(source, fields.get("triangles", []), fields["version"]),
        multipliers=numbers("multipliers"),
        duals=numbers("duals"),
        reweighted=_reweighted(source, fields.get("reweighted")) if fields["version"] > 4 else None,
        steps=_step_lines(source, fields.get("steps")) if version != 1 else None,
    )


def _text(source: Source, fields: dict[str, Any], name: str, pattern: str) -> str:
    if not isinstance(fields.get(name), str) or not re.fullmatch(pattern, fields[name]):
        raise source.error(f"the field {name} is missing or not valid")
    return str(fields[name])


def _integer(text: str) -> int:
    return int(Decimal(text))  # int alone takes only 4,300 digits


def _reweighted(source: Source, fields: object) -> Reweighted | None:
    if fields is None:
        return None
    if not isinstance(fields, dict):
        raise source.error("the field reweighted is not an object")
    text, up = partial(_text, source, fields), None
    if fields.get("rounded_up") is not None:
        up = np.frombuffer(text("rounded_up", "[01]*").encode(), np.uint8) == ord("1")
    divisors = list(map(_integer, text("divisors", f"{_DIGITS}( {_DIGITS}){{0,63}}").split()))
    return Reweighted(
        is_cut=text("form", "cut|clauses") == "cut",
        reweighting=Reweighting(
            cap=_integer(text("cap", _DIGITS)), divisors=divisors, rounded_up=up
        ),
        cost=_integer(text("cost", _DIGITS)),
    )


def _triangles(source: Source, listed: object, version: int) -> Indices:
    sizes, wanted = ((3,), "three") if version < 4 else ((3, 5, 7), "three, five or seven")

    def is_triangle(rows: object) -> bool:
        return (
            isinstance(rows, list)
            and all(type(row) is int and 0 < abs(row) < 2**31 for row in rows)
            and len(rows) == len(set(map(abs, rows))) in sizes
        )

    if not isinstance(listed, list) or not all(map(is_triangle, listed)):
        raise source.error(f"the field triangles is not a list of {wanted} different rows each")
    width = max(map(len, listed), default=3)
    filled = [rows + [0] * (width - len(rows)) for rows in listed]
    return np.array(filled, dtype=np.int32).reshape(-1, width)
