"""Writes exact numbers, and JSON that keeps them exact."""

import json
from collections.abc import Iterator
from fractions import Fraction

from gwsat.model.weights import Number


def number_text(number: Number) -> str:
    """A fraction is written as the decimal that it is; weights from a file always give one."""
    if not isinstance(number, Fraction):
        return repr(number)
    places = 0
    while 10**places % number.denominator:
        places += 1
        if places > number.denominator.bit_length():
            return repr(float(number))
    whole, part = divmod(int(abs(number) * 10**places), 10**places)
    return ("-" if number < 0 else "") + str(whole) + (f".{part:0{places}}" if places else "")


def json_text(value: object) -> str:
    """The json module would take a fraction through a float."""
    return "".join(_json_pieces(value))


def _json_pieces(value: object) -> Iterator[str]:
    """They are joined once, since an assignment may be hundreds of megabytes long."""
    if isinstance(value, Fraction):
        yield number_text(value)
    elif isinstance(value, str) and value.isascii() and value.encode().isdigit():
        yield from ('"', value, '"')
    elif isinstance(value, dict):
        yield "{"
        for index, (key, item) in enumerate(value.items()):
            yield f"{', ' * bool(index)}{json.dumps(key)}: "
            yield from _json_pieces(item)
        yield "}"
    elif isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        yield "[" + ", ".join(map(json_text, value)) + "]"
    else:
        yield json.dumps(value, allow_nan=False, default=str)  # a vertex may be any object
