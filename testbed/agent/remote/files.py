"""Moves files in pieces. Every request can be repeated after a dropped link."""

from __future__ import annotations

import hashlib
import shutil
from pathlib import Path


def write(path: str, offset: int, data: bytes = b"") -> None:
    """The file ends after `data`."""
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    with Path(path).open("ab") as file:
        file.truncate(offset)
        file.write(data)


def read(path: str, offset: int, size: int) -> bytes:
    with Path(path).open("rb") as file:
        file.seek(offset)
        return file.read(size)


def checksum(path: str) -> str | None:
    """None if there is no such file."""
    if not Path(path).is_file():
        return None
    sha256 = hashlib.sha256()
    with Path(path).open("rb") as file:
        for chunk in iter(lambda: file.read(1 << 20), b""):
            sha256.update(chunk)
    return sha256.hexdigest()


def listing(folder: str, pattern: str) -> list[str]:
    return sorted(str(path.relative_to(folder)) for path in Path(folder).glob(pattern) if path.is_file())


def remove(folder: str) -> None:
    if Path(folder).exists():
        shutil.rmtree(folder)
