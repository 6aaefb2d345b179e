"""VeriPB itself checks what gwsat writes for it."""

import json
import lzma
import math
import re
import signal
import subprocess
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest

import gwsat
from gwsat.library.call import Call
from gwsat.parameters import overridden
from gwsat.proof import log
from scripts.bench.benchmarking import GWSAT
from scripts.checks import veripb as checks
from scripts.checks.coverage import total
from scripts.checks.oracles import least_cost_by_table
from scripts.checks.veripb import confirmed
from scripts.generators import random_edges, random_formula

ROOT = Path(__file__).parents[2]
FORMULA = "h 1 2 0\n3 -1 0\n5 -2 0\n2 3 0\n"


@pytest.fixture
def proof(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out" / "proof.pbp"


def optimum(value):
    return f"BOUNDS {value} <= obj <= {value}"


def files_beside(proof):
    return sorted(path.name for path in proof.parent.iterdir())


@pytest.mark.slow
def test_the_proofs_of_every_prover_pass_and_fail_with_a_higher_bound(veripb):
    tally = total(checks.check(kind, seed) for kind in checks.KINDS for seed in range(24))
    assert set(tally.rare(checks.REASONS, 1)) <= {"sum"}  # which the next test has


def test_cores_on_weights_beyond_64_bits(veripb, write, proof):
    formula, random = random_formula(4, 12, 60, (1, 3), hard=8), Random(4)
    formula.wght = [2**90 + random.getrandbits(20) for _ in formula.soft]
    stored = proof.with_name("certificate.json")
    result = gwsat.solve(write(formula.text()), proof=proof, certificate=stored)
    assert "sum" in dict(json.loads(stored.read_text())["steps"])
    assert confirmed(result.notes) == optimum(least_cost_by_table(formula))


@pytest.mark.parametrize(
    ("name", "text", "verdict"),
    [
        ("plain.wcnf", FORMULA, optimum(3)),
        ("no suffix", FORMULA, optimum(3)),
        ("crlf.wcnf", "c é\r\nh 1 2 0\r\n\r\n3 -1 0\r\n 5 -2 0", optimum(3)),
        ("untidy.wcnf", "7 0\n0 -1 4 0\n2 1 1 0\n9 -1 2 -2 0\n4 -1 0\n", optimum(9)),
        ("sparse.wcnf", "h 5 9000000 0\n2 -5 0\n3 -9000000 0\n", optimum(2)),
        ("wide.wcnf", f"h 1 2 0\n{2**70 + 1} -1 0\n{2**70 + 2} -2 0\n", optimum(2**70 + 1)),
        ("common factor.wcnf", f"h 1 2 0\n{3 << 70} -1 0\n{5 << 70} -2 0\n", optimum(3 << 70)),
        ("conflict.wcnf", "h 1 0\nh -1 2 0\nh -2 0\n1 3 0\n", "BOUNDS INF <= obj <= INF"),
        ("empty clause.wcnf", "h 0\n1 3 0\n", "BOUNDS INF <= obj <= INF"),
        ("max.opb", "max: +3 x1 +4 x2 -2 ~x3 ;\n+4 x1 +6 x2 +2 x3 <= 9 ;\n", optimum(-4)),
        ("names.opb", "min: -2 on[1] -3 on[2] -4 bo ;\n2 on[1] 2 on[2] 4 bo = 4 ;\n", optimum(-5)),
        ("model.opb", "+1 x1 +1 x2 +1 x3 = 2 ;\n", "SATISFIABLE"),
        ("none.opb", "+2 x1 +2 x2 +2 x3 +2 x4 = 3 ;\n", "UNSATISFIABLE"),
    ],
)
def test_the_proof_is_for_the_users_own_file(veripb, write, proof, name, text, verdict):
    result = gwsat.solve(path := write(text, name), proof=proof)
    assert files_beside(proof) == ["proof.pbp"]
    assert (confirmed(result.notes), str(path) in result.notes[-1]) == (verdict, True)


@pytest.mark.parametrize(
    ("name", "content", "suffix", "objective"),
    [
        ("old.wcnf", "p wcnf 2 3 9\n9 1 2 0\n3 -1 0\n5 -2 0\n", "wcnf", 3),
        ("plain.cnf", "p cnf 1 2\n1 0\n-1 0\n", "wcnf", 1),
        ("latin.wcnf", b"c \xe9\n" + FORMULA.encode(), "wcnf", 3),  # VeriPB would stop there
        ("returns.wcnf", "c\r" + FORMULA, "wcnf", 3),  # and would take the clause for a comment
        ("packed.wcnf.xz", lzma.compress(FORMULA.encode()), "wcnf", 3),
        ("packed.opb.xz", lzma.compress(b"min: -1 x1 -2 x2 ;\n-1 x1 -1 x2 >= -1 ;\n"), "opb", -2),
        ("decimal.wcnf", "h 1 2 0\n0.25 -1 0\n0.5 -2 0\n", "wcnf", 1),
        ("product.opb", "min: -1 x1 x2 +2 x3 ;\n+1 x1 +1 x2 +1 x3 >= 2 ;\n", "opb", -1),
        ("one line.opb", "min: +1 x1 +2 x2 ; +1 x1 +1 x2 >= 1 ;\n", "wcnf", 1),  # it would lose one
        ("soft.wbo", "soft: ;\n[2] +1 x1 +1 x2 +1 x3 >= 2 ;\n+1 ~x1 +1 ~x2 >= 2 ;\n", "opb", 2),
    ],
)
def test_other_input_gets_an_instance_beside_the_proof(
    veripb, write, proof, name, content, suffix, objective
):
    result = gwsat.solve(write(content, name), proof=proof)
    assert files_beside(proof) == ["proof.pbp", f"proof.pbp.{suffix}"]
    assert f"the proof is for {proof}.{suffix}" in " ".join(result.notes)
    assert confirmed(result.notes) == optimum(objective)


def test_a_formula_that_was_changed_is_not_taken_for_its_file(veripb, write, proof):
    solver = gwsat.Solver(write(FORMULA))
    assert confirmed(solver.solve(proof=proof, assumptions=[2]).notes) == optimum(5)
    assert files_beside(proof) == ["proof.pbp", "proof.pbp.wcnf"]


@pytest.mark.filterwarnings("ignore::gwsat.InputWarning")
def test_files_as_people_have_them(veripb, proof):
    plain = {}
    for path in ROOT.glob("tests/[if]*/*cnf"):
        with suppress(gwsat.InputError):
            plain[path] = gwsat.solve(path)
    assert len(plain) > 30
    for path, expected in plain.items():
        result = gwsat.solve(path, proof=proof)
        assert (result.status, result.cost) == (expected.status, expected.cost), path
        assert re.fullmatch(r"BOUNDS (\S+) <= obj <= \1", confirmed(result.notes)), path


def test_the_notes_say_how_the_objective_gives_the_result(veripb, proof):
    cut = gwsat.max_cut([(1, 2, 2.5), (2, 3, 3), (1, 3, 1)], proof=proof)
    assert "the cut is 6.5 - obj / 10" in " ".join(cut.notes)
    assert (cut.value, confirmed(cut.notes)) == (5.5, optimum(10))
    least = gwsat.qubo([[-1, 3], [0, -2]], proof=proof)
    assert (least.cost, confirmed(least.notes)) == (-2, optimum(-2))


@pytest.mark.parametrize("weights", [(1, 1), (-9, 30), (10**12, 3 * 10**12)])
@pytest.mark.parametrize("triangles", [False, True])
@pytest.mark.parametrize("problem", ["maxcut", "dicut"])
def test_the_sdp_bound_on_a_cut(veripb, proof, problem, triangles, weights):
    edges = random_edges(1, 24, 130, weights)
    result = gwsat.bound(edges, problem=problem, triangles=triangles, proof=proof)
    dual = (result.triangles or result.relaxation).dual
    assert math.floor(dual) <= result.upper_bound <= dual * (1 + 1e-5)
    assert (
        confirmed(result.notes)
        == f"BOUNDS {result.total_weight - result.upper_bound} <= obj <= INF"
    )


@pytest.mark.parametrize("relaxation", ["2sat", "llz"])
def test_the_sdp_bound_with_hard_clauses(veripb, write, proof, relaxation):
    path = write(random_formula(2, 25, 300, (1, 2), hard=6, heaviest=9).text())
    plain = gwsat.bound(path, relaxation=relaxation).lower_bound
    result = gwsat.bound(path, relaxation=relaxation, proof=proof)
    assert result.lower_bound == plain > 0
    assert confirmed(result.notes) == f"BOUNDS {plain} <= obj <= INF"


def test_hypermetric_inequalities_of_five_and_seven(veripb, proof):
    edges, stored = random_edges(3, 40, 200), proof.with_name("certificate.json")
    with overridden({"TREE.variables": (10, 10)}):  # as on a graph that is too large for triangles
        result = gwsat.bound(edges, problem="maxcut", proof=proof, certificate=stored)
    assert {3, 5, 7} == set(map(len, json.loads(stored.read_text())["triangles"]))
    assert confirmed(result.notes).startswith(f"BOUNDS {result.total_weight - result.upper_bound} ")
    assert (
        gwsat.verify(edges, certificate=stored, problem="maxcut").upper_bound == result.upper_bound
    )


def test_odd_cycles_round_their_bound_to_the_parity_of_a_torus(veripb, proof):
    random, size = Random(5), 16
    edges = [
        ((x, y), ((x + a) % size, (y + b) % size), random.choice([-1, 1]))
        for x in range(size)
        for y in range(size)
        for a, b in ((0, 1), (1, 0))
    ]
    cut = gwsat.max_cut(edges, exact=True, proof=proof)
    cost = cut.total_weight - cut.value
    assert (cut.proved_by, confirmed(cut.notes)) == (
        "odd cycles",
        optimum(cost),
    )


@pytest.mark.parametrize(
    ("source", "keywords", "what"),
    [
        (random_edges(0, 300, 3000), {"problem": "maxcut"}, "SDP bounds beyond 200 variables"),
        (random_formula(0, 20, 300, (1, 3)).soft, {}, "the bound of the relaxation kz"),
    ],
)
def test_a_bound_that_it_cannot_state_is_not_reported(proof, source, keywords, what):
    plain, result = (gwsat.bound(source, **keywords, proof=each) for each in (None, proof))
    assert (plain.proved_by is not None, result.proved_by) == (True, None)
    assert f"left out, as a VeriPB proof cannot state it: {what}" in result.notes
    assert "conclusion BOUNDS 0 INF;" in proof.read_text()


@pytest.mark.slow
def test_a_signal_gives_a_proof_of_both_bounds(veripb, write, proof):
    path = write(random_formula(0, 600, 6000, (2, 3), hard=600, heaviest=9).text())
    command = [GWSAT, "solve", path, "--exact", "--proof", proof]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        next(line for line in process.stdout if line.startswith("c LB"))
        process.send_signal(signal.SIGTERM)
        lines = process.stdout.read().splitlines()
    cost, bound = re.search(r"c cost (\d+), lower bound (\d+)", "\n".join(lines)).groups()
    assert (process.returncode, 0 < int(bound) < int(cost)) == (0, True)
    assert confirmed(lines) == f"BOUNDS {bound} <= obj <= {cost}"


@pytest.mark.parametrize("as_json", [False, True])
@pytest.mark.parametrize(
    ("place", "cause"),
    [
        ("/dev/full", "No space left"),
        ("nowhere/p", "No such file"),
        ("formula.wcnf", "is an input"),
    ],
)
def test_a_proof_that_cannot_be_written_leaves_the_answer(cli, write, place, cause, as_json):
    path = write(FORMULA)
    done = cli("solve", path, "--proof", path.parent / place, *["--json"] * as_json)
    assert (done.returncode, cause in done.stderr.splitlines()[-1]) == (1, True)
    assert json.loads(done.stdout)["cost"] == 3 if as_json else "v 101" in done.stdout
    assert (path.read_text(), files_beside(path)) == (FORMULA, ["formula.wcnf"])
    with pytest.warns(gwsat.InputWarning, match=cause):
        assert gwsat.solve(path, proof=path.parent / place).cost == 3


def test_the_instance_beside_a_proof_overwrites_no_other_file(cli, write):
    path = write(text := "p cnf 1 2\n1 0\n-1 0\n", "a.wcnf")
    done = cli("solve", path, "--proof", path.with_suffix(""))
    assert (done.returncode, "is an input" in done.stderr, path.read_text()) == (1, True, text)
    done = cli("solve", path, "--proof", same := path.with_name("b"), "--certificate", same)
    assert (done.returncode, json.loads(same.read_text())["bound"]) == (1, "1")


def test_a_second_signal_gives_the_proof_up_and_leaves_no_draft(write, proof, monkeypatch):
    monkeypatch.setattr(Call, "may_write_on", lambda _: False)
    with pytest.warns(gwsat.InputWarning, match="it was stopped"):
        assert gwsat.solve(write(FORMULA), proof=proof).cost == 3
    assert files_beside(proof) == []


def test_a_log_that_is_cut_off_proves_less_and_says_so(veripb, write, proof, monkeypatch):
    path = write(random_formula(1, 30, 200, (2, 3), hard=40, heaviest=9).text())
    monkeypatch.setattr(log, "MAX_PROOF_BYTES", 3000)
    with pytest.warns(gwsat.InputWarning, match="the proof falls short of the result: it passes"):
        result = gwsat.solve(path, exact=True, proof=proof)
    assert int(confirmed(result.notes).split()[1]) < result.lower_bound == result.cost
