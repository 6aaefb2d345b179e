import bz2
import gzip
import lzma
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pysat.formula import WCNF

from gwsat import InputError
from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.source import Source, open_source
from scripts.generators import random_formula

PLAIN = "p cnf 3 3\n1 -2 0\n-1 2 3 0\n-3 0\n"
CLAUSES = [[1, -2], [-1, 2, 3], [-3]]


def read(text, name="f.cnf"):
    warnings = []
    return read_formula(Source(name, text.encode(), warnings.append)), warnings


def weights_of(formula):
    pairs = zip(formula.weights.tolist(), formula.hard, strict=True)
    return ["h" if hard else formula.scale.number(weight) for weight, hard in pairs]


@pytest.mark.parametrize(
    "content",
    [
        PLAIN.replace("\n", "\r\n"),
        PLAIN.replace("\n", "\r"),
        PLAIN.replace(" ", " \t "),
        PLAIN.upper(),
        PLAIN.replace(" 0\n", "\n0\n"),
        PLAIN.replace("0\n", "0 "),
        PLAIN.replace("0\n", "0 c why\nc more\n\n"),
        PLAIN.replace(" 2 ", " +2 "),
        PLAIN[:-3],
        PLAIN + "%\n0\n",
        PLAIN + "\x1a",
        "c{\nc}\n" + PLAIN,
        b"c caf\xe9\n" + PLAIN.encode(),
        *(PLAIN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(packer.compress(PLAIN.encode()) for packer in (bz2, lzma)),
        gzip.compress(PLAIN.encode("utf-16"), mtime=0),
    ],
)
def test_ordinary_forms_read_alike_without_a_warning(content, write):
    formula = read_formula(open_source(write(content, "f.cnf"), pytest.fail))
    assert (list(formula.clauses), formula.variable_count) == (CLAUSES, 3)
    assert weights_of(formula) == [1, 1, 1]


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("h 1 0\n4 -1 0\n0 2 0\n", ["h", 4, 0]),
        ("p wcnf 1 3 9\n9 1 0\n10 1 0\n8 -1 0\n", ["h", "h", 8]),
        ("p wcnf 1 2\n99 1 0\n7 -1 0\n", [99, 7]),
        (f"p wcnf 1 2 {10**30}\n{10**30} 1 0\n7 -1 0\n", ["h", 7]),
        ("p wcnf 1 3 2.5\n3 1 0\n2.5 1 0\n2 1 0\n", ["h", "h", 2]),
        (f"{2**63 - 1} 1 0\n{2**63 - 1} 2 0\n", [2**63 - 1] * 2),
        (f"{2**64 - 2} 1 0\n", [2**64 - 2]),
        ("0.1 1 0\n2 1 0\n1e2 1 0\n.25 1 0\n", [Fraction(1, 10), 2, 100, Fraction(1, 4)]),
        ("5 0\nh 0\n", [5, "h"]),
        ("c nothing\n", []),
    ],
)
def test_weights_are_exact(text, weights):
    formula, warnings = read(text, "f.wcnf")
    assert (weights_of(formula), warnings) == (weights, [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            PLAIN.replace("3 3", "3 9"),
            "line 1: the header declares 9 clauses, but there are 3: the",
        ),
        (PLAIN.replace("3 3", "2 3"), "line 1: the header declares 2 variables"),
        (PLAIN.replace("-2 0", "-2"), "line 2: a clause lacks its closing 0"),
        (PLAIN[10:], "no 'p' line; read as CNF"),
        (PLAIN[10:-3], "line 3: the last clause lacks its closing 0: the file may be cut short"),
        (PLAIN[10:].replace("1 -2", "1\n-2"), "line 1: a clause runs on"),
        (PLAIN + "%\n2 0\n", "line 5: this marks the end"),
    ],
)
def test_doubtful_forms_warn(text, warning):
    formula, warnings = read(text)
    assert list(formula.clauses) == CLAUSES
    assert any(warning in found for found in warnings), warnings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p cnf 2 2\r\n1 0\r\n1 x2 0\r\n", "line 3: expected a literal, found 'x2'"),
        ("p cnf 2 1\n1 2x 0\n", "line 2: .*'2x'"),
        ("p cnf 2 1\n1 - 2 0\n", "line 2: .*'-'"),
        ("p cnf 2 1\n1 c2 0\n", "line 2: .*'c2'"),
        ("p cnf 2 1\n1.5 0\n", "line 2: .*'1.5'"),
        ("p cnf 2 1\na 1 0\n", "line 2: .*quantifiers"),
        ("p cnf 2 1\n1 0\np cnf 2 1\n", "line 3: .*only come once"),
        ("c\np cnf 2\n", "line 2: expected 'p cnf"),
        ("p edge 2 1\ne 1 2\n", "line 1: this is a graph"),
        ("3 2\n1 2 5\n2 3 1\n", "line 1: no clause ends in 0; a graph needs"),
        ("p cnf 99999999999 1\n", "line 1: .*limit"),
        (f"1 {2**64 + 1} 0\n", "line 1: .*limit"),
        ("h 1 0\n-3 1 0\n", "line 2: the weight -3 is negative"),
        ("h 1 0\nnan 1 0\n", "line 2: expected a weight"),
        ("1e999999999 1 0\n", "line 1: .*out of range"),
        ("h 1\nh 2 0\n", "line 2: the clause before this one lacks"),
        ("1e401 1 0\n", "line 1: .*out of range"),
        ("-inf 1 0\n", "line 1: expected a weight"),
    ],
)
def test_errors_name_the_file_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^f.wcnf.*{message}"):
        read(text, "f.wcnf")


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_broken_archives_are_refused(packer, write):
    packed = packer.compress(random_formula(0, 50, 200, (3, 3)).text().encode())
    with pytest.raises(InputError, match="truncated"):
        open_source(write(packed[:-12]))
    with pytest.raises(InputError, match="damaged"):
        open_source(write(packed[:40] + bytes(20) + packed[60:]))


