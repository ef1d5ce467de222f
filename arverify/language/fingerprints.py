"""A name for a claim together with the definitions behind it, by which stored results are found."""

import hashlib
import json

from arverify.language.printer import claim_text, declaration_text
from arverify.terms import nodes as n
from arverify.terms.claims import Claim


def fingerprint(claim: Claim) -> str:
    used = claim.uses
    meaning = [
        claim_text(claim),
        *sorted(f"{d.origin == 'library'} {declaration_text(d)}" for d in used),
    ]
    if len({d.name for d in used}) < len(used):
        meaning.append(_namesakes(claim))
    return hashlib.sha256("\n".join(meaning).encode("utf-8", "replace")).hexdigest()


def _namesakes(claim: Claim) -> str:
    """What each name refers to, in the order of writing. The text alone does not say."""
    numbers: dict[n.Declaration, int] = {}
    references, terms = [], [claim.goal, *claim.givens, *claim.steps]
    for node in (part for term in terms for part in n.walk(term)):
        replaced = [d for d, _ in node.replacements] if isinstance(node, n.With) else []
        for declaration in [node.declaration] if isinstance(node, n.Reference) else replaced:
            if declaration not in numbers and isinstance(declaration, n.Definition):
                terms.append(declaration.body)
            references.append(numbers.setdefault(declaration, len(numbers)))
    return json.dumps([references, list(map(declaration_text, numbers))])
