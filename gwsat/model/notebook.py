"""Lays a result out as a small table, for notebooks. It takes on the page's own style."""

from collections.abc import Hashable, Iterable, Mapping
from html import escape
from itertools import islice

_MOST_LISTED = 12


def table(title: str, rows: Mapping[str, object]) -> str:
    """Leaves out the rows whose value is None or empty."""
    cells = "".join(
        f'<tr><th style="text-align:right">{escape(name)}</th>'
        f'<td style="text-align:left">{escape(str(value))}</td></tr>'
        for name, value in rows.items()
        if value is not None and value != ""
    )
    return f"<table><caption><b>{escape(title)}</b></caption>{cells}</table>"


def listing(items: Iterable[Hashable], count: int) -> str:
    shown = ", ".join(f"{item!s:.40}" for item in islice(items, _MOST_LISTED))
    return shown if count <= _MOST_LISTED else f"{shown} and {count - _MOST_LISTED:,} more"
