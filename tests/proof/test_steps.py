import base64
import gzip
import json
from collections import Counter
from itertools import combinations
from pathlib import Path
from random import Random

import numpy as np
import pytest
from pysat.examples.genhard import PHP

import gwsat
from gwsat import InputError
from gwsat.kernels import native
from gwsat.library.formula import flatten
from gwsat.options import Options
from gwsat.proof import log
from gwsat.proof.certificate_file import steps_in
from gwsat.proof.check.steps import check_steps
from gwsat.proof.writer import step
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.search.first_model import any_model, model_of_all
from gwsat.solver.run import Run
from scripts.checks import provers
from scripts.checks.oracles import least_cost_by_table
from scripts.generators import Instance, cut_as_formula, random_edges, random_formula

STORED = Path(__file__).parents[1] / "stored"
MIXED = random_formula(0, 30, 200, (1, 3), hard=20, heaviest=9)
# Its optimum is 3: the first variable is true, and the others are false.
SMALL = Instance(3, [[1, 2], [-2, -3]], [[-1], [-2], [-3]], [3, 4, 1])
TRIANGLE = Instance(3, [], [[1, 2], [-1, -2], [2, 3], [-2, -3], [1, 3], [-1, -3]], [1] * 6)
# Its edges are 12, 13, 14, 15, 23, 24, 25, 34, 35 and 45. Each weighs 2 in a proof.
K5 = cut_as_formula(5, [(u, v, 1) for u, v in combinations(range(1, 6), 2)])
GRAPH = ("graph", 0)
ANY = 2**64 - 1


def bits(*numbers, kind=np.float64):
    return np.array(numbers, kind).view(np.int64 if kind == np.float64 else np.int32).tolist()


def check(instance, bound, *steps):
    text = [
        step(kind, np.array([n % 2**64 for n in numbers], np.uint64)) for kind, *numbers in steps
    ]
    check_steps(steps_in(text), flatten(instance), bound)


def test_proofs_that_follow_the_manual_pass():
    check(SMALL, 3, ("bound", 0, 0, 0, 1, 0, 3))
    check(SMALL, 3, ("restate", 3, 3, -2, 1, -3, 0, 0, 0))
    check(TRIANGLE, 1, ("node", 1, 1, 1, 0, 0))
    check(TRIANGLE, 1, ("node", 1, 0, 4, *bits(-0.01, -0.26, -0.26, -0.26), 0))
    check(TRIANGLE, 1, ("graph", 1, 1))
    check(K5, 4, GRAPH, ("enumerate",))
    one_triangle = ("cycles", 0, 0, 0, 1, 3, 3, -1, -2, -3, 2)
    check(K5, 1, GRAPH, ("part", 2, 3, 0, 1, 4), one_triangle, ("close",))


