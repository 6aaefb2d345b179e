"""What gwsat raises and warns with."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """The problem or an option is not valid. For a file, the message names the line."""


class InputWarning(UserWarning):
    """The input was read, but it may not say what its author meant."""


class InternalError(RuntimeError):
    """Two results contradict each other. This is a fault in gwsat, and no answer is given."""


@contextmanager
def about(subject: str) -> Iterator[None]:
    """Puts the subject in front of an InputError's message."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{subject}: {error}") from None
