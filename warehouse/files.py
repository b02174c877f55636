"""Writing files so that a crash leaves the old content or the new, never a part."""

import hashlib
import json
import os
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_RENAME_ATTEMPTS = 20


@contextmanager
def replacing(path: Path, *, sync: bool = True) -> Iterator[Path]:
    """A path to write, which takes the place of ``path`` when the block ends without an error.

    Without ``sync`` it does not wait for the disk, which suits a file that is checked when read and can be made again.
    """
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    try:
        yield partial
        if sync:
            flush(partial)
        rename_over(partial, path)
        if sync:
            flush_folder(path.parent)
    finally:
        partial.unlink(missing_ok=True)


def rename_over(source: Path, target: Path) -> None:
    """Rename ``source`` to ``target`` in one step, trying for two seconds.

    Windows refuses while either file is open, as it is for a moment when a sensor or a virus scanner reads it.
    """
    for _ in range(_RENAME_ATTEMPTS):
        with suppress(PermissionError):
            source.replace(target)
            return
        time.sleep(0.1)
    source.replace(target)


def write_text(path: Path, text: str) -> None:
    """Write ``text`` as UTF-8, whole or not at all."""
    with replacing(path) as partial:
        partial.write_text(text, encoding="utf-8")


def with_checksum(content: object) -> bytes:
    """``content`` as JSON, after a line with its hash."""
    text = json.dumps(content).encode()
    return hashlib.sha256(text).hexdigest().encode() + b"\n" + text


def if_undamaged(data: bytes) -> Any:
    """The content that ``with_checksum`` was given, or None if any byte has changed."""
    checksum, _, text = data.partition(b"\n")
    return json.loads(text) if hashlib.sha256(text).hexdigest().encode() == checksum else None


def write_cached(path: Path, content: object) -> None:
    """Keep something that can be worked out again. A failure to keep it is no error."""
    with suppress(OSError), replacing(path, sync=False) as partial:
        partial.write_bytes(with_checksum(content))


def read_cached(path: Path) -> Any:
    """What ``write_cached`` kept, or None if it is missing or damaged."""
    try:
        return if_undamaged(path.read_bytes())
    except OSError:
        return None


def flush(path: Path) -> None:
    """Wait until the file's content is on the disk."""
    with path.open("r+b") as file:
        os.fsync(file.fileno())


def flush_folder(folder: Path) -> None:
    """Wait until the names in a folder are on the disk, as a rename is otherwise lost in a power cut."""
    with suppress(OSError):  # Windows and some network file systems cannot do this
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def sha256(path: Path) -> str:
    """The SHA-256 hash of a file, in hexadecimal."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def link_or_copy(source: Path, target: Path) -> None:
    """Give a file a second name, at no cost in space where the file system allows it."""
    try:
        target.hardlink_to(source)
    except OSError:
        copy(source, target)


def copy(source: Path, target: Path) -> None:
    """Copy a file, and wait until the copy is on the disk."""
    shutil.copyfile(source, target)
    flush(target)