@pytest.mark.parametrize("packer", [gzip, bz2, lzma])
def test_every_stream_of_an_archive_is_read(packer, write):
    first, second = (packer.compress(part.encode()) for part in (PLAIN[:17], PLAIN[17:]))
    for content in (first + second, first + bytes(4) + second, gzip.compress(first + second)):
        assert open_source(write(content)).text == PLAIN.encode()
    with pytest.raises(InputError, match="damaged"):
        open_source(write(first + b"\xff" + second[1:]))
    long = bytes(range(32, 127)) * 50_000
    assert open_source(write(packer.compress(long))).text == long


def test_agrees_with_pysat():
    text = random_formula(0, 3000, 2000, (1, 6), hard=500, heaviest=10**12).text()
    theirs, (ours, _) = WCNF(from_string=text), read(text, "f.wcnf")
    assert list(ours.clauses.select(ours.hard)) == theirs.hard
    assert list(ours.clauses.select(~ours.hard)) == theirs.soft
    assert ours.weights[~ours.hard].tolist() == theirs.wght


literals = st.integers(1, 250_000_000).flatmap(lambda v: st.sampled_from([v, -v]))


@given(st.lists(st.tuples(st.integers(0, 2**59), st.lists(literals, max_size=4)), max_size=8))
def test_numbers_of_every_width_are_read_back(rows):
    text = "\n".join(" ".join(map(str, [weight, *clause, 0])) for weight, clause in rows)
    formula, _ = read(text, "f.wcnf")
    assert list(zip(weights_of(formula), formula.clauses, strict=True)) == rows


@given(st.text(" \n\r0123456789-+.ehcp%\0é", max_size=40), st.sampled_from(["", "p cnf 3 2\n"]))
def test_any_text_is_read_consistently_or_refused(text, header):
    try:
        formula, _ = read(header + text, "f")
    except InputError:
        return
    assert len(formula.weights) == len(formula.hard) == len(formula.clauses)
    assert all(0 < abs(x) <= formula.variable_count for clause in formula.clauses for x in clause)
