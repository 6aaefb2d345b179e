import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import gwsat
from gwsat import InputError
from gwsat.formats.graphs import graph_from
from gwsat.formats.output_file import write_atomically
from gwsat.formats.source import Source
from gwsat.library import certifying
from gwsat.library.formula import flatten
from gwsat.options import Options
from gwsat.proof.certificate_file import certificate_text, read_certificate
from gwsat.proof.check.checker import check_certificate
from gwsat.repositories.incumbent import Listener
from gwsat.runtime.budget import Budget
from gwsat.solver.run import Run
from scripts.checks.oracles import optimum_of, untidy_instance
from scripts.generators import random_edges, random_formula, rudy_text

MIXED = flatten(random_formula(0, 20, 150, (1, 3), hard=10, heaviest=9))
STORED = Path(__file__).parents[1] / "stored"


def certificate_of(instance):
    run = Run(instance, Options(), Budget(), Listener())
    run.bound()
    return json.loads(b"".join(certificate_text(certifying.certificate_of(run))))


def checked(fields, instance):
    certificate = read_certificate(Source("c", json.dumps(fields).encode()))
    check_certificate(certificate, instance)
    return certificate.bound


def test_honest_certificates_pass_and_no_change_proves_too_much():
    random = np.random.default_rng(0)
    for seed in range(80):
        instance = untidy_instance(seed, longest=2 + seed % 2)
        formula, optimum = flatten(instance), optimum_of(instance)
        fields = certificate_of(formula)
        bound = checked(fields, formula)
        if optimum is None:
            continue
        assert bound <= optimum
        for name in ("duals", "multipliers"):
            changed = np.array(fields[name]) * random.uniform(0, 3, len(fields[name]))
            with pytest.raises(InputError):
                checked(fields | {name: changed.tolist(), "bound": str(optimum + 1)}, formula)


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda f: {"bound": str(int(f["bound"]) + 1)}, "but proves only"),
        (lambda f: {"duals": [y + 0.1 for y in f["duals"]]}, "positive semidefinite"),
        (lambda f: {"method": "dominance"}, "positive semidefinite"),
        (lambda f: {"duals": [float("nan"), *f["duals"][1:]]}, "duals holds NaN"),
        (lambda f: {"multipliers": [float("inf"), *f["multipliers"][1:]]}, "not finite"),
        (lambda f: {"multipliers": [1e299] * len(f["multipliers"])}, "semidefinite"),
        (lambda f: {"multipliers": [-1, *f["multipliers"][1:]]}, "negative"),
        (lambda f: {"duals": f["duals"][1:]}, "the relaxation needs"),
        (lambda f: {"duals": ["1"]}, "not a list of numbers"),
        (lambda f: {"relaxation": None}, "but proves only 0"),
        (lambda f: {"relaxation": "cut"}, "does not apply"),
        (lambda f: {"problem": "dicut"}, "for dicut, not for maxsat"),
        (lambda f: {"bound": "nan"}, "bound is missing or not valid"),
        (lambda f: {"triangles": [[1, 2, -2]]}, "different rows each"),
        (lambda f: {"triangles": [[1, 2, 3.0]]}, "different rows each"),
        (lambda f: {"triangles": [[1, 2, 99]]}, "a row that the relaxation does not"),
        (lambda f: {"triangles": [[1, 2, 3]]}, "the relaxation needs"),
        (lambda f: {"version": 7}, "version 7"),
        (lambda f: {"format": "pickle"}, "not a gwsat certificate"),
    ],
)
def test_a_tampered_certificate_fails_with_the_reason(change, reason):
    fields = certificate_of(MIXED)
    with pytest.raises(InputError, match=reason):
        checked(fields | change(fields), MIXED)


@pytest.mark.parametrize("directed", [False, True])
def test_a_certificate_is_for_one_graph_and_one_bound(directed):
    edges = random_edges(0, 30, 90, (-3, 9))
    graph = graph_from(edges, directed=directed)
    fields = certificate_of(graph)
    with pytest.raises(InputError, match="but proves only"):
        checked(fields | {"bound": str(checked(fields, graph) - 1)}, graph)
    with pytest.raises(InputError, match="another instance"):
        checked(fields, graph_from([*edges[1:], (*edges[0][:2], 10)], directed=directed))


