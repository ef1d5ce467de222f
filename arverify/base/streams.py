"""Standard input and output, for a process that speaks a protocol on them."""

import os
from typing import BinaryIO


def private_streams() -> tuple[BinaryIO, BinaryIO]:
    """Moves both to new descriptors, which no library knows of.

    So a stray `print` goes to standard error. And on Windows, loading an extension such as NumPy
    looks at standard input, and would hang for as long as another thread is reading that.
    """
    streams = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    os.dup2(2, 1)
    return streams
