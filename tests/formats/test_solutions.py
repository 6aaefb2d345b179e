"""`verify` and `compare` take what solvers really print, and agree on it."""

from tests.comparing import results

FORMULA = "h 1 0\nh -2 0\nh 3 0\n1 -4 0\n2 4 0\n"
VALUES = [
    "v 1011\n",
    "v 1 0\nv 1 1\n",
    "v 10\nv 11\n",
    "v 1 -2\nv 3 4 0\n",
    "v 1 -2 3 4\nv 0\n",
    "v +1 -2 +3 +4\n",
    "v x1 -x2 x3 x4\n",
    "v [1, -2, 3, 4]\r\n",
    "v 1 -2 3 4 -5 6 0\n",
]


def test_every_style_of_v_line(cli, write, tmp_path):
    formula, solvers = write(FORMULA), []
    for number, values in enumerate(VALUES):
        printed = write("c a solver\no 2\no 1\ns OPTIMUM FOUND\n" + values, f"{number}.txt")
        assert "valid, cost 1" in cli("verify", formula, printed, "--strict").stdout, values
        solvers.append(f"--solver={number}=sh -c 'cat {printed}'")
    cli("compare", formula, "--out", tmp_path / "out", *solvers)
    found = [(row["status"], row["cost"]) for row in results(tmp_path / "out")]
    assert found == [("optimal", "1")] * len(VALUES)
