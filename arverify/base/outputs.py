"""Files that a command names by itself, in a folder where the user may work too.

Such a file is deleted only if it is known to be as it was written. Any other is set aside.
"""

import hashlib
import os
import re
from collections.abc import Mapping
from itertools import count
from pathlib import Path

from arverify.base.errors import InputError, warn
from arverify.base.files import is_input, write_text

_SEAL = "Written by arverify, and replaced when it runs again. Checksum:"


def sealed(text: str, comment: str) -> str:
    """With a first line, which starts with the sign `comment`, by which edits are noticed."""
    return f"{comment} {_SEAL} {_checksum(text)}\n{text}"


def text_at(path: Path) -> str:
    """With plain line ends. It is empty if there is no such file."""
    try:
        return path.read_text("utf-8", "backslashreplace") if path.is_file() else ""
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None


def put(path: Path, text: str) -> None:
    old = text_at(path)
    if old not in text:  # Else nothing is lost, as when it only lacks the seal.
        retire(path)
    if old != text:
        write_text(path, text)


def put_all(folder: Path, texts: Mapping[str, str], family: str) -> None:
    """Files by their names. Others that match the regular expression `family` are out of date."""
    for path in sorted(folder.glob("*")):
        if path.name not in texts and re.fullmatch(family, path.name):
            retire(path)
    for name, text in texts.items():
        put(folder / name, text)


def retire(path: Path) -> None:
    if not path.is_file() or is_input(path):
        return
    first, _, rest = text_at(path).partition("\n")
    try:
        if first.partition(" ")[2] == f"{_SEAL} {_checksum(rest)}":
            path.unlink()
        else:
            numbered = (f"{path}.{number}.bak" for number in count(1))
            backup = path.rename(next(x for x in numbered if not os.path.lexists(x)))
            warn(f"{path} is out of date, but may hold your work, so it is now {backup.name}")
    except OSError as error:
        raise InputError(f"cannot replace {path}: {error.strerror}") from None


def _checksum(text: str) -> str:
    return hashlib.sha256(text.encode("utf-8", "backslashreplace")).hexdigest()[:16]
