import json
import os
import pty
import signal
import subprocess
from decimal import Decimal
from pathlib import Path

import pytest

from scripts.bench.benchmarking import GWSAT
from scripts.checks.oracles import cost_of, optimum_of
from scripts.examples.make_examples import examples
from scripts.generators import random_formula

pytestmark = pytest.mark.slow

SMALL = random_formula(4, 10, 60, (1, 3), hard=4, heaviest=9)
UNPROVABLE = random_formula(0, 150, 2000, (2, 3))


def lines_of(output, prefix):
    return [line[len(prefix) :] for line in output.splitlines() if line.startswith(prefix)]


def assert_consistent(output, instance):
    assert all(line[:2] in ("c ", "o ", "s ", "v ") for line in output.splitlines())
    costs, (values,) = list(map(int, lines_of(output, "o "))), lines_of(output, "v ")
    assert costs == sorted(set(costs), reverse=True)
    assert len(values) == instance.nv
    assert costs[-1] == cost_of(instance, [value == "1" for value in values])
    return costs[-1]


def test_solve_prints_the_evaluations_lines(cli, write):
    done = cli("solve", write(SMALL.text()))
    assert (done.returncode, done.stderr) == (0, "")
    assert assert_consistent(done.stdout, SMALL) == optimum_of(SMALL)
    assert lines_of(done.stdout, "s ") == ["OPTIMUM FOUND"]
    assert int(lines_of(done.stdout, "c LB ")[-1]) == optimum_of(SMALL)


def test_quiet_and_standard_input(cli):
    assert cli("solve", "-", "--quiet", stdin="h 1 0\nh -1 0\n").stdout == "s UNSATISFIABLE\n"


@pytest.mark.parametrize(
    ("weights", "cost"), [((2**63 - 1, 2**63 - 2), 2**64 - 3), ((0.1, 0.2), Decimal("0.3"))]
)
def test_json_keeps_costs_exact(cli, write, weights, cost):
    done = cli("solve", write("h -1 0\n{} 1 0\n{} 1 0\n".format(*weights)), "--json")
    fields = json.loads(done.stdout, parse_float=Decimal)
    assert (fields["status"], fields["cost"], fields["lower_bound"]) == ("optimal", cost, cost)
    assert (fields["assignment"], fields["probable_bound"]) == ("0", None)
    assert set(fields["relaxation"]) == {"name", "primal", "dual", "rank", "seconds"}
    assert set(fields["stages"][0]) == {"name", "cost", "seconds"}


def test_check_gives_the_optimum_and_true_ratios(cli, write):
    instance = random_formula(1, 10, 60, (1, 2), heaviest=9)
    path, optimum = write(instance.text()), optimum_of(instance)
    fields = json.loads(cli("solve", path, "--method", "gw", "--check", "--json").stdout)
    ratios, total = fields["check"]["ratios"], sum(instance.wght)
    assert fields["check"]["optimum"] == optimum
    assert ratios["answer"] == pytest.approx((total - fields["cost"]) / (total - optimum))
    assert 0.878 < ratios["rounding, expected"] <= 1 <= ratios["relaxation"]
    assert f"c check: RC2's optimum is {optimum} " in cli("solve", path, "--check").stdout


def test_bound_gives_the_relaxation_alone(cli, write):
    path = write(random_formula(0, 40, 300, (1, 3)).text())
    fields = json.loads(cli("bound", path, "--json", "--tolerance", 1e-5).stdout)
    relaxation = fields["relaxation"]
    assert 0 <= relaxation["dual"] - relaxation["primal"] <= 1e-5 * relaxation["dual"]
    assert fields["cost"] is None
    unlimited = json.loads(cli("bound", path, "--json", "--time-limit", "inf").stdout)
    assert unlimited["relaxation"]["dual"] == pytest.approx(relaxation["dual"], rel=1e-4)
    assert 0 <= fields["lower_bound"] - (300 - relaxation["dual"]) < 1
    assert cli("bound", path).stdout.endswith(f"lower bound {fields['lower_bound']}\n")


