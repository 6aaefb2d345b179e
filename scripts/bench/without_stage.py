"""`gwsat-mse` with one stage left out, which no flag offers. It is a solver for ablations:

gwsat compare FOLDER --solver 'no rc2=python scripts/bench/without_stage.py rc2 {file} {timeout}'
"""

import sys

from gwsat.cli.main import main_mse

# Importing the table would load NumPy before the command starts its clock and limits BLAS.
STAGES = (
    *("relaxation", "rounding", "triangles", "simplification", "elimination", "local search"),
    *("sat search", "cadical", "mending", "rc2", "branch and bound"),
    *("lp", "lp search", "lookahead", "boosted mending"),
)

if __name__ == "__main__":
    if len(sys.argv) < 3 or (stage := sys.argv.pop(1)) not in STAGES:
        raise SystemExit(f"give one of {STAGES}, a file and a time limit")
    main_mse(without=frozenset([stage]))
