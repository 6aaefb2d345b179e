"""The commands and the library on OPB and WBO files. The optima were worked out by hand."""

import json
import subprocess
from pathlib import Path

import pytest

import gwsat
from scripts.bench.benchmarking import GWSAT

ROWS = "+4 x1 +3 x2 +2 x3 +1 x4 <= 6 ;\n+1 x1 x2 +1 x3 +1 x4 >= 1 ;\n"
MAXIMUM = "max: +7 x1 +5 x2 +4 x3 -1 x4 ;\n" + ROWS
# A text, its optimum, and the only model that has it.
FILES = {
    "max": (MAXIMUM, 11, "x1 -x2 x3 -x4"),
    "min": ("min: -7 x1 -5 x2 -4 x3 +1 x4 +2 ~x1 ;\n" + ROWS, -11, "x1 -x2 x3 -x4"),
    "wide": (
        f"max: {10**30} a +{10**30 + 1} b +1 c ;\n{10**25} a +{10**25 + 1} b +3 c <= {10**25 + 3};",
        10**30 + 1,
        None,
    ),
    "names": ("* #variable= 3\nmin: 2 v1 3 v0 -1 v1 v2;\nv0 + v1 + v2 = 2;", 1, "-v0 v1 v2"),
    "soft": ("soft: 9 ;\n[5] 1 x1 1 x2 1 x3 >= 3 ;\n[4] 1 x1 1 x2 1 x3 = 1 ;\n", 4, "x1 x2 x3"),
}


def last(done, start):
    return [x.removeprefix(start) for x in done.stdout.splitlines() if x.startswith(start)][-1]


@pytest.mark.parametrize("name", FILES)
def test_solve_prints_the_files_objective_and_verify_accepts_it(cli, write, tmp_path, name):
    text, best, model = FILES[name]
    path, proof, is_max = write(text, "f.opb"), tmp_path / "proof", text.startswith("max")
    done = cli("solve", "-", "--format", "opb", "--certificate", proof, "--check", stdin=text)
    assert (done.stderr, last(done, "s "), last(done, "o ")) == ("", "OPTIMUM FOUND", str(best))
    assert last(done, "c UB " if is_max else "c LB ") == str(best)
    assert f"RC2's optimum is {best} " in done.stdout
    assert model in (None, last(done, "v "))
    as_json = cli("solve", path, "--json", "--initial", write(done.stdout, "first"), "--strict")
    fields, cost = json.loads(as_json.stdout), -best if is_max else best
    assert [fields[key] for key in ("cost", "lower_bound")] == [cost, cost]
    assert [fields[key] for key in ("objective", "objective_bound")] == [best, best]
    for output in (done.stdout, as_json.stdout):
        checked = cli("verify", path, write(output, "answer"), "--certificate", proof, "--strict")
        assert checked.stdout.endswith(f" {best}\noptimality: proved\n"), checked.stderr
    result = gwsat.solve(path)
    assert (result.cost, result.lower_bound, result.objective) == (cost, cost, best)
    assert gwsat.verify(path, result, certificate=proof).status == "optimal"
    assert gwsat.verify(path, write(done.stdout, "answer")).cost == cost


def test_verify_says_what_is_wrong_in_the_files_terms(cli, write):
    path = write(MAXIMUM, "f.opb")
    for answer, cause in (
        ("o -11\nv x1 -x2 x3 -x4\n", "it claims the objective -11, but has 11"),
        ("v x1 x2 x3 -x4\n", "breaks the constraint on line 2"),
        ("v x1 -x2 -x3 -x4\n", "breaks the constraint on line 3"),
    ):
        done = cli("verify", path, write(answer, "answer"))
        assert (done.returncode, cause in done.stderr) == (1, True), done.stderr


def test_bound_and_the_report_face_the_files_way(cli, write, tmp_path):
    path = write(MAXIMUM, "f.opb")
    assert 11 <= int(last(cli("bound", path), "upper bound ")) <= 16
    assert cli("solve", path, "--report", tmp_path / "r.html").returncode == 0
    assert "objective 11, upper bound 11" in (tmp_path / "r.html").read_text()


@pytest.mark.parametrize(
    ("text", "status", "code"),
    [
        (ROWS, "SATISFIABLE", 10),
        (MAXIMUM, "OPTIMUM FOUND", 30),
        (ROWS + "1 x1 1 x2 1 x3 1 x4 >= 4 ;", "UNSATISFIABLE", 20),
        (FILES["soft"][0].replace("9", "4"), "UNSATISFIABLE", 20),
    ],
)
def test_statuses_follow_the_competition(write, text, status, code):
    done = subprocess.run([f"{GWSAT}-mse", write(text, "f")], capture_output=True, text=True)
    assert (last(done, "s "), done.returncode) == (status, code)


def test_a_certificate_from_when_counting_lines_were_encoded_still_verifies(cli, write):
    stored = Path(__file__).parents[1] / "stored"
    path, proof = stored / "counting-lines.wcnf", stored / "counting-lines-v4.json"
    done = cli("verify", path, write(cli("solve", path).stdout, "answer"), "--certificate", proof)
    assert done.stdout.endswith("solution: valid, cost 15\noptimality: proved\n")
    assert "checked against that earlier reading" in done.stderr
