import dataclasses
from fractions import Fraction
from itertools import pairwise
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import ttest_rel

from gwsat import InputError
from gwsat.compare.baseline import differences
from gwsat.compare.instances import best_known_of, find_instances
from gwsat.compare.logs import Capture
from gwsat.compare.records import Limits, Record, Verdict
from gwsat.compare.scoring import Comparison, score_rows
from gwsat.compare.store import Store
from gwsat.compare.transcript import Transcript
from gwsat.formats.names import spreadsheet_text
from gwsat.formats.solutions.best_known import BestKnown, read_best_known
from gwsat.formats.source import source_of

LIMITS = Limits(10, 100, 1)


def run(verdict, cost=None, bound=None, seconds=10):
    fields = {"cost": cost, "bound": bound, "seconds": seconds}
    return Record(verdict=Verdict(verdict), megabytes=1, trace=(), detail="", **fields)


def test_the_ranking_is_the_one_worked_out_by_hand():
    runs = {
        ("x", 0): {"a": run("optimal", 3, seconds=2), "b": run("feasible", 7)},
        ("y", 0): {"a": run("unknown", bound=5), "b": run("feasible", 19)},
    }
    rows = score_rows(runs, {"y": BestKnown("y", 14, False)}, pytest.fail)
    ranking = [dataclasses.astuple(each) for each in Comparison(LIMITS, ["a", "b"], rows).ranking()]
    assert ranking == [
        ("b", (4 / 8 + 15 / 20) / 2, 1, 0, 20, pytest.approx((4 / 7 + 14 / 19) / 2), 0),
        ("a", 1 / 2, 1, 1, (2 + 20) / 2, 1 / 2, 0),
        ("virtual best", (1 + 15 / 20) / 2, 2, 1, 11, pytest.approx(7 / 19), 0),
    ]


def test_costs_that_are_equal_as_floats_are_told_apart():
    runs = {
        "a": run("feasible", 2**63),
        "b": run("optimal", 2**63 + 1),
        "c": run("feasible", 2**64),
    }
    (row,) = score_rows({("x", 0): runs}, {}, pytest.fail)
    assert [row.wins(each) for each in row.runs.values()] == [True, False, False]
    assert row.runs["b"].verdict == "false optimum"


def test_differences_are_those_of_a_paired_t_test_on_each_files_mean():
    runs = {
        ("x", 0): {"new": run("optimal", 3), "old": run("feasible", 7, bound=1)},
        ("x", 1): {"new": run("feasible", 4, bound=2), "old": run("feasible", 3)},
        ("y", 0): {"new": run("feasible", 19, bound=3), "old": run("feasible", 9, bound=6)},
        ("y", 1): {"new": run("unknown"), "old": run("feasible", 11)},
        ("z", 0): {"new": run("optimal", 5), "old": run("optimal", 5)},  # interrupted after this
    }
    by_hand = {
        "score": ([0.9, 0.25, 1], [0.75, 11 / 12, 1], (1, 1, 1)),
        "gap": ([1 / 8, (13 / 19 + 1) / 2, 0], [2 / 7, (3 / 9 + 5 / 11) / 2, 0], (1, 1, 1)),
        "bound": ([5 / 6, 1 / 6, 1], [1 / 6, 1 / 3, 1], (1, 1, 1)),
        "proofs": ([1.5, 0, 3], [0, 0, 3], (1, 0, 2)),  # times three files, for a total
    }
    comparison = Comparison(LIMITS, ["new", "old"], score_rows(runs, {}, pytest.fail))
    for found, (new, old, counts) in zip(
        differences(comparison, "old"), by_hand.values(), strict=True
    ):
        interval = found.value - found.margin, found.value + found.margin
        assert interval == pytest.approx(tuple(ttest_rel(new, old).confidence_interval()))
        assert (found.wins, found.losses, found.ties) == counts
    totals = next(each for each in comparison.ranking() if each.solver == "new")
    assert (totals.score, totals.proofs) == (pytest.approx(2.15 / 3), 1.5)


def test_one_file_gives_exact_wins_and_no_interval():
    runs = {("x", 0): {"a": run("feasible", 2**63, bound=1), "b": run("feasible", 2**63 + 1)}}
    found = differences(Comparison(LIMITS, ["a", "b"], score_rows(runs, {}, pytest.fail)), "b")
    assert [(each.wins, each.margin) for each in found] == [*[(1, None)] * 3, (0, None)]


def test_an_answer_with_one_seed_refutes_a_claim_with_another():
    runs = {("x", 0): {"a": run("optimal", 5)}, ("x", 1): {"a": run("feasible", 4)}}
    rows = score_rows(runs, {}, pytest.fail)
    assert [(row.runs["a"].verdict, row.best) for row in rows] == [
        ("false optimum", 4),
        ("feasible", 4),
    ]


@given(st.lists(st.binary(max_size=12)))
def test_a_capture_keeps_both_ends(chunks):
    capture, whole = Capture(4), b"".join(chunks)
    for chunk in chunks:
        capture.feed(chunk)
    cut = whole[:4] + b"\nc gwsat compare: %d bytes omitted\n" % (len(whole) - 8) + whole[-4:]
    assert bytes(capture) == (whole if len(whole) <= 8 else cut)


def test_one_false_claim_discredits_all_of_a_solvers_bounds():
    runs = {
        ("x", 0): {"a": run("feasible", 5, bound=4), "b": run("feasible", 3, bound=1)},
        ("y", 0): {"a": run("feasible", 9, bound=8), "b": run("feasible", 9, bound=2)},
    }
    assert [row.bound for row in score_rows(runs, {}, pytest.fail)] == [1, 2]