def test_bad_input_exits_1_and_bad_usage_2(cli, write):
    path = write("p cnf 2 1\n1 x 0\n")
    done = cli("solve", path)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == f"gwsat: error: {path}, line 2: expected a literal, found 'x'" + (
        ": XOR clauses are not supported\n"
    )
    for arguments in (["--time-limit", "-1"], ["--method", "x"], ["--gap", "nan"], ["--what"]):
        assert cli("solve", path, *arguments).returncode == 2


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("after", ["o ", "c LB "])
def test_a_signal_prints_the_best_answer(write, number, after):
    command = [GWSAT, "solve", write(UNPROVABLE.text()), "--exact"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        output = ""
        while not lines_of(output, after):
            output += process.stdout.readline() or pytest.fail("it ended by itself")
        process.send_signal(number)
        output += process.stdout.read()
    assert process.returncode == 0
    assert lines_of(output, "s ") == ["SATISFIABLE"]
    assert_consistent(output, UNPROVABLE)


def test_the_time_limit_covers_reading():
    command = [GWSAT, "solve", "-", "--time-limit", "0.5", "--json"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
        assert json.loads(process.stdout.read())["status"] == "unknown"


def test_progress_shows_on_a_terminal_only(cli, write):
    arguments = ["solve", str(write(UNPROVABLE.text())), "--time-limit", "2"]
    assert cli(*arguments).stderr == ""
    ours, theirs = pty.openpty()
    environment = {**os.environ, "TERM": "xterm", "COLUMNS": "80"}
    subprocess.run([GWSAT, *arguments], stdout=subprocess.DEVNULL, stderr=theirs, env=environment)
    assert b" s of 2  cost " in os.read(ours, 1 << 16)
    os.close(ours)
    os.close(theirs)


def test_the_examples_are_what_their_script_writes():
    folder = Path(__file__).parents[2] / "cnf_examples"
    assert {path.name: path.read_text() for path in folder.iterdir()} == examples()


def test_maxcut_prints_a_summary_and_then_the_side_by_name(cli, write):
    path = write("from,to,weight\nOslo,Bern,3\nBern,Le Puy,2\nOslo,Le Puy,1\n", "roads.csv")
    lines = cli("maxcut", path, "--check").stdout.splitlines()
    assert {"S Bern", "S Oslo 'Le Puy'"} & set(lines)
    for start in ("c cut 5, upper bound 5", "c check: RC2's optimum is 5 "):
        assert any(line.startswith(start) for line in lines)
    fields = json.loads(cli("maxcut", path, "--together", "Bern", "Oslo", "--json").stdout)
    assert (fields["value"], fields["upper_bound"], fields["stages"][-1]["value"]) == (3, 3, 3)
    assert (fields["labels"], fields["assignment"] in ("001", "110")) == (
        ["Oslo", "Bern", "Le Puy"],
        True,
    )
    forced = ["--together", "Bern", "Oslo", "--apart", "Oslo", "Bern"]
    assert cli("maxcut", path, *forced, "--quiet").stdout == "s UNSATISFIABLE\n"


def test_bound_takes_graphs(cli):
    cycle = "1 2\n2 3\n3 4\n4 5\n5 1\n"
    done = cli("bound", "-", "--problem", "maxcut", "--tolerance", 1e-6, stdin=cycle)
    assert "proved at most 4.52254" in done.stdout
    assert done.stdout.endswith("upper bound 4\n")
    assert (
        cli("bound", "-", "--problem", "dicut", "--relaxation", "mix", stdin=cycle).returncode == 1
    )


def test_names_are_printed_in_an_ascii_locale_too(write):
    environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
    output = subprocess.check_output([GWSAT, "dicut", write("Åre,x\n", "g.csv")], env=environment)
    assert output.endswith("S Åre\n".encode())


def test_the_papers_figures_say_what_they_count_and_get_true_ratios(cli):
    examples = Path(__file__).parents[2] / "cnf_examples"
    partial = cli("solve", examples / "partial.wcnf", "--method", "gw").stdout
    assert "count satisfied weight" in partial
    assert "may break hard clauses" in partial
    done = cli("solve", examples / "max2sat.cnf", "--method", "gw", "--check", "--json")
    fields = json.loads(done.stdout)
    assert fields["check"]["own_optimum"] == 93
    assert fields["check"]["ratios"]["answer"] == (800 - fields["cost"]) / (800 - 93)
