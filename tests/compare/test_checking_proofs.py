import shlex
import shutil
from pathlib import Path

import pytest

from tests.comparing import FORMULA, mock, results

STORED = Path(__file__).parents[1] / "stored"


def shell(script):
    return shlex.join(["sh", "-c", script, "sh", "{proof}", "{file}"])


def solver(name, proof_text, then="true"):
    """Claims the optimum 3, and writes this as its proof."""
    answer = "printf 'o 3\\ns OPTIMUM FOUND\\nv 101\\n'"
    return f"--solver={name}=" + shell(f'{answer}; {then}; echo {shlex.quote(proof_text)} > "$1"')


def test_each_verdict(cli, write, tmp_path):
    """The checker here runs its proof as a script."""
    said = {
        "accepted": "echo 's VERIFIED BOUNDS 3 <= obj <= 3'",
        "weaker bound": "echo 's VERIFIED BOUNDS 2 <= obj <= 3'",
        "weaker answer": "echo 's VERIFIED BOUNDS 3 <= obj <= INF'",
        "weaker still": "echo 's VERIFIED NO CONCLUSION'",
        "rejected step": "echo 'no such constraint' >&2; exit 1",
        "rejected silence": "true",
        "rejected assumption": "echo 's VERIFIED BOUNDS 3 <= obj <= 3'; echo unchecked assumptions",
        "unfinished": "sleep 60",
    }
    solvers = [solver(name, text) for name, text in said.items()]
    solvers += [
        solver("other instance", said["accepted"], 'touch "$1.opb"'),
        mock("honest", "missing"),
    ]
    command = ("compare", write(FORMULA), *solvers, "--out", out := tmp_path / "out")
    done = cli(*command, *(flags := ("--check-proofs", "sh {proof}", "--check-limit", 2)))
    assert (done.returncode, len(rows := results(out))) == (0, 10)
    assert all(row["solver"].startswith(row["proof"]) for row in rows)
    assert int(rows[0]["proof_bytes"]) == len(said["accepted"]) + 1
    assert "a rejected proof, on formula.wcnf: no such constraint" in done.stdout
    assert "unfinished 0 0 0 1 0 0 0.00 0.00 2." in " ".join(done.stdout.split())
    assert "<h2>Checked proofs</h2>" in (out / "report.html").read_text()
    assert (cli(*command, *flags).returncode, results(out)) == (0, rows)
    assert "had their proofs checked by" in cli(*command).stderr


def test_a_solver_that_has_answered_may_finish_its_proof(cli, write, tmp_path):
    late = solver(
        "late", "echo 's VERIFIED BOUNDS 3 <= obj <= 3'", "trap '' TERM; sleep 2; echo o 0"
    )
    flags = ("--time-limit", 0.7, "--grace", 0.2, "--check-proofs", "sh {proof}")
    cli("compare", write(FORMULA), late, *flags, "--out", tmp_path / "out")
    assert [(x["status"], x["proof"]) for x in results(tmp_path / "out")] == [
        ("optimal", "accepted")
    ]


def test_the_built_in_solvers_under_veripb(cli, write, tmp_path, veripb):
    files = [
        write("p wcnf 2 3 9\n9 1 2 0\n0.3 -1 0\n0.5 -2 0\n", "decimal.wcnf"),
        write("max: +3 x1 +4 x2 -2 ~x3 ;\n+4 x1 +6 x2 +2 x3 <= 9 ;\n", "max.opb"),
        write("+2 x1 +2 x2 +2 x3 +2 x4 = 3 ;\n", "none.opb"),
        write("min: -1 x1 x2 +2 x3 ;\n+1 x1 +1 x2 +1 x3 >= 2 ;\n", "product.opb"),
    ]
    flags = ("--solver=gwsat", "--solver=rc2", "--check-proofs", veripb, "--out", tmp_path / "out")
    assert cli("compare", *files, *flags).returncode == 0
    verdicts = [row["proof"] for row in results(tmp_path / "out")]
    assert (verdicts[::2], set(verdicts[1::2])) == (
        ["accepted"] * 3 + ["other instance"],
        {"missing"},
    )


@pytest.mark.parametrize(("command", "code"), [("", 2), ("'", 2), ("no-such-checker", 1)])
def test_a_checker_that_cannot_run_is_refused(cli, write, tmp_path, command, code):
    done = cli("compare", write(FORMULA), "--check-proofs", command, "--out", tmp_path / "out")
    assert (done.returncode, "--check-proofs" in done.stderr) == (code, True)


def test_a_stored_comparison_with_proofs_opens_whole(cli, tmp_path):
    """It needs no checker to be shown again."""
    shutil.copy(sample := STORED / "comparison-v3.jsonl", tmp_path / "runs.jsonl")
    flags = ("--time-limit", 5, "--check-proofs", "env veripb", "--out", tmp_path)
    assert cli("compare", STORED / "long.wcnf", *flags).returncode == 0
    assert (tmp_path / "runs.jsonl").read_bytes() == sample.read_bytes()
    assert (tmp_path / "results.csv").read_bytes() == sample.with_suffix(".csv").read_bytes()
