"""No number is narrowed or goes through a float before it is judged exact."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from random import Random

import numpy as np
import pytest

import gwsat
from gwsat.model.number_text import short_bound_text
from gwsat.model.weights import Side


@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
@pytest.mark.parametrize("literal", [2**32 + 1, 2**32, 2**31, 300_000_000])
def test_an_array_of_clauses_does_not_wrap(literal, dtype):
    for keyword in ("hard", "soft"):
        with pytest.raises(gwsat.InputError, match=f"variable {literal} passes the limit"):
            gwsat.Formula(**{keyword: np.array([[literal, 1]], dtype)})


@pytest.mark.parametrize("dtype", [np.int8, np.int32, np.int64])
def test_the_most_negative_literal_of_a_type_does_not_wrap(dtype):
    lowest = int(np.iinfo(dtype).min)
    if dtype == np.int8:
        assert gwsat.Solver(hard=np.array([[lowest]], dtype)).solve().model[-1] == lowest
    else:
        with pytest.raises(gwsat.InputError, match="passes the limit"):
            gwsat.Formula(hard=np.array([[lowest]], dtype))


def test_one_real_weight_does_not_round_the_large_integers(write):
    edges = [(1, 2, 2**60 + 100), (1, 2, -(2**60)), (2, 3, 0.0)]
    rows = "".join(f"{u} {v} {weight}\n" for u, v, weight in edges)
    for graph in (edges, write("3 3\n" + rows, "gset"), write(rows.replace(" ", ","), "csv")):
        cut = gwsat.max_cut(graph)
        assert (cut.status, cut.value, cut.upper_bound) == ("optimal", 100, 100)


def test_a_weight_that_no_float_holds_counts_in_full(cli, write, tmp_path):
    graph, proof = write("3 3\n1 2 1\n2 3 1\n1 3 1.00000000000000005\n", "g"), tmp_path / "proof"
    fields = json.loads(
        cli("maxcut", graph, "--json", "--certificate", proof).stdout, parse_float=Decimal
    )
    assert fields["value"] == fields["upper_bound"] == Decimal("2.00000000000000005")
    lighter = write("o 2\nS 2\n", "cut")
    done = cli("verify", graph, lighter, "--certificate", proof, "--problem", "maxcut")
    assert (done.returncode, "optimality: proved" in done.stdout) == (0, False)


@pytest.mark.parametrize("seed", range(60))
def test_a_cut_of_decimals_is_exact_or_claims_nothing_false(write, seed):
    random = Random(seed)
    digits, places = random.randint(1, 24), random.randint(0, 24)
    texts = [f"{Decimal(random.randint(1, 10**digits)).scaleb(-places):f}" for _ in range(3)]
    path = write("3 3\n1 2 {}\n2 3 {}\n1 3 {}\n".format(*texts), "g")
    best = sum(sorted(map(Fraction, texts))[1:])
    cut = gwsat.max_cut(path)
    assert (cut.status, cut.value) == ("optimal", type(cut.value)(best))
    assert Fraction(str(cut.upper_bound)) >= best
    assert Fraction(str(cut.value)) == best or digits > 15


def test_twelve_places_under_53_bits_are_printed_as_they_were_written(cli, write):
    assert (
        "o 8200.000000000001\n" in cli("maxcut", write("2 1\n1 2 8200.000000000001\n", "g")).stdout
    )


@pytest.mark.parametrize(("claim", "code"), [("4000000000.5", 0), ("4000000003", 1)])
def test_verify_has_no_tolerance_for_exact_decimals(cli, write, claim, code):
    graph, cut = write("2 1\n1 2 4000000000.5\n", "g"), write(f"o {claim}\nS 1\n", "cut")
    assert cli("verify", graph, cut, "--problem", "maxcut").returncode == code


def test_a_long_weight_is_not_cut_off(write):
    assert gwsat.solve(write("1." + "0" * 400 + "e3 1 0\n2 -1 0\n")).cost == 2
    with pytest.raises(gwsat.InputError, match="line 1"):
        gwsat.solve(write("1." + "0" * 10**5 + "e3 1 0\n2 -1 0\n"))


def test_a_printed_bound_is_rounded_to_the_safe_side(cli, write):
    printed = cli("maxcut", write("2 1\n1 2 1000000049\n", "g")).stdout
    assert Decimal(re.search(r"proved at most (\S+)", printed)[1]) >= 1000000049
    random = Random(0)
    for number in (random.uniform(-1, 1) * 10 ** random.randint(-9, 20) for _ in range(300)):
        below, above = (
            Fraction(short_bound_text(number, 6, side)) for side in (Side.BELOW, Side.ABOVE)
        )
        assert below <= Fraction(number) <= above <= below + abs(Fraction(number)) / 10**4
