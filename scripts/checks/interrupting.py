"""Raises KeyboardInterrupt at a chosen line of gwsat, as Ctrl-C might."""

import ast
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FrameType
from typing import Any

import gwsat

_PACKAGE = str(Path(gwsat.__file__).parent)


@cache
def _unguardable_lines(path: str) -> set[int]:
    """Lists where a block is entered or cleaned up: no code could survive an exception there."""
    lines: set[int] = set()
    for node in ast.walk(ast.parse(Path(path).read_text())):
        if isinstance(node, ast.With | ast.Try):
            lines.add(node.lineno)
        if isinstance(node, ast.Try):
            lines.update(each.lineno for each in node.finalbody)
    return lines


@contextmanager
def interrupted_after(lines: int, places: list[str]) -> Iterator[None]:
    """Ends the block after so many lines on this thread, and appends that place to `places`."""

    def trace(frame: FrameType, event: str, _: object) -> Any:
        nonlocal lines
        path = frame.f_code.co_filename
        if not path.startswith(_PACKAGE) or frame.f_code.co_name == "<module>":
            return None
        # Within a handler, a tracer's exception would leave the handled one set for good.
        is_open = event == "line" and sys.exception() is None
        if is_open and frame.f_lineno not in _unguardable_lines(path) and (lines := lines - 1) < 0:
            places.append(f"interrupted at {path}:{frame.f_lineno}")
            raise KeyboardInterrupt
        return trace

    before = sys.gettrace()
    sys.settrace(trace)
    try:
        yield
    except KeyboardInterrupt:
        if lines >= 0:  # a real one
            raise
    finally:
        sys.settrace(before)
