"""Writes exact numbers, and JSON that keeps them exact."""

import json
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
    if isinstance(value, Fraction):
        return number_text(value)
    if isinstance(value, dict):
        fields = (f"{json.dumps(key)}: {json_text(item)}" for key, item in value.items())
        return "{" + ", ".join(fields) + "}"
    if isinstance(value, list | tuple) and value and isinstance(value[0], dict):
        return "[" + ", ".join(map(json_text, value)) + "]"
    return json.dumps(value, allow_nan=False, default=str)  # a vertex may be named by any object
