"""Formulas as text, as open files, without their "p", and after PySAT's RC2 has had them."""

import gzip
import io
import tempfile

import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import gwsat
from gwsat.plugins import rc2 as plugin
from scripts.checks.oracles import optimum_of
from scripts.generators import random_formula

pytestmark = pytest.mark.filterwarnings("error")

TEXT = "h 1 2 0\n3 -1 0\n5 -2 0\n"


def test_text_and_streams_are_read_like_files(write):
    path = write(TEXT)
    with path.open() as text, path.open("rb") as raw, tempfile.NamedTemporaryFile("w+") as named:
        named.write(TEXT)
        named.seek(0)
        packed = io.BytesIO(gzip.compress(TEXT.encode()))
        for source in (TEXT, TEXT.rstrip(), text, raw, named, io.StringIO(TEXT), packed):
            assert gwsat.solve(source).cost == 3
    assert gwsat.Formula("3 -1 0", format="wcnf").to_pysat().wght == [3]
    assert gwsat.max_cut(io.StringIO("a b 2\nb c 3\n")).value == 5


def test_names_in_a_text_keep_their_stray_bytes():
    path_of_two_edges = b"caf\xe9 a\na caf\xe8\n".decode(errors="surrogateescape")
    assert set(gwsat.max_cut(path_of_two_edges).labels) == {"café", "a", "cafè"}


def test_errors_name_the_text_or_the_stream(write):
    with pytest.raises(gwsat.InputError, match=r"^the text, line 2: expected a literal"):
        gwsat.solve("h 1 0\nh x 0\n")
    with pytest.raises(gwsat.InputError, match=r"^missing\.cnf: cannot be read"):
        gwsat.solve("missing.cnf")
    with (path := write(TEXT)).open() as file, pytest.raises(gwsat.InputError, match="an input"):
        gwsat.solve(file, certificate=path)
    with pytest.raises(gwsat.InputError, match=r"formula\.wcnf: cannot be read: it is closed"):
        gwsat.solve(file)


@pytest.mark.parametrize(
    ("text", "kind", "cost"),
    [
        ("2 3\n1 2 0\n-1 0\n-2 0\n", "cnf", 1),
        ("c counts\n2 3\n9 1 2 0\n3 -1 0\n5 -2 0\n", "wcnf", 3),
        ("2 3 4\n4 1 2 0\n3 -1 0\n5 -2 0\n", "wcnf", 3),
    ],
)
def test_counts_that_match_are_a_header_and_the_advice_works(text, kind, cost):
    with pytest.warns(gwsat.InputWarning, match=f"read as a header.*'p {kind}' before") as caught:
        assert gwsat.solve(text).cost == cost
    assert len(caught) == 1
    assert gwsat.solve(f"p {kind} " + text.removeprefix("c counts\n")).cost == cost


@pytest.mark.parametrize("seed", range(12))
def test_rc2s_selectors_are_taken_off_again(seed):
    made, formula = random_formula(seed, 6, 25, (1, 3), hard=3, heaviest=9), WCNF()
    formula.extend(made.hard)
    formula.extend(made.soft, made.wght)
    RC2(formula.copy()).compute()
    assert gwsat.solve(formula).cost == optimum_of(made)
    for extra in ([1, 2], [-3, 4], [-1, 7]):  # the last has a selector's number
        RC2(formula).compute()
        formula.append(extra, weight=4)
        made.nv, made.soft, made.wght = formula.nv, [*made.soft, extra], [*made.wght, 4]
        with pytest.warns(gwsat.InputWarning, match="selectors.*read without them"):
            assert gwsat.solve(formula).cost == optimum_of(made)
    with pytest.warns(gwsat.InputWarning, match="selectors"):
        solver = plugin.RC2(formula)
    assert len(solver.compute()) == 7
    assert solver.cost == optimum_of(made)


def test_selectors_that_nothing_confirms_are_kept_with_a_warning():
    soft = [[1, 2, -3], [-1, 2, -4], [1, -2, -5], [-1, -2, -6]]
    grown = WCNF()
    grown.extend(soft, [1] * 4)
    with pytest.warns(gwsat.InputWarning, match="selectors.*cost nothing"):
        assert gwsat.solve(grown).cost == 0
    grown.extend([[3], [4], [5], [6]])  # now they are the user's own
    assert gwsat.solve(grown).cost == 1


def test_repeats_of_a_general_matrix_add_up_as_in_scipy():
    text = "%%MatrixMarket matrix coordinate integer general\n2 2 3\n2 1 1\n2 1 1\n1 2 2\n"
    assert gwsat.max_cut(text).value == 2
