"""What `--json` prints if the file was never read. A result has the same fields."""

from typing import Any

from gwsat.model.result import Status

STOPPED_WHILE_READING = "stopped before the file was read"


def unread_fields(problem: str, seconds: float, stop_reason: str) -> dict[str, Any]:
    of_graphs = dict.fromkeys(["value", "upper_bound", "labels"])
    return {
        "status": Status.UNKNOWN,
        **({"cost": None, "lower_bound": 0} if problem == "maxsat" else of_graphs),
        **dict.fromkeys(
            ["probable_bound", "total_weight", "assignment", "relaxation", "guarantee"]
        ),
        **dict.fromkeys(["triangles", "proved_by"]),
        "rounding": [],
        "stages": [],
        "stop_reason": stop_reason,
        "notes": [STOPPED_WHILE_READING],
        "seconds": seconds,
    }
