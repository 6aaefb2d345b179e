"""Describes the solvers of a comparison, and the command that starts each."""

import re
import shlex
import sys
from dataclasses import dataclass

from gwsat.model.errors import InputError

# -P keeps a folder named gwsat in the working directory from hiding the package.
_GWSAT = (
    *("-P", "-m", "gwsat", "solve", "{file}", "--no-explain"),
    *("--time-limit", "{timeout}", "--seed", "{seed}"),
)
BUILT_IN = {
    "gwsat": _GWSAT,
    "gw": (*_GWSAT, "--method", "gw"),
    "rc2": ("-P", "-m", "gwsat.sat.stock_rc2", "{wcnf}"),
}
DIALECTS = {"file": "2022", "wcnf": "2022", "old": "old"}
_PLACEHOLDER = re.compile(r"\{(file|wcnf|old|timeout|seed|proof)\}")


@dataclass(frozen=True)
class Entrant:
    name: str
    words: tuple[str, ...] = ()  # empty for a built-in solver, which runs on the worker's Python

    @property
    def file_placeholders(self) -> list[str]:
        words = self.words or BUILT_IN[self.name]
        return [key for key in DIALECTS if any(f"{{{key}}}" in word for word in words)]

    @property
    def can_prove(self) -> bool:
        return any("{proof}" in word for word in self.words) if self.words else self.name != "rc2"

    def command(self, values: dict[str, str], proves: bool = False) -> list[str]:
        flags = ("--proof", "{proof}") * (proves and self.can_prove)
        return filled(self.words or (sys.executable, *BUILT_IN[self.name], *flags), values)


def filled(words: tuple[str, ...], values: dict[str, str]) -> list[str]:
    """Fills a command's placeholders, word by word, so that no value becomes two words."""
    return [_PLACEHOLDER.sub(lambda found: values.get(found[1], found[0]), x) for x in words]


def parse_checker(line: str) -> tuple[str, ...]:
    """Parses a command. One that does not name the proof gets the instance and the proof."""
    try:
        words = tuple(shlex.split(line))
    except ValueError as error:
        raise InputError(f"the command cannot be split: {error}") from None
    if not words:
        raise InputError("expected a command, such as veripb")
    if any("{proof}" in word for word in words):
        return words
    return (*words, *["{file}"] * all("{file}" not in word for word in words), "{proof}")


def parse_entrant(text: str) -> Entrant:
    """Parses NAME, for a built-in solver, or NAME=COMMAND."""
    # A name may start with "=", so the separator is looked for behind its first character.
    rest, separator, line = text[1:].partition("=")
    name = (text[:1] + rest).strip()
    if not separator:
        if name not in BUILT_IN:
            raise InputError(
                f"{text!r} is none of {', '.join(BUILT_IN)}: give NAME='COMMAND {{file}}'"
            )
        return Entrant(name)
    try:
        words = tuple(shlex.split(line))
    except ValueError as error:
        raise InputError(f"the command of {name!r} cannot be split: {error}") from None
    if not name or not words:
        raise InputError(f"expected NAME='COMMAND {{file}}', found {text!r}")
    entrant = Entrant(name, words)
    return entrant if entrant.file_placeholders else Entrant(name, (*words, "{file}"))