@pytest.mark.parametrize(
    ("instance", "steps", "reason"),
    [
        (SMALL, [], "end before"),
        (SMALL, [("bound", 0, 0, 0, 1, 0, 4)], "end before"),
        (SMALL, [("bound", 0, 1, 0, 0, 1, 0, 9)], "end before"),
        (SMALL, [("bound", 0, 0, -1, 0, 0)], "does not follow from the sum"),
        (SMALL, [("bound", 61, 0, 0, 0)], "out of range"),
        (SMALL, [("bound", 0, 0, 0, 1, 5, 1)], "out of range"),
        (SMALL, [("bound", 0, 0, 0, 1, 0, 3, 7)], "to spare"),
        (SMALL, [("bound", 0, 0, 0, 1, 0)], "too soon"),
        (SMALL, [("lemmas", 2, 0)], "does not follow"),
        (SMALL, [("lemmas", 2**31, 1, 2, 0, 1, -3, 0)], "does not follow"),
        (SMALL, [("lemmas", 4, 0)], "unknown"),
        (SMALL, [("clause", 1)], "does not follow"),
        (SMALL, [("group", 2, 3, 1)], "can hold together"),
        (SMALL, [("group", 2, 2)], "can hold together"),
        (SMALL, [("group", 2), ("counter", 5)], "a counter needs"),
        (SMALL, [("count", 0)], "out of range"),
        (SMALL, [("magic", 0)], "no such kind"),
        (SMALL, [("restate", 2, 0, 0, 0, 0)], "makes clauses hard"),
        (SMALL, [("restate", ANY, 1, -1, 0, 0, 0)], "neither forced nor free"),
        (SMALL, [("restate", ANY, 1, 1, 0, 0, 0)], "neither forced nor free"),
        (SMALL, [("restate", ANY, 2, -3, 3, 0, 0, 0)], "fixed twice"),
        (SMALL, [("restate", ANY, 0, 1, 1, 1, 1, 1, -1, 4)], "gained weight"),
        (SMALL, [("restate", ANY, 0, 1, 1, 2, 1, 1, 2, -1, -1, 2, 2)], "gained weight"),
        (SMALL, [("restate", ANY, 0, 1, 2, 1, 1, 1, 1, 0)], "hard clause does not follow"),
        (SMALL, [("restate", ANY, 0, 1, 1, 1, 1, 2, -1, -1, 1)], "do not add up"),
        (SMALL, [("tree", 1)], "pruned below"),
        (SMALL, [("tree", 0, 2, 1)], "end before"),
        (SMALL, [("tree", 5, 3, 1, 6, 3), ("tree", 5, 1, 1, 6, 3)], "too little weight"),
        (SMALL, [("tree", 5, 1, 6)], "implies nothing"),
        (SMALL, [("tree", 2, 6, 7, 1)], "do not merge"),
        (SMALL, [("tree", 3, 6, 4, 1)], "lacks the literal"),
        (SMALL, [("tree", 3, 6, 2, 3, 4, 2, 2, 3)], "too little weight"),
        (SMALL, [("node", 4, 0, 0, 0)], "pruned below"),
        (SMALL, [("node", 4, 1, 2, 0, 0)], "end before"),
        (SMALL, [("node", 4, 0, 4, *bits(9, 9, 9, 9), 0)], "positive semidefinite"),
        (SMALL, [("node", 4, 0, 4, *bits(*[np.nan] * 4), 0)], "positive semidefinite"),
        (SMALL, [("node", 4, 0, 1, *bits(-9), 0)], "needs a dual"),
        (SMALL, [("node", 4, 0, 1, 0, 1, 0, 1, 2, *[0] * 5)], "even number"),
        (SMALL, [("node", 4, 0, 1, 0, 1, 0, 1, 2, 5, *[0] * 4)], "a row that"),
        (
            SMALL,
            [("node", 4, 0, 1, 0, 1, *bits(-1, kind=np.float32), 1, 2, 3, *[0] * 4)],
            "negative",
        ),
        (SMALL, [GRAPH], "needs soft clauses"),
        (K5, [("graph", 1, 1)], "none outweighs"),
        (K5, [("graph", 1, 6)], "has no edge"),
        (TRIANGLE, [("graph", 2, 1, 1)], "has no edge"),
        (TRIANGLE, [("graph", 1, 1)], "end before"),
        (K5, [GRAPH, ("enumerate",)], "end before"),
        (K5, [GRAPH, ("lemmas", 0)], "to spare"),
        (K5, [GRAPH, ("close",)], "closes no part"),
        (K5, [GRAPH, ("part", 0, 1, 0)], "end before"),
        (K5, [GRAPH, ("part", 99, 1, 0)], "end before"),
        (K5, [GRAPH, ("part", 3, 3, 0, 1, 4), ("enumerate",), ("close",)], "closes no part"),
        (K5, [GRAPH, ("part", 0, 2, 1, 1)], "do not ascend"),
        (K5, [GRAPH, *[("part", 2, 3, 0, 1, 4), ("enumerate",), ("close",)] * 5], "earlier part"),
        (K5, [GRAPH, ("enumerate",), ("part", 0, 1, 0)], "must come before"),
        (K5, [GRAPH, ("cycles", 0, 0, 0, 1, 3, 3, -1, -2, -3, 99)], "not closed"),
        (K5, [GRAPH, ("cycles", 0, 0, 0, 1, 3, 3, -1, -2, 5, 99)], "even number"),
        (K5, [GRAPH, ("cycles", 0, 0, 0, 1, 3, 3, -1, -2, -5, 99)], "end before"),
        (K5, [GRAPH, ("cycles", 0, 0, 1, 1, 0, 0)], "does not follow"),
        (K5, [GRAPH, ("cycles", 0, 3, 1, 2, 5, 0, 0, 0)], "end before"),
        (K5, [GRAPH, ("cycles", 65, 0, 0, 0, 0)], "out of range"),
        (TRIANGLE, [("node", 3, 3, 1, 2, 3, 0, 0)], "end before"),
        (TRIANGLE, [("node", 3, 2, 1, -1, 0, 0)], "end before"),
    ],
)
def test_each_rule_refuses_what_does_not_follow(instance, steps, reason):
    with pytest.raises(InputError, match=reason):
        check(instance, least_cost_by_table(instance) + 1, *steps)


