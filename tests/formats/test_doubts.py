"""Files with two readings, and the means to choose. tests/field/expected.csv lists real ones."""

import csv
import json
import re
from decimal import Decimal
from pathlib import Path

import pytest

import gwsat

FIELD = Path(__file__).parents[1] / "field"
ROWS = list(csv.DictReader((FIELD / "expected.csv").read_text().splitlines()))
strictly = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_each_file_gives_its_value_or_a_message_with_the_cause(cli, row):
    """`A|refuse:WORD` allows the value A, or a message with that word."""
    words = [FIELD / word if "." in word else word for word in row["command"].split()]
    is_check = words[0] == "verify"
    done = cli(*words, FIELD / row["file"], *([] if is_check else ["--json"]))
    allowed = row["expected"].split("|")
    if done.returncode:
        causes = [each.removeprefix("refuse:") for each in allowed if each.startswith("refuse:")]
        assert done.returncode == 1
        assert any(cause.lower() in done.stderr.lower() for cause in causes), done.stderr
    elif is_check:
        assert re.search(f"valid, (cost|value) {allowed[0]}\n", done.stdout)
    else:
        fields = json.loads(done.stdout, parse_float=Decimal)
        assert fields["status"] == "optimal"
        assert fields.get("cost", fields.get("value")) == Decimal(allowed[0])


# A text, and the heaviest cut under each reading that its warning offers.
TWO_READINGS = [
    ("3 2\n1 2\n2 3\n", {"header=True": 2, "header=False": 3}),
    ("left,right\nann,bob\nbob,cy\n", {"header=True": 2, "header=False": 3}),
    ("0,1,2\n5,6,1\n6,7,1\n7,8,1\n", {"header=True": 3, "header=False": 5}),
    ("a b 2\nb a 2\n", {"format='symmetric'": 2, "format='arcs'": 4}),
    ("0 9 4\n9 0 6\n4 6 0\n", {"format='matrix'": 15, "format='edgelist'": 10}),
    ("2 -1 -1 0\n-1 1 0 0\n-1 0 2 -1\n0 0 -1 1\n", {"format='laplacian'": 3, "format='matrix'": 0}),
    ("a b {'cost': 5}\nb c {'cost': 2}\n", {"weight='cost'": 7, "weight=None": 2}),
    ("source,target,km\na,b,5\nb,c,2\n", {"weight='km'": 7, "weight=None": 2}),
]


@pytest.mark.parametrize(("text", "readings"), TWO_READINGS)
def test_a_doubt_names_both_readings_and_each_can_be_chosen(cli, write, text, readings):
    path = write(text, "graph.txt")
    with pytest.warns(gwsat.InputWarning) as caught:
        assert gwsat.max_cut(path).value in readings.values()
    complaint = cli("maxcut", path, "--strict").stderr
    for choice, value in readings.items():
        name, chosen = choice.replace("'", "").split("=")
        flags = {"True": ["--header"], "False": ["--no-header"]}.get(chosen)
        flags = flags or [f"--{name}", chosen.lower()]
        assert choice in str(caught[0].message)
        assert " ".join(flags) in complaint
        assert (
            json.loads(cli("maxcut", path, "--strict", "--json", *flags).stdout)["value"] == value
        )


@pytest.mark.parametrize("mark", [" ", ","])
def test_a_first_row_that_counts_may_be_labels(write, mark):
    def matrix(corner):
        rows = [[corner, *"123"], *([str(abs(i - j)) for j in range(4)] for i in (1, 2, 3))]
        return write("".join(mark.join(row) + "\n" for row in rows), "g")

    with pytest.warns(gwsat.InputWarning, match="put a word in their corner"):
        assert gwsat.max_cut(matrix("0")).value == 8
    assert gwsat.max_cut(matrix("id")).value == 3


def test_a_label_on_one_side_of_a_matrix_may_be_misspelt(write):
    with pytest.warns(gwsat.InputWarning, match="'Bob' names only a row"):
        gwsat.max_dicut(write(",ann,bo,cy\nann,0,1,2\nBob,0,0,3\ncy,0,0,0\n", "g"))


@strictly
def test_a_weight_is_chosen_by_name_or_place(write):
    path = write("source,target,weight,km\na,b,1,5\nb,c,1,2\n", "roads.csv")
    assert [gwsat.max_cut(path, weight=w).value for w in ("weight", "km", 3, None)] == [2, 7, 7, 2]
    with pytest.raises(gwsat.InputError, match="no column 'miles', only source, target"):
        gwsat.max_cut(path, weight="miles")


