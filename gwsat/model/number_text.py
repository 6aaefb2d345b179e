"""Writes exact numbers, and JSON that keeps them exact."""

import json
import math
import re
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction

from gwsat.model.weights import LARGEST_FLOAT, Number, Side, float_beside

# Matches a decimal number as programs write it. Possessive quantifiers keep the time linear.
DECIMAL = re.compile(r"[+-]?(?:[0-9]++(?:\.[0-9]*+)?|\.[0-9]++)(?:[eE][+-]?[0-9]++)?")


def number_text(number: Number) -> str:
    """Writes a number as text, and a fraction as its exact decimal if it has one.

    Weights from a file always give one, unless they were written as ratios.
    """
    if not isinstance(number, int | Fraction):
        return repr(number)
    if (places := _decimal_places(number)) is None:
        is_float = -LARGEST_FLOAT < number < LARGEST_FLOAT
        return repr(float(number)) if is_float else number_text(round(number))
    # Unlike int, Decimal prints any number of digits.
    digits = str(Decimal(int(abs(number) * 10**places))).rjust(places + 1, "0")
    return "-" * (number < 0) + (f"{digits[:-places]}.{digits[-places:]}" if places else digits)


def writable_bound(bound: Number, side: Side) -> Number:
    """Rounds a bound that has no finite decimal to a float on the given side, to keep it valid.

    `number_text` would round it to the nearest float.
    """
    if not isinstance(bound, Fraction) or _decimal_places(bound) is not None:
        return bound
    if abs(bound) < LARGEST_FLOAT:
        return float_beside(bound, side)
    return math.ceil(bound) if side == Side.ABOVE else math.floor(bound)


def short_bound_text(bound: float, digits: int, side: Side) -> str:
    """Writes a bound in the format "g" with this many digits, rounded to the given side."""
    context = Context(digits, ROUND_CEILING if side == Side.ABOVE else ROUND_FLOOR, traps=[])
    return f"{float(context.create_decimal(repr(float(bound)))):.{digits}g}"


def _decimal_places(number: int | Fraction) -> int | None:
    twos = (number.denominator & -number.denominator).bit_length() - 1
    fives = round(math.log(number.denominator >> twos, 5))
    return max(twos, fives) if 5**fives << twos == number.denominator else None


def json_text(value: object) -> str:
    """Writes JSON with exact fractions, which the json module would take through a float."""
    return "".join(_json_pieces(value))


def _json_pieces(value: object) -> Iterator[str]:
    """Yields JSON in pieces to be joined once, as an assignment may be hundreds of megabytes."""
    if isinstance(value, Fraction) or type(value) is int:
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