def test_a_checked_answer_overrules_a_tables_optimum():
    warnings = []
    known = {"x": BestKnown("x", 5, True)}
    (row,) = score_rows({("x", 0): {"a": run("feasible", 4)}}, known, warnings.append)
    assert (row.best, row.bound, len(warnings)) == (4, 0, 1)


@given(st.lists(st.integers(0, 80)))
def test_output_reads_the_same_however_the_pipe_cuts_it(cuts):
    text = b"c o 1\no 9\r\nv 1 2 3 0\nc LB 2\no 4 (0.1 s)\ns OPTIMUM FOUND\nv -1 2\nc\nv -3 0"
    said, edges = Transcript(3), [0, *sorted(cuts), len(text)]
    for second, (start, end) in enumerate(pairwise(edges)):
        said.feed(text[start:end], second)
    said.close(99, was_killed=False)
    assert (said.status, said.bound, said.trace[-1][1]) == ("optimal", 2, 4)
    assert said.models[-1].text.split() == [b"-1", b"2", b"-3", b"0"]


@pytest.mark.parametrize(
    "text",
    [
        "a.wcnf.gz,1200\nb.wcnf.gz,0.5\n",
        ";a.wcnf;1 200;\n;c.wcnf;n/a;\n;b.wcnf;0,5;\n",
        "a.cnf,1.200E+03\nb.cnf,5E-01\n",
        "Instance,Best-cost\na,1200\nb,0.5\n",
        "instance, best_cost (-1 -> not known), weighted\nc,-1,True\na,1200,True\nb,0.5,False\n",
        'file,best_is_optimal,best_known,source\na,,1200,"x, y"\nb,,0.5,\nc,,,\n',
        "Best costs;\r\n\r\nINSTANCE;BEST KNOWN\r\na ; 1 200\r\n;\r\nb;0,5\r\n",
        'Name\tCost\r"a"\t1.2e3\rb\t.5\r',
        'file,best\na,"1,200"\nb,"0,500"\n',
    ],
)
def test_tables_are_read_in_all_their_forms(text):
    rows = read_best_known(source_of("best.csv", text.encode("utf-16")))
    assert [(row.name[0], row.cost) for row in rows] == [("a", 1200), ("b", Fraction(1, 2))]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Name,one solver,another\na.wcnf,0.1,7\n", "line 1: expected a header"),
        ("file,best\na,1,200\n", "line 2: expected 2 cells, found 3"),
        ("file;best\na;1,200\n", "line 2: the comma in 1,200 may mark"),
        ("file,best\na,1.23E+15\n", "line 2: a spreadsheet has rounded"),
        ("a.wcnf,inf\nb.wcnf,2\n", "line 1: expected a weight"),
        ("file,best\n\na,few\n", "line 3: expected a weight"),
    ],
)
def test_a_doubtful_table_is_refused(text, cause):
    with pytest.raises(InputError, match=f"best.csv, {cause}"):
        read_best_known(source_of("best.csv", text.encode()))


def test_costs_go_to_the_right_files_or_to_none(write, tmp_path):
    names = ["one/a.wcnf", "two/a.wcnf", "one/b.wcnf", "two/b.wcnf", "one/c.cnf.xz"]
    for name in names:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        write(name, name)
    table = write("file,best\none/a.wcnf,1\ntwo-a.wcnf,2\nb.wcnf,3\nc.wcnf.gz,4\n", "best.csv")
    warnings = []
    known = best_known_of(
        find_instances([str(tmp_path)]), [str(table)], warnings.append, warnings.append
    )
    costs = {name: row.cost for name, row in known.items()}
    assert costs == {"one/a.wcnf": 1, "two/a.wcnf": 2, "one/c.cnf.xz": 4}
    assert ["the name b fits several" in warning for warning in warnings] == [True]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("my notes", "line 1: it is damaged"),
        ('{"format": "gwsat comparison", "version": 4}\n', "version 4 needs a newer gwsat"),
        ("HEADER{]\n{}\n", "line 2: it is damaged"),
    ],
)
def test_a_store_that_cannot_be_read_is_left_as_it_is(tmp_path, content, cause):
    Store(tmp_path, LIMITS, []).close()
    path = tmp_path / "runs.jsonl"
    path.write_text(content := content.replace("HEADER", path.read_text()))
    with pytest.raises(InputError, match=cause):
        Store(tmp_path, LIMITS, [])
    assert path.read_text() == content


@pytest.mark.parametrize(
    "field",
    [
        '"cost": "-1"',
        '"cost": "1e999999999"',
        '"cost": null',
        '"seconds": NaN',
        '"trace": [[1]]',
        '"seed": -1',
        '"seed": "1"',
        '"cpu_seconds": -1',
    ],
)
def test_a_stored_run_with_an_impossible_value_is_damaged(tmp_path, field):
    header, run = (
        (Path(__file__).parents[1] / "stored/comparison-v1.jsonl").read_text().split("\n")[:2]
    )
    (tmp_path / "runs.jsonl").write_text(f"{header}\n{run[:-1]}, {field}}}\n")
    with pytest.raises(InputError, match="line 2: it is damaged"):
        Store(tmp_path, Limits(5.0, 32768, 2.0), [])


def test_no_part_of_a_name_is_a_formula_where_semicolons_end_cells():
    assert spreadsheet_text("a;=2+2; @b;c.wcnf") == "a;'=2+2;' @b;c.wcnf"
