"""Numbers the vertices of a list of edges, and keeps their names."""

import re
import unicodedata
from collections.abc import Hashable, Iterable, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gwsat.formats.graphs.edges import Edges, Labels
from gwsat.formats.reading import Reading
from gwsat.model.records import record

_PLAIN_INTEGER = re.compile("0|-?[1-9][0-9]{0,17}")
_INTEGER = re.compile("[+-]?[0-9]{1,18}")
_WRITTEN_REAL = re.compile(r"-?(?:0|[1-9][0-9]{0,14})(\.0{1,30}|\.[0-9]{1,30}[eE]\+[0-9]{2})?")


@record
class Numbering:
    count: int
    ends: NDArray[np.int32]  # a row for each edge
    labels: Labels

    def edges(self, weights: NDArray[Any]) -> Edges:
        return Edges(self.ends[:, 0], self.ends[:, 1], weights)


def numbered_integers(ends: NDArray[np.int64]) -> Numbering:
    """Numbers integer vertices in ascending order."""
    lowest, highest = (int(ends.min()), int(ends.max())) if ends.size else (1, 0)
    if highest - lowest < 4 * ends.size:  # a lookup table is much faster than sorting
        used, places = np.zeros(highest - lowest + 1, dtype=np.bool_), ends - lowest
        used[places] = True
        names, numbers = np.flatnonzero(used) + lowest, np.cumsum(used, dtype=np.int32)[places]
    else:
        names, places = np.unique(ends.ravel(), return_inverse=True)
        numbers = (places.reshape(ends.shape) + 1).astype(np.int32)
    is_from_one = (lowest, highest) == (1, len(names))
    return Numbering(len(names), numbers, None if is_from_one else names.tolist())


def numbered_objects(tails: Iterable[Hashable], heads: Iterable[Hashable]) -> Numbering:
    """Numbers vertices in order of first appearance, or in ascending order if all are integers."""
    ends = _interleaved(tails, heads)
    names = list(dict.fromkeys(ends))
    if all(isinstance(name, Integral) and abs(int(name)) < 2**62 for name in names):
        return numbered_integers(np.array(ends, dtype=np.int64).reshape(-1, 2))
    return _numbered_as(names, ends)


def numbered_nodes(
    nodes: Iterable[Hashable], tails: Iterable[Hashable], heads: Iterable[Hashable]
) -> Numbering:
    """Numbers the vertices of a source that lists them. They keep their order, and need no edge."""
    ends = _interleaved(tails, heads)
    return _numbered_as(list(dict.fromkeys([*nodes, *ends])), ends)


def numbered_text(tails: Sequence[str], heads: Sequence[str], reading: Reading) -> Numbering:
    names = names_of_text([tails, heads], reading)
    if all(isinstance(name, int) for name in names.values()):
        return numbered_objects(map(names.get, tails), map(names.get, heads))
    ends = _interleaved(tails, heads)
    order = list(dict.fromkeys(ends))
    return _numbered_as(
        sorted(order, key=int) if all(map(_INTEGER.fullmatch, order)) else order, ends
    )


def names_of_text(columns: list[Sequence[str]], reading: Reading) -> dict[str, Hashable]:
    """Maps each vertex's text to its name: an integer if all can be, and otherwise the text.

    Nothing may be lost by the conversion: 007 is not 7.
    """
    texts = [dict.fromkeys(column) for column in columns]
    distinct = [text for column in texts for text in column]
    if all(map(_PLAIN_INTEGER.fullmatch, distinct)):
        return {text: int(text) for text in distinct}
    if all(map(_are_whole_reals, texts)):
        return {text: int(float(text)) for text in distinct}
    _warn_of_lookalikes(distinct, reading)
    return {text: text for text in distinct}


def _are_whole_reals(column: Iterable[str]) -> bool:
    """Tells whether all are whole numbers as savetxt and pandas write them, each in one way."""
    spellings: dict[float, str] = {}
    return all(
        _WRITTEN_REAL.fullmatch(text)
        and abs(number := float(text)) < 2**53
        and number % 1 == 0
        and spellings.setdefault(number, text) == text
        for text in column
    )


def _warn_of_lookalikes(names: list[str], reading: Reading) -> None:
    spellings: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".").removesuffix(".0")
        other = spellings.setdefault(str(int(plain)) if _INTEGER.fullmatch(plain) else plain, name)
        if other != name and reading.format is None:
            reading.warn(
                f"{other[:40]!a} and {name[:40]!a} are read as two vertices; "
                "if they are one, spell them alike"
            )
            return


def _interleaved(tails: Iterable[Any], heads: Iterable[Any]) -> list[Any]:
    return [end for pair in zip(tails, heads, strict=True) for end in pair]


def _numbered_as(names: list[Any], ends: list[Hashable]) -> Numbering:
    numbers = {name: number for number, name in enumerate(names, start=1)}
    numbered = np.array([numbers[end] for end in ends], dtype=np.int32).reshape(-1, 2)
    is_from_one = all(isinstance(name, Integral) and name == at for name, at in numbers.items())
    return Numbering(len(names), numbered, None if is_from_one else names)
