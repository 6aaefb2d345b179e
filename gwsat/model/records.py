"""Declares the internal records, whose fields never change.

A frozen data class compiles four methods as it is declared, which for all of ours took a fifth of a
small file's whole run. A record compiles one, and it is mypy that refuses a change of its fields.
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
    kind.__doc__ = kind.__doc__ or kind.__name__  # or one would be made up, slowly
    dataclass(kind, eq=False, repr=False, kw_only=by_keywords)
    return kind
