"""The definitions and lemmas of `runtime/`, read from their text, so that each is written once.

Only as much of Lean's syntax is read as they need. A misreading gives a proof that Lean rejects.
"""

from __future__ import annotations

import re
from collections import deque
from functools import cache, reduce
from typing import Any, NamedTuple

from arverify.lean.names import RUNTIME

Term = Any
"""A name, or a tuple of a head and its arguments. `fun x => e` and `∀ x, e` are ("fun", "x", e)."""
_COMMAND = r"(?m)^(?:noncomputable )?(namespace|section|mutual|end|variable(?= \()|theorem|def)\b"
_WORD = re.compile(r"\)\.[\w']+|=>|:=|[\w.'-]+|\S")
_LEVELS = {"→": 1, "∨": 2, "∧": 3}
"""How tightly each sign binds. All group to the right."""
_ENDS = ")", "]", ",", ";", "|", ":", *_LEVELS


class LeanDeclaration(NamedTuple):
    parameters: dict[str, Term]
    """With their types, where those are written. The `variable`s in scope come first."""
    conclusion: Term
    body: tuple[str, ...]


@cache
def texts() -> dict[str, str]:
    """By its name inside `Ar`, each declaration from its parameters on."""
    found = {}
    for path in RUNTIME.glob("*.lean"):
        _, *pieces = re.split(_COMMAND, path.read_text(encoding="utf-8"))
        scopes = [("", "")]
        for command, text in zip(pieces[::2], pieces[1::2], strict=True):
            (namespace, variables), own = scopes[-1], re.split(r"\n(?! )", text)[0].strip()
            if command in ("theorem", "def"):
                name, _, rest = own.partition(" ")
                found[f"{namespace}{name}".removeprefix("Ar.")] = variables + rest
            elif command == "variable":
                scopes[-1] = namespace, variables + own
            elif command == "end":
                scopes.pop()
            else:
                scopes.append((f"{namespace}{own}." if own else namespace, variables))
    return found


@cache
def declaration(name: str) -> LeanDeclaration:
    words, parameters = deque(_WORD.findall(texts()[name])), dict[str, Term]()
    while words.popleft() == "(":
        names = []
        while words[0] not in (":", ")"):
            names.append(words.popleft())
        parameters |= dict.fromkeys(names, _enclosed(words) if words.popleft() == ":" else "_")
    conclusion = term_of(words)
    while conclusion[0] == "→":
        _, parameters[f"#{len(parameters)}"], conclusion = conclusion
    return LeanDeclaration(parameters, conclusion, tuple(words)[1:])


def term_of(words: deque[str], least: int = 1) -> Term:
    """Take the longest term whose signs bind at least so tightly."""
    parts = []
    while words and not words[0].startswith(_ENDS):
        parts.append(_operand(words))
    term = tuple(parts) if parts[1:] else parts[0]
    while words and (level := _LEVELS.get(words[0], 0)) >= least:
        term = words.popleft(), term, term_of(words, level)
    return term


def _operand(words: deque[str]) -> Term:
    match word := words.popleft():
        case "(":
            return _enclosed(words)
        case "¬":
            return word, term_of(words, max(_LEVELS.values()) + 1)
        case "fun" | "∀":
            names = list(iter(words.popleft, "=>" if word == "fun" else ","))
            return reduce(lambda body, name: ("fun", name, body), names[::-1], term_of(words))
        case "let":
            name, _ = words.popleft(), words.popleft()
            return word, name, _enclosed(words), term_of(words)
        case "[":
            items = [] if words[0] == "]" else [term_of(words)]
            while words.popleft() == ",":
                items.append(term_of(words))
            return word, *items
    return word.removeprefix("Ar.")


def _enclosed(words: deque[str]) -> Term:
    """A term and the bracket or the semicolon that ends it. `(x).f` is `f x`."""
    term, function = term_of(words), words.popleft()[2:]
    return (function, term) if function else term
