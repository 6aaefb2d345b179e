"""Keeps the names of files and solvers as text, wherever they are shown."""


def printable(name: str) -> str:
    """Escapes control characters, and the bytes of a file name that are no UTF-8."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in name)


def spreadsheet_text(name: str) -> str:
    """A spreadsheet would run a cell that starts like a formula, even after blanks."""
    text = printable(name)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
