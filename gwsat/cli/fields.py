"""The fields of `--json`. docs/commands.md describes each."""

from dataclasses import asdict
from typing import Any

from gwsat.model.result import CutResult, Result, Status

STOPPED_WHILE_READING = "stopped before the file was read"


def fields_of(result: Result | CutResult) -> dict[str, Any]:
    own: dict[str, Any]
    if isinstance(result, Result):
        own = {"cost": result.cost, "lower_bound": result.lower_bound}
    else:
        labels = None if result.labels is None else list(result.labels)
        own = {"value": result.value, "upper_bound": result.upper_bound, "labels": labels}
    return {
        "status": result.status,
        **own,
        "probable_bound": result.probable_bound,
        "total_weight": result.total_weight,
        "assignment": result.assignment,
        "relaxation": result.relaxation and asdict(result.relaxation),
        "triangles": result.triangles and asdict(result.triangles),
        "proved_by": result.proved_by,
        "rounding": [asdict(way) for way in result.rounding],
        "guarantee": result.guarantee and asdict(result.guarantee),
        "stages": [asdict(stage) for stage in result.stages],
        "notes": result.notes,
        "seconds": result.seconds,
    }


def unread_fields(problem: str, seconds: float) -> dict[str, Any]:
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
        "notes": [STOPPED_WHILE_READING],
        "seconds": seconds,
    }
