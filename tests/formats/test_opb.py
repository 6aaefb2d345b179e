"""OPB and WBO: every assignment's cost is compared with an evaluator that works on the terms."""

import gzip
import lzma
import math
import operator
import random
import re
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

from gwsat import InputError, InputWarning
from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.formulas.opb_writer import write_opb
from gwsat.formats.instances import read_instance
from gwsat.formats.reading import Choices
from gwsat.formats.solutions.assignments import broken_constraint, read_solution
from gwsat.formats.source import open_source, source_of, strict_warning
from gwsat.model.clauses import MAX_SUM
from gwsat.model.encodings import with_auxiliaries

RELATIONS = {
    **{">=": operator.ge, "<=": operator.le, "=": operator.eq},
    **{">": operator.gt, "<": operator.lt, "!=": operator.ne},
}
COVER = "* #variable= 4 #constraint= 2\nmin: +2 x1 -3 x2 +4 x3 ;\n+1 x1 +2 x2 +2 x3 >= 3 ;\n"
COVER += "+1 x2 +1 x3 = 1 ;\n"


def read(text, name="f.opb", warn=strict_warning, **choices):
    content = text if isinstance(text, bytes) else text.encode()
    return read_formula(source_of(name, content, warn), Choices(**choices))


def costs(flat):
    """Lists the cost of each assignment to the file's own variables, or None."""
    whole, count = flat.unrounded, flat.variable_count - flat.auxiliary_count
    values = (np.array(bits, np.bool_) for bits in product((0, 1), repeat=count))
    units = (whole.cost(with_auxiliaries(flat, each)) for each in values)
    return [None if each is None else whole.scale.exact(each) + flat.offset for each in units]


def least(listed):
    return min((cost for cost in listed if cost is not None), default=None)


class Problem:
    """A random problem, with its text in a random layout, and its costs by definition."""

    def __init__(self, seed, scales=(1, 1, 1, 10**17, 10**30, Fraction(1, 4))):
        self.random = chance = random.Random(seed)
        self.count, self.scale = chance.randint(1, 5), chance.choice(scales)
        self.head = chance.choice(["min:", "max:", "soft:", "soft:", ""])
        self.objective = self.terms() if self.head.startswith("m") else []
        self.top = abs(self.number()) * 2 if chance.random() < 0.6 else None
        self.rows = [self.row() for _ in range(chance.randint(1, 4 if self.head == "soft:" else 2))]

    def number(self):
        return self.random.randint(-4, 4) * self.scale + self.random.randint(-1, 1)

    def terms(self):
        chance = self.random
        literals = [sign * v for v in range(1, self.count + 1) for sign in (1, 1, -1)]
        sizes = chance.choices([1, 1, 1, 1, 2, 2, 3, 4], k=chance.randint(0, 5))
        return [(self.number(), chance.choices(literals, k=size)) for size in sizes]

    def row(self):
        chance, terms = self.random, self.terms()
        is_soft = self.head == "soft:" and chance.random() < 0.8
        near = self.value(terms, [chance.random() < 0.5 for _ in range(self.count)])
        relation = chance.choice([">=", "<=", *RELATIONS])
        return (
            abs(self.number()) if is_soft else None,
            terms,
            relation,
            near + chance.randint(-1, 1),
        )

    def value(self, terms, bits):
        return sum(c * math.prod(bits[abs(x) - 1] == (x > 0) for x in xs) for c, xs in terms)

    def cost(self, bits):
        broken = [w for w, terms, r, k in self.rows if not RELATIONS[r](self.value(terms, bits), k)]
        if None in broken or (
            self.head == "soft:" and self.top is not None and sum(broken) >= self.top
        ):
            return None
        return sum(broken) + self.value(self.objective, bits) * (-1 if self.head == "max:" else 1)

    def costs(self):
        return [self.cost(bits) for bits in product((0, 1), repeat=self.count)]

    def text(self):
        chance = self.random
        times = chance.choice([" ", " ", "*", " * "])

        def digits(number, form=""):
            return format(Decimal(float(number)) if number % 1 else int(number), form)

        def terms(pairs):
            names = (" ".join(f"{'~' * (x < 0)}x{abs(x)}" for x in xs) for _, xs in pairs)
            words = (digits(c, "+") + times + xs for (c, _), xs in zip(pairs, names, strict=True))
            return chance.choice([" ", " ", "\n", "\n* a note; >= 1\n"]).join(words)

        top = digits(self.top) if self.head == "soft:" and self.top is not None else ""
        statements = [f"{self.head} {terms(self.objective)}{top}"] * bool(self.head) + [
            f"{'' if w is None else f'[{digits(w)}]'} {terms(pairs)} {relation} {digits(side)}"
            for w, pairs, relation, side in self.rows
        ]
        ends = [" ;\n", ";\n", "; ", ";\r\n"]
        header = f"* #variable= {self.count} #constraint= {len(self.rows)}\n"
        return header + "".join(each + chance.choice(ends) for each in statements)