@pytest.mark.parametrize(
    ("name", "instance", "flags"),
    [
        ("2sat", "short.wcnf", []),
        ("mix", "long.wcnf", []),
        ("llz", "short.wcnf", []),
        ("kz", "ternary.wcnf", []),
        ("triangles", "graph.txt", ["--problem", "maxcut"]),
        ("cut", "graph.txt", ["--problem", "maxcut", "--apart", 1, 2, "--together", 4, 6]),
        ("dicut", "graph.txt", ["--problem", "dicut"]),
    ],
)
def test_stored_certificates_of_version_1_still_pass(cli, name, instance, flags):
    done = cli("verify", STORED / instance, "--certificate", STORED / f"{name}-v1.json", *flags)
    assert (done.returncode, done.stderr) == (0, "")
    assert "certificate: valid" in done.stdout


@pytest.mark.parametrize("output", ["--quiet", "--json"])
@pytest.mark.parametrize(
    ("command", "problem", "text"),
    [
        ("solve", "maxsat", "h 1 2 0\n0.5 -1 0\n0.25 -2 0\n"),
        ("maxcut", "maxcut", "source,target\nLe Puy,O'Hare\nO'Hare,c\nc,Le Puy\n"),
        ("dicut", "dicut", rudy_text(3, [(1, 2, 4), (2, 3, 1)])),
    ],
)
def test_what_a_command_prints_and_stores_verifies(cli, write, command, problem, text, output):
    path, certificate = write(text, "instance"), write("old", "proof.json")
    solution = write(cli(command, path, "--certificate", certificate, output).stdout, "solution")
    done = cli("verify", path, solution, "--certificate", certificate, "--problem", problem)
    assert done.returncode == 0, done.stderr
    assert done.stdout.endswith("optimality: proved\n")
    assert sorted(os.listdir(path.parent)) == ["instance", "proof.json", "solution"]


@pytest.mark.parametrize(
    ("solution", "code", "message"),
    [
        ("o 9\no 3\ns OPTIMUM FOUND\nv 100\n", 0, "claimed, but not proved"),
        ("c x\nv 1 -2\nv -3 7 0\n", 0, "valid, cost 3"),
        ("v 111\no 3\nv 1\nv 00\n", 0, "valid, cost 3"),
        ("o 2\nv 100\n", 1, "claims the cost 2, but has 3"),
        ("v 000\n", 1, "hard clause, number 1 of all clauses: 1 2"),
        ("v 10\n", 1, "line 1: there are 2 values for 3 variables"),
        ("v 1 -2\n", 1, "variable 3 has no value"),
        ("v 1 -1 2 3\n", 1, "both true and false"),
        ("s UNSATISFIABLE\n", 1, "nothing here proves that"),
        ("s UNKNOWN\n", 1, "no assignment"),
    ],
)
def test_solutions_of_any_solver_are_checked(cli, write, solution, code, message):
    done = cli("verify", write("h 1 2 0\n3 -1 0\n4 -2 0\n1 -3 0\n"), write(solution, "solution"))
    assert done.returncode == code
    assert message in (done.stderr if code else done.stdout)


def test_the_checker_loads_no_prover_and_no_formulation():
    code = "import sys, gwsat.proof.check.checker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    packages = {name.split(".")[1] for name in loaded if name.startswith("gwsat.")}
    provers = {"formulations", "bounds", "sdp", "exact", "search", "sat", "rounding", "solver"}
    assert "proof" in packages
    assert not packages & provers


def test_a_wrong_path_is_found_before_the_run(cli, write):
    path = write("h 1 0\n")
    for target in (path.parent / "missing" / "proof", path.parent, path):
        done = cli("solve", path, "--certificate", target)
        assert (done.returncode, done.stdout) == (1, "")
        assert "cannot be written" in done.stderr


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    path = write("old")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(InputError, match="No space left"):
        write_atomically(str(path), "new")
    assert [(file, file.read_text()) for file in path.parent.iterdir()] == [(path, "old")]


@pytest.mark.parametrize("relaxation", ["2sat", "kz", "mix"])
def test_a_relaxation_certifies_infeasibility_beside_a_weight_that_was_taken_out(relaxation):
    def bound_with(hard):
        formula = flatten(gwsat.Formula(hard=hard, soft=[[1, -1]], weights=[10**9]))
        run = Run(formula, Options(relaxation=relaxation), Budget(), Listener())
        run.bound()
        fields = json.loads(b"".join(certificate_text(certifying.certificate_of(run))))
        return run.incumbent.bounds.infeasible, checked(fields, formula)

    hard = [[-1, 3], [3, 1], [1, -3], [-3, -1], [2, 1]]
    assert bound_with(hard) == (True, 10**9 + 1)
    assert bound_with(hard[1:]) == (False, 0)