@strictly
def test_a_formula_without_a_header_is_read_as_chosen(write):
    path = write("3 1 0\n2 -1 0\n", "formula.txt")
    assert [gwsat.solve(path, format=name).cost for name in ("cnf", "wcnf")] == [0, 2]


@strictly
@pytest.mark.parametrize(
    "text",
    [
        "4 3\n2\n1 3\n2 4\n3\n",
        "% weights on edges\n3 2 1\n2 1\n1 1 3 2\n2 2\n",
        "3 2 011\n7 2 1\n8 1 1 3 2\n9 2 2\n",
        "5 3\n2\n1 3\n2 5\n\n3\n",
    ],
)
def test_metis(write, text):
    assert gwsat.max_cut(write(text, "g")).value == 3


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("graph G {\n a -- b\n}\n", "DOT"),
        ('{"nodes": []}', "JSON"),
        ("(set-logic QF_BV)\n", "SMT-LIB"),
        (b"\x93NUMPY\x01\x00", "NumPy"),
    ],
)
def test_other_formats_are_refused_by_name(write, text, name):
    for read in (gwsat.solve, gwsat.max_cut):
        with pytest.raises(gwsat.InputError, match=f"this is .*{name}.*does not read: \\w+"):
            read(write(text, "input"))


@pytest.mark.parametrize("name", ["graph", "min", "strict", "p", "c", "DL", "NAME", "aig"])
def test_a_vertex_may_be_named_like_the_start_of_another_format(write, name):
    assert gwsat.max_cut(write(f"{name} b 2\nb d 3\n", "g")).value == 5


def test_names_are_text(cli, write):
    with pytest.warns(gwsat.InputWarning, match="'01' and '1' are read as two vertices"):
        assert gwsat.max_cut(write("source,target\n01,1\n1,2\n2,02\n", "g")).value == 3
    codes = write("source,target\n02134,10001\n", "g")
    done = cli("maxcut", codes, "--strict", "--json", "--apart", "02134", "10001")
    assert json.loads(done.stdout)["labels"] == ["02134", "10001"]
    with pytest.warns(gwsat.InputWarning, match="line 2: read as an edge"):
        tags = gwsat.max_cut(write("source,target,weight\n#py,rust,5\nrust,go,1\ngo,#py,1\n", "g"))
    assert tags.value == 6


def test_control_characters_in_names_are_escaped_and_read_back(cli, write):
    path = write("a\x07,b\x1b[2J\nb\x1b[2J,it's\n", "g")
    printed = cli("dicut", path).stdout + cli("maxcut", path).stdout
    assert "\\x" in printed
    assert not re.search("[\x07\x1b]", printed)
    assert cli("verify", path, write(printed, "cut"), "--problem", "maxcut").returncode == 0


@pytest.mark.parametrize("encoding", ["utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_wide_encodings_need_no_mark(write, encoding):
    assert gwsat.solve(write("p cnf 1 2\n1 0\n-1 0\n".encode(encoding))).cost == 1


def test_matrix_market_files_that_break_its_rules(write):
    start = "%%MatrixMarket matrix coordinate real "
    with pytest.warns(gwsat.InputWarning, match="each pair counts once"):
        assert gwsat.max_cut(write(start + "symmetric\n2 2 2\n1 2 3\n2 1 3\n", "g")).value == 3
    with pytest.raises(gwsat.InputError, match="line 3: this entry has no value"):
        gwsat.max_cut(write(start + "general\n2 2 1\n1 2\n", "g"))


@strictly
@pytest.mark.parametrize(
    ("layout", "lists"), [("EDGE_LIST", "1 2\n1 3\n-1"), ("ADJ_LIST", "1 2 3 -1\n-1")]
)
def test_tsplib_keeps_only_the_edges_that_it_lists(write, layout, lists):
    text = (
        f"NAME: t\nDIMENSION: 3\nEDGE_WEIGHT_TYPE: EUC_2D\nEDGE_DATA_FORMAT: {layout}\n"
        f"NODE_COORD_SECTION\n1 0 0\n2 3 0\n3 0 4\nEDGE_DATA_SECTION\n{lists}\nEOF\n"
    )
    assert gwsat.max_cut(write(text, "g")).value == 7  # and 9 in the complete graph
