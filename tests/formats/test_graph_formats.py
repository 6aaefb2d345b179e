import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwsat import InputError
from gwsat.formats.graphs import read_graph
from gwsat.formats.source import Source

TRIANGLE = [(1, 2, 3), (1, 3, 4), (2, 3, 5)]
ROWS = "1 2 3\n1 3 4\n2 3 5\n"
MARKET = "%%MatrixMarket matrix "
TSP = "NAME: t\nDIMENSION : 3\nEDGE_WEIGHT_TYPE: "
LISTED = TSP + "EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}\nEOF\n"


def read(text, directed=False):
    warnings = []
    content = text.encode() if isinstance(text, str) else text
    graph = read_graph(Source("g", content, warnings.append), directed=directed)
    edges = []
    for tail, head, weight in zip(graph.tails, graph.heads, graph.weights.tolist(), strict=True):
        ends = graph.names[tail - 1], graph.names[head - 1]
        edges.append((*(ends if directed else sorted(ends)), graph.scale.number(weight)))
    return sorted(edges), warnings


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "text",
    [
        "3 3\n" + ROWS,
        "# note\n3 3 \n\n1\t2 3.0\n1 3 4e0\n# more\n2 3 +5",
        ROWS,
        ROWS.replace(" ", ","),
        "# FromNodeId\tToNodeId\n" + ROWS.replace(" ", "\t") + "2\t2\t9\n",
        'Weight;Target;Source;Note\n3;2;1;x\n4;3;1;\n;;;\n5,0;3;2;"a;b"\n',
        "1 2 {'weight': 3}\n1 3 {'colour': 1, 'weight': 4}\n2 3 {'weight': 5}\n",
        "c x\np edge 3 3\ne 1 2 3\ne 3 1 4\ne 2 3 5\n",
        "P EDGE 3 6\nn 1 7\nE 1 2 3\ne 2 1 3\ne 3 1 4\ne 2 3 5\n",
        MARKET + "coordinate integer symmetric\n% x\n3 3 3\n2 1 3\n3 1 4\n3 2 5\n",
        MARKET + "coordinate real general\n3 3 6\n" + ROWS + "2 1 3\n3 1 4\n3 2 5\n",
        MARKET + "array real symmetric\n3 3\n0\n3\n4\n0\n5\n0\n",
        TSP + "EUC_2D\nNODE_COORD_SECTION\n1 0 0\n3 0 4.2\n2 3e0 0\nEOF\n",
        TSP + "CEIL_2D\nNODE_COORD_SECTION\n1 0 0\n2 2.9 0\n3 0 3.1\n",
        TSP + "ATT\nNODE_COORD_SECTION\n1 0 0\n2 9 0\n3 0 12\n",
        LISTED.format("UPPER_ROW", "3 4\n5"),
        LISTED.format("LOWER_DIAG_ROW", "0 3 0 4 5 0"),
        LISTED.format("FULL_MATRIX", "0 3 4 3 0 5 4 5 0"),
    ],
)
def test_one_graph_in_every_format(text, line_end):
    assert read(text.replace("\n", line_end)) == (TRIANGLE, [])


def test_distances_on_the_earth():
    # One degree, and then half of one (30 minutes), along the equator of a sphere of 6378.388 km.
    text = TSP + "GEO\nNODE_COORD_SECTION\n1 0 0\n2 0 1.00\n3 0 -0.30\n"
    assert read(text)[0] == [(1, 2, 112), (1, 3, 56), (2, 3, 167)]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_names_titles_and_decimal_commas(encoding):
    text = 'Roads;;\n;;\nFrom;To;Weight\nÅre;"Le Puy";1,5\ncork;Åre;-0,25\n'.encode(encoding)
    assert read(text, True) == ([("cork", "Åre", -0.25), ("Åre", "Le Puy", 1.5)], [])


def test_a_stray_byte_changes_no_other_name():
    assert read("Åre,x\n".encode() + b"\xc5re,y\n", True)[0] == [("Åre", "x", 1), ("Åre", "y", 1)]