@pytest.mark.parametrize("first", range(0, 1500, 500))
def test_every_assignment_costs_what_the_file_says(first):
    for seed in range(first, first + 500):
        problem = Problem(seed)
        flat = read(text := problem.text(), "input")
        assert costs(flat) == problem.costs(), text
        for literals, coefficients, degree in flat.sums:
            assert len(set(map(abs, literals))) == len(literals)
            assert 0 < min(coefficients) < degree <= sum(coefficients) <= MAX_SUM
            assert max(coefficients) <= degree


def test_each_answer_extends_to_the_auxiliary_variables_in_just_one_way():
    for seed in range(300):
        problem = Problem(seed, scales=[1])
        flat = read(problem.text())
        if flat.variable_count <= 9:
            everything = costs(replace(flat, auxiliary_count=0))
            found = [
                (at >> flat.auxiliary_count, c) for at, c in enumerate(everything) if c is not None
            ]
            assert found == [(at, c) for at, c in enumerate(problem.costs()) if c is not None]


def test_clauses_stay_clauses_and_products_in_the_objective_need_no_variables():
    flat = read("min: -3 x1 x2 +2 x2 ~x3 -1 x1 x2 x3;\n2 x1 +3 ~x2 >= 2; -1 x1 -1 x3 >= -1;")
    assert (flat.variable_count, len(flat.sums)) == (3, 0)
    assert list(flat.clauses.select(flat.hard)) == [[1, -2], [-1, -3]]
    assert read("min: -3 x1 x2 +2 x2 ~x3;").longest_clause == 2
    assert len(read("+1 x1 +1 x2 +1 x3 +1 x4 = 2;").sums) == 2
    assert read("+1 x1 x2 +1 x3 >= 1; +1 x2 x1 x2 -1 x3 >= 0;").auxiliary_count == 1


def test_a_long_product_with_a_reward_takes_linear_room():
    flat = read("max: 5 " + " ".join(f"x{v}" for v in range(1, 11)) + " -1 x1;")
    assert (costs(flat), flat.auxiliary_count) == ([0] * 512 + [1] * 511 + [-4], 1)


def test_soft_constraints_keep_their_order_and_clauses_get_no_variable():
    flat = read("soft: ;\n[2] 1 x1 1 x2 1 x3 >= 2;\n[3] 1 x1 1 x2 >= 1;\n[4] 1 x1 = 0;\n", "f.wbo")
    assert list(flat.clauses.select(~flat.hard)) == [[4], [1, 2], [-1]]
    assert flat.weights[~flat.hard].tolist() == [2, 3, 4]


