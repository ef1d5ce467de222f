"""How the kernel says no."""

from collections.abc import Sized

MALFORMED = TypeError, ValueError, LookupError, AttributeError, RecursionError
"""What comes of reading data of the wrong shape."""


class Rejected(Exception):
    """A certificate does not establish what it should. The message says why."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


def position_in(items: Sized, position: object) -> int:
    if type(position) is not int or not 0 <= position < len(items):
        raise Rejected("it refers to something that is not there")
    return position
