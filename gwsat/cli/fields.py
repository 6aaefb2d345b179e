"""The fields of `--json`. docs/commands.md describes each."""

from dataclasses import asdict
from typing import Any

from gwsat.model.result import Result, Status

STOPPED_WHILE_READING = "stopped before the file was read"


def formula_fields(result: Result) -> dict[str, Any]:
    return {
        "status": result.status,
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "probable_bound": result.probable_bound,
        "total_weight": result.total_weight,
        "assignment": result.assignment,
        "relaxation": result.relaxation and asdict(result.relaxation),
        "rounding": [asdict(way) for way in result.rounding],
        "stages": [asdict(stage) for stage in result.stages],
        "notes": result.notes,
        "seconds": result.seconds,
    }


def unread_fields(seconds: float) -> dict[str, Any]:
    return {
        "status": Status.UNKNOWN,
        "cost": None,
        "lower_bound": 0,
        "probable_bound": None,
        "total_weight": None,
        "assignment": None,
        "relaxation": None,
        "rounding": [],
        "stages": [],
        "notes": [STOPPED_WHILE_READING],
        "seconds": seconds,
    }
