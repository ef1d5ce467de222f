"""Random candidates. They need no solver, so they reach claims that no translation does."""

from fractions import Fraction
from random import Random
from typing import Any

from arverify.logic import formula as f
from arverify.logic.formula import AGENT, RESOURCE
from arverify.proving.counterexamples.candidates import one_each
from arverify.scenarios.drafts import Cell, Draft
from arverify.terms import nodes as n
from arverify.terms.claims import Claim

_POOLS: tuple[tuple[Any, ...], ...] = (
    (0, 1),
    (0, 1, 2, 3),
    (1, 2, 3, 5, 8),
    (0, 1, 1, 10, 100),
    (1, 2, 1000),
    (-2, -1, 0, 1, 2, 3),
    (Fraction(1, 10), Fraction(1, 2), 1, Fraction(3, 2), 4),
)


def sample(claim: Claim, random: Random, most_agents: int, most_resources: int) -> Draft:
    # The number of allocations grows too fast for anything but a few agents.
    is_costly = "all_allocation" in claim.builtins
    kinds = random.randint(min(most_agents, 2), min(most_agents, 3 if is_costly else 5))
    layout = random.choice(("one each", "one each", "allocation", "any"))
    resources = kinds if layout == "one each" else random.randint(1, 4)
    blank = Draft(claim.attributes, {AGENT: kinds, RESOURCE: min(resources, most_resources)}, {})
    written = [x for term in (claim.goal, *claim.givens) for x in n.walk(term)]
    constants = [x.value for x in written if isinstance(x, n.Number)]
    labels = ["g1", "g2", "g3", *(x.value for x in written if isinstance(x, n.Text))]
    pools = {a: random.choice((*_POOLS, (0, 1, *constants))) for a in claim.attributes}

    def value(cell: Cell) -> Any:
        type_ = cell[0].type.name
        if type_ in blank.sizes:
            return random.randrange(blank.sizes[type_])
        number = random.choice({f.BOOL: (False, True), f.LABEL: labels}.get(type_, pools[cell[0]]))
        return abs(int(number)) if type_ == "nat" else int(number) if type_ == "int" else number

    draft = blank.changed({cell: value(cell) for cell in blank.cells()})
    if layout == "one each":
        draft = draft.changed(one_each(kinds, draft.sizes[RESOURCE]))
    elif layout == "allocation":
        owners = [random.randrange(kinds) for _ in range(draft.sizes[RESOURCE])]
        gifts = {(n.RECEIVES, (a, r)): a == o for r, o in enumerate(owners) for a in range(kinds)}
        draft = draft.changed(gifts)
    if random.random() < 0.75 or is_costly:
        return draft
    copies = [random.choice((1, 1, random.randint(1, 8), random.randint(8, 50))) for _ in range(kinds)]
    originals = [kind for kind, count in enumerate(copies) for _ in range(count)]
    return draft.copying(AGENT, originals[:most_agents])
