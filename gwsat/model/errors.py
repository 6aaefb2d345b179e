"""What gwsat raises and warns with."""


class InputError(ValueError):
    """The problem or an option is not valid. For a file, the message names the line."""


class InputWarning(UserWarning):
    """The input was read, but it may not say what its author meant."""


class InternalError(RuntimeError):
    """Two results contradict each other. This is a fault in gwsat, and no answer is given."""
