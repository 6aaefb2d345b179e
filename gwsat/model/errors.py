"""Defines the errors that gwsat raises and the warning that it issues."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec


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


@contextmanager
def os_errors_as(failure: str) -> Iterator[None]:
    """Turns an OSError into an InputError: the failure, and then the system's reason."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{failure}: {error.strerror}") from None


_EXTRAS = {"report": ("jinja2", "matplotlib"), "cluster": ("distributed",)}


def require_extra(extra: str, purpose: str) -> None:
    if missing := [module for module in _EXTRAS[extra] if find_spec(module) is None]:
        raise InputError(_advice(purpose, " and ".join(missing), extra))


def require_module(name: str, purpose: str) -> None:
    """Raises an import's error, with advice, if it is missing. Its extra has its name."""
    if find_spec(name) is None:
        raise ModuleNotFoundError(_advice(purpose, name, name), name=name)


def _advice(purpose: str, missing: str, extra: str) -> str:
    return f'{purpose} needs {missing}: in gwsat\'s folder, run pip install ".[{extra}]"'
