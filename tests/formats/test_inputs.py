"""Files as people have them. tests/inputs/expected.csv gives the right result of each."""

import csv
import json
import re
import subprocess
from decimal import Decimal
from pathlib import Path

import pytest

from gwsat import InputError
from gwsat.formats.instances import read_instance
from gwsat.formats.solutions.assignments import read_solution
from gwsat.formats.solutions.best_known import read_best_known
from gwsat.formats.source import source_of, strict_warning
from scripts.bench.benchmarking import GWSAT

INPUTS = Path(__file__).parents[1] / "inputs"
ROWS = list(csv.DictReader((INPUTS / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", ROWS, ids=lambda row: row["file"])
def test_each_file_gives_its_expected_result(cli, row):
    done = cli(row["command"], INPUTS / row["file"], "--json")
    if row["outcome"] == "error":
        assert (done.returncode, done.stdout) == (1, "")
        (message,) = done.stderr.splitlines()
        assert row["file"] in message
        assert all(line in message for line in re.findall(r"line \d+", row["note"]))
        return
    fields = json.loads(done.stdout, parse_float=Decimal)
    assert (done.returncode, bool(done.stderr)) == (0, row["outcome"] == "warning")
    if row["outcome"] == "infeasible":
        assert fields["status"] == "infeasible"
        return
    assert fields["status"] == "optimal"
    assert fields.get("cost", fields.get("value")) == Decimal(row["optimum"])
    assert len(fields["assignment"]) == int(row["variables"])


@pytest.mark.slow
def test_the_evaluations_entry_point_keeps_its_limit_and_names_the_way_round():
    command = [f"{GWSAT}-mse", INPUTS / "weights-overflow.wcnf"]
    done = subprocess.run(command, capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (1, "")
    assert re.search(r"weights-overflow.wcnf: .* limit of 2\^64 - 2; gwsat solve", done.stderr)


def test_strict_makes_each_commands_warnings_errors(cli, write, tmp_path):
    doubtful, edges = INPUTS / "wrong-counts.cnf", write("a b\nb c", "edges.txt")
    for words in (
        ("solve", doubtful),
        ("bound", doubtful),
        ("verify", doubtful),
        ("maxcut", edges),
        ("dicut", edges),
        ("verify", INPUTS / "rudy.txt", write("S 1 2", "cut.txt"), "--problem", "maxcut"),
        ("maxcut", INPUTS / "rudy.txt", "--initial", tmp_path / "cut.txt"),
        ("compare", doubtful, "--solver", "rc2", "--quiet", "--out", tmp_path / "out"),
    ):
        strict, lenient = cli(*words, "--strict"), cli(*words)
        assert (strict.returncode, lenient.returncode) == (1, 0), words
        assert "--strict" in strict.stderr
        assert "gwsat: warning" in lenient.stderr
    assert cli("solve", INPUTS / "plain.cnf", "--strict").returncode == 0


@pytest.mark.parametrize(
    ("text", "read"),
    [
        ("h 12 -13 0\n25 14 0\n", lambda source: read_instance(source, "maxsat")),
        ("12 13 45\n13 14 56\n", lambda source: read_instance(source, "maxcut")),
        ("from,to\nann,bob\nbob,cy\n", lambda source: read_instance(source, "dicut")),
        ("file,best\na.wcnf,123\nb.wcnf,456\n", read_best_known),
    ],
)
def test_a_file_without_counts_that_is_cut_within_a_line_is_never_silent(text, read):
    read(source_of("f.txt", text.encode(), strict_warning))
    for end in range(1, len(text)):
        if not text[:end].endswith(("\n", " 0")):
            with pytest.raises(InputError):
                read(source_of("f.txt", text[:end].encode(), strict_warning))


@pytest.mark.parametrize("name", ["old-format.wcnf", "plain.cnf", "rudy.txt", "symmetric.mtx"])
def test_a_file_with_counts_that_has_lost_a_line_is_never_silent(name):
    text, problem = (INPUTS / name).read_bytes(), "maxsat" if "cnf" in name else "maxcut"
    for end in range(text.rstrip().rindex(b"\n") + 2):
        with pytest.raises(InputError):
            read_instance(source_of(name, text[:end], strict_warning), problem)


def test_a_header_without_weights_is_not_taken_for_an_edge_in_silence():
    with pytest.raises(InputError, match="line 1: read as an edge; if it is a header"):
        read_instance(source_of("g", b"4 5\n1 2\n2 3\n", strict_warning), "maxcut")


def read_strictly(text, problem="maxcut"):
    return read_instance(source_of("input", text.encode(), strict_warning), problem)


@pytest.mark.parametrize("form", ["{:.1f}", "{:.18e}"])
def test_vertex_numbers_may_be_written_as_reals(form):
    text = "".join(" ".join(map(form.format, row)) + "\n" for row in [(0, 12, 1), (12, 7, 2)])
    assert sorted(read_strictly(text).labels) == [0, 7, 12]
    assert read_strictly("1.10 1.1\n1.1 2.0\n2.0 1.10\n").variable_count == 3


@pytest.mark.parametrize("other", ["\u00c5RE", "A\u030are", "\u00c5re.", "\u00c5\uff52e"])
def test_names_that_look_alike_warn(other):
    with pytest.raises(InputError, match="read as two vertices"):
        read_strictly(f"\u00c5re,Bern\nBern,{other}\n")


def test_a_point_among_semicolons_may_mark_thousands():
    with pytest.raises(InputError, match=r"line 2: the point in 1\.234"):
        read_best_known(source_of("best.csv", b"file;best\na.wcnf;1.234\n"))


@pytest.mark.parametrize("form", ["s {}\nv 1\n", '{{"status": "{}", "assignment": "1"}}'])
def test_a_status_is_understood_or_warned_of(form):
    def status_of(words):
        source = source_of("answer", form.format(words).encode(), strict_warning)
        return read_solution(source, read_strictly("h 1 0\n", "maxsat")).status

    assert status_of(" Optimal") == status_of("optimum found") == "optimal"
    with pytest.raises(InputError, match="status 'best' is not known"):
        status_of("best")
