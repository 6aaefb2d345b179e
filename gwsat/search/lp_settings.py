"""Holds the settings of the kernel's branch and cut, for the whole problem and for sub-MIPs."""

import math
from typing import NamedTuple

STEP_SECONDS = 2e-9
BYTES_PER_ENTRY = 200  # of the matrix, with its copies and factors


class TreeSettings(NamedTuple):
    """The section LP of parameters.py explains the first five."""

    probing_steps: float
    clique_steps: float
    cut_steps: float
    cut_effort: float
    strong_effort: float
    most_entries: float = 2.0**40  # of the LP's matrix
    most_node_bytes: float = 2.0**25
    logs: bool = False
    most_cover_cases: float = math.inf  # see proof/veripb/limits.py
