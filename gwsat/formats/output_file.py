"""Writes a file whole or not at all."""

import os
import secrets
from pathlib import Path

from gwsat.model.errors import InputError


def require_writable(path: str, inputs: list[str]) -> None:
    """To be called before a long run, so that a wrong path does not waste it."""
    target = Path(path)
    if target.is_dir():
        raise InputError(f"{path}: cannot be written: it is a folder")
    if target.is_file() and any(Path(name).exists() and target.samefile(name) for name in inputs):
        raise InputError(f"{path}: cannot be written: it is an input of this command")
    if target.is_file() or not target.exists():
        draft = _draft_of(target.resolve())
        try:
            draft.touch(exist_ok=False)
            draft.unlink()
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_atomically(path: str, content: str | bytes) -> None:
    data = content.encode() if isinstance(content, str) else content
    target = Path(path)
    draft = _draft_of(target.resolve())
    try:
        if target.exists() and not target.is_file():  # a pipe or a device must not be replaced
            target.write_bytes(data)
            return
        with draft.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target.resolve())
    except OSError as error:
        if draft.exists():
            draft.unlink()
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def _draft_of(target: Path) -> Path:
    return target.with_name(f".gwsat-{secrets.token_hex(6)}.tmp")
