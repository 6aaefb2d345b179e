"""Declares the internal records, whose fields never change.

`dataclass(frozen=True)` generates four methods at import, which for all our classes would take a
fifth of a small file's run. A record generates only `__init__`, and mypy checks that it is frozen.
"""

from dataclasses import dataclass, field
from typing import TypeVar, dataclass_transform

_Class = TypeVar("_Class", bound=type)


@dataclass_transform(eq_default=False, frozen_default=True, field_specifiers=(field,))
def record(kind: _Class) -> _Class:
    return _declared(kind, by_keywords=False)


@dataclass_transform(
    eq_default=False, frozen_default=True, kw_only_default=True, field_specifiers=(field,)
)
def keyword_record(kind: _Class) -> _Class:
    return _declared(kind, by_keywords=True)


def _declared(kind: _Class, *, by_keywords: bool) -> _Class:
    kind.__doc__ = kind.__doc__ or kind.__name__  # else dataclass generates one, slowly
    dataclass(kind, eq=False, repr=False, kw_only=by_keywords)
    return kind
