"""Each release's stored objects, and the programs of scripts/checks/programs.py, keep results."""

import json
import pickle
import re
import warnings
from fractions import Fraction
from pathlib import Path

import pytest

import gwsat
from scripts.checks.programs import outcome

STORED = Path(__file__).parents[1] / "stored"
FIRST, SECOND = (
    json.loads((STORED / f"meanings-{commit}.json").read_text())
    for commit in ("25d88d3", "3fd08b6")
)
# The first release misread a view's weights and a multigraph's keys, and the second corrected that.
FIRST = {
    k: then for k, then in FIRST.items() if not re.search(r"\.edges\)$|\(0, 1, 0\), \(0, 1, 1", k)
}
# The second took an empty name for a header's corner, which is no likely reading.
DISPUTED = [k for k in FIRST if SECOND.get(k, FIRST[k]) != FIRST[k] and '""' not in k]


@pytest.mark.parametrize("program", SECOND | FIRST)
def test_each_input_keeps_the_reading_that_was_released_first(program):
    assert outcome(program) == (SECOND | FIRST)[program]


@pytest.mark.parametrize("program", DISPUTED)
def test_where_releases_differ_a_warning_names_the_keyword_for_each_reading(program):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        outcome(program, warns=True)
    keywords = re.findall(r"(?:format|header|weight)=[\w']+", str(caught[0].message))
    followed = [outcome(f"{program[:-1]}, {keyword})") for keyword in keywords]
    assert FIRST[program] in followed
    assert SECOND[program] in followed


@pytest.mark.parametrize(
    ("commit", "cost"), [("25d88d3", Fraction(7, 2)), ("3fd08b6", Fraction(5, 2))]
)
def test_pickles_open_whole(commit, cost):
    stored = pickle.loads((STORED / f"objects-{commit}.pickle").read_bytes())
    result, cut, solver = stored["result"], stored["cut"], stored["solver"]
    assert gwsat.solve(stored["formula"]).cost == solver.solve().cost == result.cost == cost
    assert gwsat.verify(stored["formula"], result).cost == cost
    assert json.loads(result.to_json())["values"] == result.values
    assert set(result.values) == {"tea", "nap"}
    assert 1 in solver.explain(result)
    assert (cut.value, {"b"} in cut.partition, json.loads(cut.to_json())["value"]) == (5, True, 5)
    assert all("optimal" in each._repr_html_() + repr(each) for each in (result, cut))
    solver.add_soft([-solver.variable("tea")], float("inf"))
    assert solver.solve().priority_costs[1] == 2
    if "qubo" in stored:
        assert stored["qubo"].values == {"a": True, "b": False}


@pytest.mark.parametrize("path", sorted(STORED.glob("reread/*.json")), ids=lambda path: path.name)
def test_an_old_certificate_verifies_against_its_releases_reading_and_says_so(path):
    name, fields = path.name.rpartition("-")[0], json.loads(path.read_text())
    (source,) = filter(Path.exists, (path.with_name(name), STORED.parent / "field" / name))
    with pytest.warns(gwsat.InputWarning) as caught:
        checked = gwsat.verify(source, certificate=path, problem=fields["problem"])
    assert "checked against that earlier reading" in str(caught[-1].message)
    bound = checked.lower_bound if checked.upper_bound is None else checked.upper_bound
    assert bound == pytest.approx(float(Fraction(fields["bound"])))
    other = STORED / ("short.wcnf" if fields["problem"] == "maxsat" else "graph.txt")
    with pytest.raises(gwsat.InputError, match="another instance"):
        gwsat.verify(other, certificate=path, problem=fields["problem"])


def test_so_does_one_of_an_object_and_so_does_the_command(cli):
    rows = iter([("start", "end"), ("x", "y"), ("y", "z")])
    with pytest.warns(gwsat.InputWarning) as caught:
        checked = gwsat.verify(
            rows, {"y"}, certificate=STORED / "header-row-v4.json", problem="maxcut"
        )
    assert (checked.status, checked.value, len(caught)) == ("optimal", 2, 2)
    path = STORED / "reread" / "laplacian.mtx"
    done = cli("verify", path, "--certificate", f"{path}-v1.json", "--problem", "maxcut")
    assert (done.returncode, "as the certificate's release read it" in done.stdout) == (0, True)


@pytest.mark.parametrize(
    ("name", "source", "solve"),
    [
        ("wide-cores", "wide.wcnf", gwsat.solve),
        ("wide-digits", "wide.wcnf", gwsat.solve),
        ("reals", "reals.txt", gwsat.max_cut),
    ],
)
def test_stored_certificates_of_version_5_still_prove_the_optimum(name, source, solve):
    proof = STORED / f"{name}-v5.json"
    assert (
        gwsat.verify(STORED / source, solve(STORED / source), certificate=proof).status == "optimal"
    )
