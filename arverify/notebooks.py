"""Lets a notebook show an object as the web reports do."""

from arverify import limits


class ShownInNotebooks:
    __slots__ = ()

    def _repr_html_(self) -> str:
        from arverify.rendering.web.pages import cell_html

        with limits.room_to_recurse():
            return str.__str__(cell_html(self))