def mutations(steps, random):
    yield steps
    for place, (kind, content) in enumerate(steps):
        before, after = steps[:place], steps[place + 1 :]
        yield before + after
        yield [*before, steps[place], *steps[place:]]
        for _ in range(6 if content else 0):
            numbers = native.unpack_varints(np.frombuffer(content, np.uint8))
            old = int(numbers[at := random.randrange(len(numbers))])
            new = random.choice([0, -old, old + 1, old - 1, 2 * old, 2**62, -1])
            numbers[at] = max(min(new, 2**63 - 1), -(2**63))
            yield [*before, (kind, native.pack_varints(numbers).tobytes()), *after]


@pytest.mark.parametrize("prover", provers.PROVERS)
def test_no_change_to_any_step_proves_a_false_bound(prover):
    random, reasons = Random(0), Counter()
    for seed in (each for each in range(30) if each % 8 != 3):
        instance = provers.formula_for(prover, seed)
        if (optimum := provers.least_cost(instance)) is not None:
            flat = provers.flat_of(instance)
            for steps in mutations(provers.proved(prover, instance, seed)[2][:40], random):
                with pytest.raises(InputError) as refusal:
                    check_steps(steps, flat, optimum + 1)
                reasons[str(refusal.value).split(": ")[-1]] += 1
    assert len(reasons) > 3


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    path = tmp_path_factory.mktemp("proof") / "proof.json"
    result = gwsat.solve(MIXED, exact=True, certificate=path)
    assert json.loads(path.read_text())["steps"]
    return result, path.read_bytes()


@pytest.mark.parametrize(
    "save",
    [
        bytes,
        gzip.compress,
        lambda text: b"\xef\xbb\xbf" + text.replace(b"\n", b"\r\n"),
        lambda text: text.decode().encode("utf-16"),
        lambda text: json.dumps(json.loads(text)).encode(),
        lambda text: json.dumps(json.loads(text), indent=2, sort_keys=True).encode(),
        lambda text: text.replace(b"\n", b"\n\n"),
        lambda text: text.replace(b'"version": 4', b'"version": 4.0'),
        lambda text: text.replace(b'\n["', b'\n  [ "').replace(b'", "', b'","'),
    ],
)
def test_a_certificate_passes_however_it_was_saved(honest, tmp_path, save):
    (path := tmp_path / "proof").write_bytes(save(honest[1]))
    assert gwsat.verify(MIXED, honest[0], certificate=path).status == "optimal"


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda f: {"bound": str(int(f["bound"]) + 1)}, "step"),
        (lambda f: {"instance": "0" * 64}, "another instance"),
        (lambda f: {"problem": "maxcut"}, "not for maxsat"),
        (lambda f: {"version": 1}, "but proves only 0"),
        (lambda f: {"version": True}, "version True"),
        (lambda f: {"relaxation": "mix"}, "both steps and a relaxation"),
        (lambda f: {"duals": [0]}, "both steps and a relaxation"),
        (lambda f: {"steps": []}, "but proves only 0"),
        (lambda f: {"steps": None}, "field steps"),
        (lambda f: {"steps": f["steps"][:-1]}, "with an end"),
        (lambda f: {"steps": f["steps"][-1:]}, "end before"),
        (lambda f: {"steps": [7, *f["steps"]]}, "step 1 is damaged"),
        (lambda f: {"steps": [["lemmas", "A"], *f["steps"]]}, "base64"),
        (
            lambda f: {"steps": [["any", base64.b64encode(b"\xff" * 11).decode()], *f["steps"]]},
            "64 bits",
        ),
    ],
)
def test_a_changed_field_fails_with_the_reason(honest, write, change, reason):
    fields = json.loads(honest[1])
    with pytest.raises(InputError, match=reason):
        gwsat.verify(MIXED, certificate=write(json.dumps(fields | change(fields))))


