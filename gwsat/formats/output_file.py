"""Writes a file whole or not at all."""

import os
import secrets
import shutil
import stat
from collections.abc import Iterable
from pathlib import Path

from gwsat.model.errors import InputError


def require_writable(path: str, inputs: list[str]) -> None:
    """Raises InputError if the path cannot be written, so that a long run is not wasted on it."""
    try:
        if obstacle := _obstacle(path, inputs):
            raise OSError(obstacle)
        if os.path.isfile(path) or not os.path.exists(path):
            draft = _draft_of(Path(path))
            draft.touch(exist_ok=False)
            draft.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from None


def _obstacle(path: str, inputs: list[str]) -> str | None:
    if not os.path.basename(path) or os.path.isdir(path):
        return "it is a folder"
    try:
        status = os.stat(path)
    except FileNotFoundError:
        return None
    # Renaming the draft would replace even a read-only file, so that is checked here.
    if not os.access(path, os.W_OK) or not status.st_mode & 0o222:
        return "it is read-only"
    if not stat.S_ISREG(status.st_mode):
        return None
    uses: dict[int | str, str] = {1: "the output goes there", 2: "the warnings go there"}
    uses |= {0 if name == "-" else name: "it is an input of this command" for name in inputs}
    for other, use in uses.items():
        if os.path.exists(other) and os.path.samestat(status, os.stat(other)):
            return use
    return None


def write_atomically(path: str, content: str | Iterable[bytes]) -> None:
    pieces = [content.encode()] if isinstance(content, str) else content
    target = Path(path)
    draft = _draft_of(target)
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            with target.open("wb") as file:
                file.writelines(pieces)
            return
        with draft.open("xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(os.path.realpath(target))
    except OSError as error:
        if os.path.exists(draft):
            draft.unlink()
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _draft_of(target: Path) -> Path:
    return Path(os.path.realpath(target)).parent / (f".gwsat-{secrets.token_hex(6)}.tmp")
