"""`gwsat solve` names the lines of an infeasible file that cannot all hold."""

import gzip
import json
import signal
import subprocess
from random import Random

import pytest

from gwsat.formats.formulas.dimacs import read_formula
from gwsat.formats.source import source_of
from gwsat.report.conflict import ranges_text
from scripts import named_rules
from scripts.bench.benchmarking import GWSAT

NEW = "c why\nh 1 2 0\n3 -1 0\nh 4 0\n\nh -1 0\nh -2 0\n"
FILES = {
    "new.wcnf": (NEW, [2, 6, 7]),
    "old.wcnf": (
        "c\r\np wcnf 3 5 9\r\n9 1\r\n2 0\r\nc\r\n9 3 0 9 -1 0\r\n1 1 0\r\n9 -2 0\r\n",
        [3, 6, 8],
    ),
    "open.wcnf": ("p wcnf 2 3 9\r9 1\r9 2\r9 -1\r", [2, 4]),
    "plus.cnf": ("p cnf+ 4 5\n1 2 3 <= 1\n4 0\nc\n1 4 <= 1\n2 3 >= 1\n1 2 3 >= 2\n", [2, 7]),
    "plus.wcnf": ("p wcnf+ 3 4 9\n9 1 2 <= 1\n9 1 0\n1 3 0\n9 w 2*2 1*3 >= 3\n", [2, 3, 5]),
    "f.opb": ("* f\nmin: 1 x1 ;\n1 x1 x2 >= 1 ;\n1 x3 >= 1 ;\n1 x1\n+1 x2 <= 1 ;\n", [3, 5]),
    "f.wbo": ("soft: 3 ;\n[5] 1 x1 >= 1 ;\n1 x2 >= 1 ;\n1 ~x1 >= 1 ;\n", [1, 4]),
    "empty.wcnf": ("h 1 0\nh 0\n", [2]),
}


def opb_text(constraints):
    rows = []
    for _, _, terms, least, most in constraints:
        left = " ".join(f"+{size} {'~' * (x < 0)}x{abs(x)}" for x, size in terms.items())
        rows += [f"{left} {sign} {k} ;\n" for sign, k in ((">=", least), ("<=", most)) if k]
    return "".join(rows)


@pytest.mark.parametrize("name", FILES)
def test_each_format_is_explained_by_its_own_lines(cli, write, name):
    text, lines = FILES[name]
    done = cli("solve", write(gzip.compress(text.encode()), f"{name}.gz"), "--json")
    assert json.loads(done.stdout)["conflict"] == {"lines": lines, "is_minimal": True}


def test_the_explanation_follows_the_verdict_unless_it_is_unwanted(cli, write):
    done = cli("solve", "-", stdin=NEW)
    before, after = done.stdout.split("s UNSATISFIABLE\n")
    assert (done.returncode, "lines" in before) == (0, False)
    assert "c these 3 lines cannot all hold: 2, 6-7\nc none of them is spare" in after
    assert cli("solve", "-", "--quiet", stdin=NEW).stdout == "s UNSATISFIABLE\n"
    assert "2, 6-7" in cli("solve", "-", "--quiet", "--explain", stdin=NEW).stdout
    assert "lines" not in cli("solve", "-", "--no-explain", stdin=NEW).stdout
    assert "conflict" not in json.loads(cli("solve", "-", "--json", stdin="h 1 0\n").stdout)
    done = subprocess.run([f"{GWSAT}-mse", write(NEW)], capture_output=True, text=True)
    assert (done.returncode, "lines" in done.stdout) == (20, False)


def test_the_flag_goes_on_where_the_brief_try_ends(cli, write):
    path = write(opb_text(named_rules.too_few_shifts(200, 2, 134, 3)), "f.opb")
    assert "some of them may be spare; --explain" in cli("solve", path).stdout
    assert ": 1-334\nc none of them is spare" in cli("solve", path, "--explain").stdout


@pytest.mark.parametrize("flags", [(), ("--time-limit", "2")], ids=["signal", "time limit"])
def test_an_explanation_that_is_cut_short_keeps_the_verdict(write, flags):
    """The two lines conflict at once, but whether the first can hold is far too hard to tell."""
    clauses = (" ".join(map(str, x.terms)) for x in named_rules.random_cnf(0, 1000, 5000))
    path = write("".join(f"h {each} 0 " for each in clauses) + "h 1001 0\nh -1001 0\n")
    command = [GWSAT, "solve", path, "--explain", *flags]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        assert "s UNSATISFIABLE\n" in process.stdout
        if not flags:
            process.send_signal(signal.SIGTERM)
        last = process.stdout.readlines()[-1]
    assert last in ("c some of them may be spare\n", "c the lines at fault were not found\n")
    assert process.returncode == 0


@pytest.mark.parametrize("seed", range(20))
def test_each_clause_has_the_line_on_which_it_starts(seed):
    random, lines = Random(seed), []
    end = random.choice(("\n", "\r\n", "\r"))
    text = f"c 1 0{end}" * random.randrange(3) + f"p wcnf 9 40 5{end}"
    for _ in range(40):
        lines.append(text.count(end) + 1)
        for word in (random.randint(4, 5), *random.sample(range(1, 10), random.randrange(3))):
            text += f"{word}{random.choice([' '] * 8 + [end])}"
        text += "0" + random.choice([end] * 5 + [" ", end * 2, f"{end}c 1 0{end}", f" c{end}"])
    formula = read_formula(source_of("f.wcnf", text.encode()))
    assert formula.line_runs.expanded(40).of_clauses.tolist() == lines


def test_ranges():
    assert ranges_text([2, 5, 6, 7, 9, 11, 12]) == "2, 5-7, 9, 11-12"
