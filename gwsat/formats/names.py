"""Escapes and quotes names of files, solvers and vertices, so that they are only shown as text."""

import re
import shlex

_FORMULA_START = re.compile(r"(^|;)(?=[\s\"]*+[=+@-])")
_PART = re.compile(
    r"""\$'(?P<escaped>(?:[^'\\]|\\.)*+)'|'(?P<single>[^']*+)'|"(?P<double>[^"]*+)"|\\(?P<one>.)"""
    r"""|(?P<plain>[^\s'"\\$]++|\$)|(?P<blank>\s++)|(?P<open>.)""",
    re.DOTALL,
)
_ESCAPE = re.compile(r"\\(?:x([0-9a-f]{2})|u([0-9a-f]{4})|U([0-9a-f]{8})|(.))", re.DOTALL)


def printable(name: str) -> str:
    """Escapes control characters, and the bytes of a file name that are no UTF-8."""
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in name)


def spreadsheet_text(name: str) -> str:
    """Escapes a name so that a spreadsheet does not run it as a formula.

    A spreadsheet may also end cells at semicolons, so what follows those is escaped too.
    """
    return _FORMULA_START.sub(r"\1'", printable(name))


def quoted_name(name: str) -> str:
    """Quotes a name as for a shell, leaving no control character for a terminal to obey."""
    if name.isprintable():
        return name if name.isalnum() else shlex.quote(name)
    return "$'" + printable(name.replace("\\", "\\\\").replace("'", "\\'")) + "'"


def unquoted_names(line: str) -> list[str]:
    """Undoes `quoted_name`, or raises ValueError. shlex is quadratic, and knows no $'...'."""
    if "'" not in line:
        return line.split()
    names: list[list[str]] = [[]]
    for part in _PART.finditer(line):
        if (kind := part.lastgroup or "open") == "open":
            raise ValueError("a quote is not closed")
        if kind == "blank":
            names.append([])
        else:
            names[-1].append(
                _ESCAPE.sub(_unescaped, part[kind]) if kind == "escaped" else part[kind]
            )
    return ["".join(parts) for parts in names if parts]


def _unescaped(escape: re.Match[str]) -> str:
    if code := escape[1] or escape[2] or escape[3]:
        return chr(min(int(code, 16), 0x110000))
    return {"n": "\n", "r": "\r", "t": "\t"}.get(escape[4], escape[4])