@pytest.mark.parametrize(
    "content",
    [
        COVER.replace("\n", "\r"),
        COVER.replace(" ", "\t") + "\x1a",
        COVER.replace(">=", "\u2265").replace("min:", "MIN :").replace(" = 1", " == +1"),
        COVER.replace("+1 x", "+ x").replace("+2 x", "+ 2x").replace(";\n", "; * why\n"),
        COVER.replace("+4", "+0.4e1").replace("-3", "-" + "0" * 30 + "3.0"),
        *(COVER.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be")),
        *(packed(COVER.encode()) for packed in (gzip.compress, lzma.compress)),
    ],
    ids=range(10),
)
def test_spelling_and_packing_change_nothing(content):
    assert costs(read(content, "input")) == costs(read(COVER))
    assert read(COVER).variable_count == 4


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("min: 1 x10 2 x0 3 x2 x10;", ["x0", "x2", "x10"]),
        ("min: 1 on[2,1] 2 b 3 a on[2,1];", ["on[2,1]", "b", "a"]),
    ],
)
def test_other_names_are_kept_and_answers_may_use_them(text, names):
    flat, words = read(text), re.findall(r"[a-z]\S*?(?=[ ;])", text[4:])
    answer = f"v -{words[1]} {words[2]} {words[0]}\n"
    values = read_solution(source_of("answer", answer.encode(), strict_warning), flat).assignment
    assert (flat.names, flat.cost(values)) == (names, 4)
    with pytest.raises(InputError, match="expected a literal, found 'x1'"):
        read_solution(source_of("answer", b"v x1\n"), flat)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("min: 1 x1\n1 x2 >= 1;", "line 2: expected the ';' that ends a statement, found '>='"),
        ("1 x1 >= 1\n1 x2 >= 1;", "line 2: expected the ';'"),
        ("1 x1 >= 1;\n1 x2 >= 1\n", "line 2: the last statement lacks its closing ';'"),
        ("1 x1 => 1;", "line 1: expected a number, found '>'"),
        ("1 x1 >= x2;", "expected a number, found 'x2;'"),
        ("1 x1 ;", "expected a term, or >=, <= or =, found ';'"),
        ("*\r\n1 -x1 >= 1;", "line 2: expected a variable, such as x1 or ~x1, found '-x1'"),
        ("min: 1 x1 +5;", "expected a variable"),
        ("1,5 x1 >= 1;", "expected a variable"),
        ("1 x1, 1 x2 >= 1;", "found ','"),
        ("1.5.1 x1 >= 1;", "expected a number, found '1.5.1'"),
        ("\n1e999 x1 >= 1;", "line 2: the number 1E+999 is out of range"),
        ("min: 1 x1;\nmax: 1 x1;", "line 2: there may be only one of"),
        ("min: 1 x1;\n[2] 1 x1 >= 1;", "line 2: a file has an objective or soft constraints"),
        ("soft: ;\n[-2] 1 x1 >= 1;", "line 2: a soft constraint's weight"),
        ("soft: ;\n[2 1 x1 >= 1;", "expected ']'"),
        ("1 x250000001 >= 1;", "x250000001 passes the limit of 250,000,000 variables"),
        ("1 x250000000 x1 >= 1;", "the variables pass the limit"),
        ("* #variable= 250000001\n", "line 1: 250000001 variables pass the limit"),
        ("My title\n+1 x1 >= 1;", "line 1: 'My' may be a word or a variable"),
        ("min: 1 x1 * the cost\n+1 x2;", "line 1: 'the' may be a word"),
        ("min: 1 x1\nc note\n+1 x2;", "line 2: 'c' may be a word"),
    ],
)
def test_bad_input_names_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^f.opb.*{re.escape(message)}"):
        read(text, warn=lambda _: None)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("* #variable= 1 #constraint= 1\n1 x2 >= 1;", "f", "declares 1 variables, but there are 2"),
        ("* #variable= 1 #constraint= 2\n1 x1 >= 1;", "f", "there are 1: the file may be cut"),
        ("1 x1 >= 1;\n1 x01 >= 1;", "f.opb", "line 2: x1 and x01 are read as two variables"),
        ("1 x1 >= 1;\n1 X1 >= 1;", "f.opb", "line 2: x1 and X1 are read as two variables"),
        ("min: 1 x1 cost +1 x2;", "f.opb", "the word 'cost' is read as a variable"),
        ("max: 3 a + 2 b;\na + b <= 4;", "model.txt", "each variable is 0 or 1"),
        ("", "f.opb", "the file is empty"),
    ],
)
def test_a_doubt_gives_a_warning(text, name, message):
    warnings = []
    read(text, name, warnings.append)
    assert [message in each for each in warnings] == [True]


