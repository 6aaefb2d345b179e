"""Finds an answer that has no v line: a 0 or 1 for each variable, or a spin, or bare literals."""

import re

import numpy as np

from gwsat.formats.solutions.printout import Line
from gwsat.formats.source import Source
from gwsat.model.arrays import Assignment

_BLANKS = bytes.maketrans(b',;[]()"\t\x1a', b" " * 9)
# Matches true and false, a label such as "Solution:", the + of +1, and the .0 of 1.0.
_SPELLINGS = re.compile(
    rb"(?im)\b(true|false)\b|^[a-z ]{,20}[:=]|\+(?=1)|(?<=[01])\.0*+(e\+00)?(?![0-9])"
)
_CLAIM = re.compile(rb"\s*+([-+0-9.eE]++)(\s++Energy of solution)?\s*+")  # the latter is qbsolv's


def as_values(words: list[bytes], count: int) -> Assignment | None:
    """Reads `count` bits or spins, of which 1 is true. Returns None for anything else."""
    if len(words) == 1 and not words[0].translate(None, b"01"):
        values = np.frombuffer(words[0], np.uint8) == ord("1")
    elif set(words) <= {b"0", b"1"} or set(words) <= {b"-1", b"1"}:
        values = np.array([word == b"1" for word in words], np.bool_)
    else:
        return None
    return values if len(values) == count > 0 else None


def find_bare_values(source: Source, count: int) -> tuple[Assignment, Line | None] | None:
    """Returns the values, on one line or on all, and the line with their cost if there is one."""
    text = _SPELLINGS.sub(_plain, source.text.translate(_BLANKS))
    lines = [(start, text[start:end]) for start, end, _ in Source("", text).lines(0, "c#%")]
    rows = [at for at, (_, line) in enumerate(lines) if as_values(line.split(), count) is not None]
    if len(rows) > 1:
        source.warn("there are several assignments, and the last is read", lines[rows[-1]][0])
    words = [line.split() for _, line in lines]
    readings = [
        (words[at], lines[max(at - 1, 0) : at] + lines[at + 1 : at + 2]) for at in rows[-1:]
    ]
    readings += [([x for row in words[skip:] for x in row], lines[:skip]) for skip in (0, 1)]
    for candidate, others in readings:
        if (values := as_values(candidate, count)) is not None:
            written = ((at, _CLAIM.fullmatch(source.text, at, at + len(x))) for at, x in others)
            claims = (Line(found[1], at) for at, found in written if found)
            return values, next(claims, None) if len(rows) < 2 else None
    return None


def _plain(spelling: re.Match[bytes]) -> bytes:
    """Keeps the length, so that offsets still name their lines."""
    return {b"true": b"1", b"false": b"0"}.get(spelling[0].lower(), b"").ljust(len(spelling[0]))
