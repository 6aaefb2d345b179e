"""Comparisons on OPB files, where values may be negative or maximised."""

import shlex

from tests.comparing import results

ROW = "+4 x1 +3 x2 +2 x3 <= 6 ;\n"


def printing(name, text):
    return f"--solver={name}=sh -c {shlex.quote(f'printf {shlex.quote(text)}')}"


def test_built_in_solvers_take_opb_wbo_and_counting_lines(cli, write, tmp_path):
    write("max: 7 x1 5 x2 4 x3 ;\n" + ROW, "max.opb")
    write("min: -0.5 a -2 b -2 a c;\n4 a 3 b 2 c <= 6;", "names.opb")
    write("soft: ;\n[3] 1 x1 1 x2 1 x3 >= 3 ;\n" + ROW, "soft.wbo")
    write(ROW, "decision.opb")
    write("p wcnf+ 3 4 9\n9 1 2 3 <= 1\n1 1 0\n2 2 0\n3 3 0\n", "plus.wcnf")
    done = cli("compare", tmp_path, "--solver=gwsat", "--solver=rc2", "--out", tmp_path / "out")
    assert done.returncode == 0, done.stderr
    best = {
        "max.opb": "-11",
        "names.opb": "-2.5",
        "soft.wbo": "3",
        "decision.opb": "0",
        "plus.wcnf": "3",
    }
    found = [(r["instance"], r["status"], r["cost"], r["gap"]) for r in results(tmp_path / "out")]
    assert sorted(found) == sorted([(x, "optimal", best[x], "0.0") for x in best] * 2)


def test_claims_and_tables_are_in_the_files_own_terms(cli, write, tmp_path):
    path, out = write("max: 7 x1 5 x2 4 x3 ;\n" + ROW, "f.opb"), tmp_path / "out"
    poor = "o 9\nv -x1 x2 x3\n"
    outputs = {
        "poor": (poor + "c UB 12\n", "feasible", 12 / 14),
        "true-only": ("o 7\nv x1\n", "feasible", 12 / 16),
        "negated": ("o -9\nv -x1 x2 x3\n", "wrong cost", 0),
        "boastful": (poor + "s OPTIMUM FOUND\n", "false optimum", 0),
        "low-bound": (poor + "c UB 10\n", "false bound", 0),
        "heavy": ("v x1 x2 -x3\n", "wrong answer", 0),
    }
    tables = [write(f"file,best\nf.opb,{best}\n", f"{best}.csv") for best in (9, 11)]
    for _ in ("run", "resume"):
        done = cli(
            *("compare", path, "--out", out, *(f"--best-known={table}" for table in tables)),
            *(printing(name, text) for name, (text, _, _) in outputs.items()),
        )
        assert done.returncode == 0, done.stderr
        found = {row["solver"]: (row["status"], float(row["score"])) for row in results(out)}
        assert found == {name: expected[1:] for name, expected in outputs.items()}
        assert {(row["best_cost"], row["best_bound"]) for row in results(out)} == {("-11", "-12")}


def test_minus_one_is_a_best_known_value_for_opb(cli, write, tmp_path):
    path, table = write("min: -1 x1 ;\n", "f.opb"), write("file,best\nf.opb,-1\n", "best.csv")
    solver = printing("poor", "o 0\nv -x1\n")
    cli("compare", path, solver, "--best-known", table, "--out", tmp_path / "out")
    assert [(r["best_cost"], float(r["score"])) for r in results(tmp_path / "out")] == [
        ("-1", 2 / 3)
    ]
