"""What an editor says that it can show. Where it is silent, the protocol's plainest form holds."""

from __future__ import annotations

import re
from typing import Any

from lsprotocol import types as lsp

_COMPLETIONS = {"parameter": "Value", "type": "Interface"}
"""Where the protocol's first version, which every editor knows, has no kind of that name."""


class Abilities:
    def __init__(self, capabilities: lsp.ClientCapabilities) -> None:
        def stated(name: str) -> Any:
            found: Any = capabilities.text_document
            for part in name.split("."):
                found = getattr(found, part, None)
            return found

        self.hover_markup = _preferred(stated("hover.content_format"))
        self.completion_markup = _preferred(
            stated("completion.completion_item.documentation_format")
        )
        self.takes_causes = bool(stated("publish_diagnostics.related_information"))
        self.takes_versions = bool(stated("publish_diagnostics.version_support"))
        self.takes_fixes = bool(stated("code_action.code_action_literal_support"))
        self.takes_outlines = bool(stated("document_symbol.hierarchical_document_symbol_support"))


def _preferred(kinds: list[str] | None) -> lsp.MarkupKind:
    known = (x for x in kinds or () if isinstance(x, lsp.MarkupKind))
    return next(known, lsp.MarkupKind.PlainText)


def symbol_kind(kind: str) -> lsp.SymbolKind:
    return lsp.SymbolKind["Constant" if kind == "parameter" else kind.capitalize()]


def completion_kind(kind: str) -> lsp.CompletionItemKind:
    return lsp.CompletionItemKind[_COMPLETIONS.get(kind, kind.capitalize())]


def marked_up(
    kind: lsp.MarkupKind, heading: str, words: str = "", source: str = ""
) -> lsp.MarkupContent:
    """In Markdown, users' text stays text: it is fenced, or its marks are escaped."""
    if kind == lsp.MarkupKind.Markdown:
        fence = "```" + max(re.findall("`*", heading + source))
        words = re.sub(r"[\\`*_\[\]<>&#~|]|^[-+]|(?<=\d)[.)](?= )", r"\\\g<0>", words)
        heading, source = (x and f"{fence}ar\n{x}\n{fence}" for x in (heading, source))
    return lsp.MarkupContent(kind, "\n\n".join(filter(None, (heading, words, source))))