def test_half_a_header_warns():
    assert "both source and target" in read("target,weight\nBern,3.5\n")[1][0]


def test_ids_keep_their_names_and_arcs_their_direction():
    assert read("0 10\n10 0\n-5 10\n", True)[0] == [(-5, 10, 1), (0, 10, 1), (10, 0, 1)]
    assert read("p q\nc p\n", True)[0] == [("c", "p", 1), ("p", "q", 1)]
    assert read(MARKET + "coordinate pattern symmetric\n2 2 1\n2 1\n", True)[0] == [
        (1, 2, 1),
        (2, 1, 1),
    ]


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        (
            "3 9\n" + ROWS,
            "line 1: the header declares 9 edges, but there are 3: the file may be cut",
        ),
        (ROWS + "2 1 3\n3 1 4\n3 2 5\n", "both directions"),
        ("a b c\n" + ROWS, "line 1: read as a header"),
        (MARKET + "coordinate real general\n3 3 3\n1 2 3\n3 1 4\n2 3 5\n", "not symmetric"),
    ],
)
def test_doubtful_forms_warn(text, warning):
    edges, (found,) = read(text)
    assert edges == TRIANGLE
    assert warning in found


def test_without_weights_a_first_line_is_a_header_only_if_it_fits():
    edges, (warning,) = read("3 2\n1 2\n2 3\n")
    assert (edges, "header" in warning) == ([(1, 2, 1), (2, 3, 1)], True)
    assert read("3 1\n1 2\n2 3\n") == ([(1, 2, 1), (1, 3, 1), (2, 3, 1)], [])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 2 1\nc\ne 1 7\n", "line 3: vertex 7 is not between 1 and 2"),
        ("2 2\n1 2 1\n\n0 1 1\n", "line 4: vertex 0"),
        ("p edge 2 2\ne 1 2 1\ne 2 1 5\n", "line 3: .*another weight"),
        ("p edge 2 1\nx 1 2\n", "line 2: expected 'e VERTEX"),
        ("2 2\n1 2 1\n1 2\n", "line 3: 2 numbers"),
        ("2 1\n1 2 nan\n", "line 2: expected a finite weight"),
        ("1 2 1\n2 3 inf\n", "line 2: expected a finite weight"),
        ("1 2 1\n2 3\n", "line 2: expected a finite weight"),
        (f"2 1\n1 2 {10**401}\n", "line 2: .*out of range"),
        ("99999999999 1\n1 2 1\n", "line 1: .*limit"),
        ("a;b;1,234\n", "line 1: the comma"),
        ("a;b;3,5\nb;c;1.200\n", "line 2: .*both points and commas"),
        ("1 2 3 4\n", "line 1: expected 2 or 3 columns"),
        ("p cnf 1 1\n1 0\n", "line 1: .*gwsat solve"),
        (MARKET + "coordinate complex general\n", "line 1: expected"),
        (MARKET + "coordinate real general\n2 3 0\n", "line 2: .*square"),
        (TSP + "XRAY1\nNODE_COORD_SECTION\n", "line 3: .*XRAY1"),
        (TSP + "EUC_2D\nNODE_COORD_SECTION\n1 0 0\n", "cut short"),
        (LISTED.format("UPPER_ROW", "3 4"), "needs 3 weights"),
    ],
)
def test_errors_name_the_line_and_the_cause(text, message):
    with pytest.raises(InputError, match=f"^g.*{message}"):
        read(text)


@given(
    st.sampled_from(["", "3 2\n", "p edge 3 2\n", MARKET + "coordinate real general\n", TSP]),
    st.text(' \n\r\t0123-.,;:e"#a{}\0', max_size=40),
)
def test_any_text_is_read_consistently_or_refused(start, text):
    try:
        graph = read_graph(Source("g", (start + text).encode(), lambda _: None), directed=False)
    except InputError:
        return
    assert all(1 <= end <= graph.variable_count for end in [*graph.tails, *graph.heads])