def test_a_file_with_a_header_that_is_cut_anywhere_is_never_silent():
    for end in range(len(COVER) - 1):
        with pytest.raises(InputError):
            read(COVER[:end])


def test_content_and_the_choice_come_before_the_suffix():
    assert read("+1 x1 >= 1 ;", "f.wcnf").sense == read("cost >= 1 ;", "f", format="opb").sense
    assert read("c OPB: x1 >= 1 ;\np cnf 1 1\n1 0\n").sense is None
    with pytest.raises(InputError, match="and no wcnf"):
        read(COVER, format="wcnf")
    with pytest.raises(InputError, match="use gwsat solve"):
        read_instance(source_of("f", COVER.encode()), "maxcut")


def test_names_like_x10_are_not_bits_and_a_list_of_true_variables_warns():
    flat, warnings = read("min: 1 x1 2 x2 4 x10 8 x11;"), []
    source = source_of("answer", b"v x1 x10\nv x11\n", warnings.append)
    assert (flat.cost(read_solution(source, flat).assignment), len(warnings)) == (13, 1)
    with pytest.raises(InputError, match="variable x10 has no value"):
        read_solution(source_of("answer", b"v x1 -x2 x11\n"), flat)


def test_a_broken_constraint_is_named_by_its_line():
    for seed in range(200):
        problem = Problem(seed)
        problem.head, problem.objective = "", []
        problem.rows = [(None, *row[1:]) for row in problem.rows[:1]]
        flat = read(problem.text().replace("\n", "\n\n", 1).replace("\n\n ", "\n\n", 1))
        for bits in product((0, 1), repeat=problem.count):
            if problem.cost(bits) is None:
                values = with_auxiliaries(flat, np.array(bits, np.bool_))
                assert broken_constraint(flat, values).endswith("on line 3"), seed


STRICT_ROW = r"(\[[0-9]+\] )?([+-][0-9]+ x[1-9][0-9]* )+>= -?[0-9]+ ;\n"
STRICT = rf"\* #variable= .*\n(min: ([+-][0-9]+ x[0-9]+ )+;\n|soft: ;\n)?({STRICT_ROW})*"


@pytest.mark.parametrize("suffix", [".opb", ".wbo", ".opb.gz"])
def test_a_written_file_is_strict_and_has_the_same_optimum(tmp_path, suffix):
    path = tmp_path / f"written{suffix}"
    for seed in range(100):
        problem = Problem(seed, scales=[1, 1, 10**30])
        flat = read(problem.text())
        if suffix == ".wbo" and flat.offset < 0:
            with pytest.raises(InputError, match="WBO cannot hold negative costs"):
                write_opb(flat, path)
            continue
        write_opb(flat, path)
        source = open_source(path, strict_warning)
        assert re.fullmatch(STRICT, source.text.decode())
        if (again := read_formula(source)).variable_count <= 8:
            assert least(costs(again)) == least(problem.costs())


def test_decimal_weights_are_written_exactly_with_a_warning(tmp_path):
    with pytest.warns(InputWarning, match="decimals"):
        write_opb(read("min: 0.25 x1 -1.5 x2 +0.1 ~x1;"), tmp_path / "f.opb")
    assert least(costs(read((tmp_path / "f.opb").read_text()))) == Fraction("-1.4")


@pytest.mark.parametrize("factor", [1, 10**6, 10**40])
def test_the_counting_lines_of_cnf_plus_become_sums(factor):
    a, b = 2 * factor + 1, 3 * factor
    flat = read(f"p cnf+ 4 2\nw {a}*1 {b}*-2 -1*3 {a}*4 >= {a + b}\n1 2 3 4 4 <= 3\n", "f.cnf")
    expected = [
        0 if a * w + b * (1 - x) - y + a * z >= a + b and w + x + y + 2 * z <= 3 else None
        for w, x, y, z in product((0, 1), repeat=4)
    ]
    assert (costs(flat), len(flat.sums) > 1) == (expected, True)
