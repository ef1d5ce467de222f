"""`%%ar`, a cell of a notebook that is read as an `.ar` file. `%load_ext arverify` adds it."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from IPython.display import display

from arverify.base.errors import InputError
from arverify.base.limits import DEFAULT_TIMEOUT
from arverify.language.declaring import NOTEBOOKS
from arverify.language.library import library, own_names
from arverify.language.modules import ModuleReader
from arverify.language.python_terms import Term
from arverify.proving.results import Settings
from arverify.proving.verdicts.batch import ClaimBatch, decide_all
from arverify.rendering.terminal import entry_text
from arverify.rendering.web.pages import cell_html
from arverify.terms import nodes as n
from arverify.terms.claims import Claim


class CellError(InputError):
    def _render_traceback_(self) -> list[str]:
        """IPython shows this in place of the calls that led here."""
        return str(self).split("\n")


class NotebookCells:
    def __init__(self, shell: Any) -> None:
        self._shell = shell
        self._claims: dict[str, Claim] = {}
        """Those of earlier cells, which a later claim may be `using`."""
        self._names: dict[str, n.Declaration] = {}
        NOTEBOOKS[:] = [self._known_names]

    def _known_names(self) -> dict[str, n.Declaration]:
        """A cell sets Python's variables too, so those have the latest meaning."""
        return self._names | own_names(_declared_in(self._shell.user_ns))

    def run(self, line: str, cell: str) -> None:
        """Declares the cell's names, and decides its claims. `%%ar 60` gives each 60 seconds."""
        try:
            self._run(_timeout_in(line), cell)
        except InputError as error:
            raise CellError(error.message, error.place) from None

    def _run(self, timeout: float, cell: str) -> None:
        reader = ModuleReader(library() | self._known_names())
        # The first line is that of `%%ar`.
        file = reader.text(f"\n{cell}", "the cell", Path(), lemmas=list(self._claims.values()))
        self._names |= file.names
        self._shell.user_ns.update({name: Term(n.Reference(x)) for name, x in file.names.items()})
        self._claims |= {claim.name: claim for claim in file.claims}
        for result in decide_all([file], Settings(timeout, suggest=True), ClaimBatch()):
            shown = {"text/plain": entry_text(result, True), "text/html": str(cell_html(result))}
            display(shown, raw=True)


def _declared_in(variables: dict[str, Any]) -> dict[str, n.Declaration]:
    """Only under its own name, since other variables may still hold an earlier one."""
    nodes = {name: x.node for name, x in variables.items() if isinstance(x, Term)}
    return {
        name: x.declaration
        for name, x in nodes.items()
        if isinstance(x, n.Reference) and x.declaration.name == name
    }


def _timeout_in(line: str) -> float:
    try:
        return float(line) if line.strip() else DEFAULT_TIMEOUT
    except ValueError:
        raise InputError("`%%ar` takes only a number of seconds, as in `%%ar 60`") from None
