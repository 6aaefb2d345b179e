"""Writes a file atomically, by renaming a draft. It avoids pathlib, which loads slowly."""

import os
import stat
from collections.abc import Iterable

from gwsat.model.errors import InputError


def require_writable(path: str, inputs: list[str], outputs: Iterable[str] = ()) -> None:
    """Raises InputError if the path cannot be written, so that a long run is not wasted on it."""
    try:
        if os.path.realpath(path) in map(os.path.realpath, outputs):
            raise OSError("another file of this command goes there")
        if obstacle := _obstacle(path, inputs):
            raise OSError(obstacle)
        if os.path.isfile(path) or not os.path.exists(path):
            open(draft := _draft_of(path), "xb").close()
            os.unlink(draft)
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
    draft = _draft_of(path)
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device must stay
            with open(path, "wb") as file:
                file.writelines(pieces)
            return
        with open(draft, "xb") as file:
            file.writelines(pieces)
            file.flush()
            os.fsync(file.fileno())
        if os.path.exists(path):
            os.chmod(draft, stat.S_IMODE(os.stat(path).st_mode))
        os.replace(draft, os.path.realpath(path))
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    finally:  # the content may be made as it is written, and fail or be interrupted
        if os.path.exists(draft):
            os.unlink(draft)


def _draft_of(path: str) -> str:
    folder = os.path.dirname(os.path.realpath(path))
    return os.path.join(folder, f".gwsat-{os.urandom(6).hex()}.tmp")