def test_a_certificate_that_is_cut_short_or_goes_on_is_refused(honest, tmp_path):
    text, path = honest[1], tmp_path / "proof"
    ends = [*range(0, len(text) - 2, len(text) // 20), text.rindex(b'["end"')]
    for damaged in [*(text[:end] for end in ends), text + text]:
        path.write_bytes(damaged)
        with pytest.raises(InputError, match=str(path)):
            gwsat.verify(MIXED, certificate=path)


def test_infeasibility_is_confirmed(tmp_path):
    instance, path = Instance(30, PHP(5).clauses, [[1]], [1]), tmp_path / "proof"
    result = gwsat.solve(instance, certificate=path)
    assert result.status == gwsat.verify(instance, result, certificate=path).status == "infeasible"


@pytest.mark.slow
@pytest.mark.parametrize("is_hard", [False, True])
def test_cadicals_refutations_are_confirmed(is_hard):
    clauses = PHP(7).clauses
    instance = Instance(56, clauses) if is_hard else Instance(56, [], clauses, [1] * len(clauses))
    run = Run(flat := flatten(instance), Options(certifies=True), Budget(), Listener())
    list(
        (any_model if is_hard else model_of_all)(
            flat, run.incumbent, run.budget, run.normalised.proof
        )
    )
    assert run.proof_log.best.bound == 1
    check_steps(steps_in(run.proof_log.best.text()), flat, 1)
    run.proof_log.close()


@pytest.mark.parametrize("problem", ["maxcut", "dicut"])
def test_a_cut_that_the_tree_proves_is_confirmed(tmp_path, problem):
    edges, path = random_edges(0, 45, 900, (-5, 9)), tmp_path / "proof"
    solve = gwsat.max_cut if problem == "maxcut" else gwsat.max_dicut
    result = solve(edges, exact=True, certificate=path)
    assert result.proved_by == "branch and bound"
    assert gwsat.verify(edges, result, certificate=path).status == "optimal"


def test_a_solvers_later_certificate_rests_on_no_earlier_solve(tmp_path):
    formula, path = gwsat.Formula(MIXED), tmp_path / "proof"
    solver = gwsat.Solver(MIXED)
    solver.solve(exact=True)
    result = solver.solve(exact=True, certificate=path)
    assert gwsat.verify(formula, result, certificate=path).status == "optimal"


def test_a_proof_that_is_cut_off_costs_no_result_and_is_noted(tmp_path, monkeypatch, honest):
    monkeypatch.setattr(log, "MAX_PROOF_BYTES", 100)
    result = gwsat.solve(MIXED, exact=True, certificate=tmp_path / "proof")
    assert (result.status, result.cost) == ("optimal", honest[0].cost)
    assert any("the certificate falls short" in note for note in result.notes)
    assert gwsat.verify(MIXED, result, certificate=tmp_path / "proof").status == "feasible"


@pytest.mark.parametrize("name", ["cores", "lp", "lookahead", "tree", "relaxation"])
def test_stored_certificates_of_version_2_still_pass(name):
    instance = STORED / ("long.wcnf" if name in ("cores", "lp", "lookahead") else "short.wcnf")
    assert gwsat.verify(instance, certificate=STORED / f"{name}-v2.json").lower_bound > 0
