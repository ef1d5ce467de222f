"""What ties the variables of a proof about formulas to the scenario of a statement."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

from arverify.formulas import formula as f
from arverify.formulas.formula import Formula, Symbol
from arverify.formulas.normal_form.normaliser import argument_sorts
from arverify.lean import exprs as ex
from arverify.lean import facts
from arverify.lean import statements as st
from arverify.lean.exprs import Expr, ar
from arverify.lean.facts import LABELS_IN_USE, as_value, expr_of, over
from arverify.terms import nodes as n
from arverify.terms.types import BOOL, LABEL


def owners_for(attribute: n.Attribute) -> list[Formula]:
    return [f.var(sort, ("owner", i)) for i, sort in enumerate(argument_sorts(attribute))]


class Interpretation(NamedTuple):
    """An attribute, the symbol that stands for it in formulas, and the table that holds it."""

    attribute: n.Attribute
    symbol: Symbol
    table: Expr
    state: Formula | None = None
    """The run at whose end it is read."""

    @property
    def cell(self) -> Expr:
        return self.table(*map(expr_of, owners_for(self.attribute)))

    @property
    def hypothesis(self) -> Expr:
        """That the symbol's variable is what the table holds."""
        owners = owners_for(self.attribute)
        stored = st.stored_value(self.attribute.type, self.cell)
        same = ar("Same", st.VALUE, stored, as_value(f.app(self.symbol, *owners)))
        for owner in map(expr_of, owners[::-1]):
            same = ar("All", owner.type, ex.function([owner], same))
        return ex.hypothesis(f"interpretation {self.symbol.name}", same)


def interpreted(
    proof: Expr,
    interpretations: Sequence[Interpretation],
    values: Mapping[Expr, Expr] = {},
    kept: Collection[Expr] = (),
) -> Expr:
    """The proof with the tables for its variables, and any value for those that nothing needs.

    Some other variables get the given `values`. Hypotheses stay, and so do those that are `kept`.
    """
    texts = facts.labels_in(proof)
    in_use, label_for = _labels([x for x in interpretations if x.attribute.type == LABEL], texts)
    values = {LABELS_IN_USE: in_use, **values}
    for text in texts:
        label = f.const(f.LABEL, text)
        values[expr_of(label)] = label_for[text]
        values[facts.spelling_of(label)] = ar("Same.refl", ex.constant("String"), ex.text(text))
    for one in interpretations:
        attribute, held = one.attribute, label_for.get(one, one.cell)
        same = ar("Same.refl", st.VALUE, st.stored_value(attribute.type, one.cell))
        if attribute.type == BOOL:
            same = ar("bool_is_truth", held)
            held = ar("Same", ex.constant("Bool"), held, ex.constant("Bool.true"))
        owners = owners_for(attribute)
        variable = facts.variable_for(f.app(one.symbol, *owners))
        values |= {variable: over(owners, held), one.hypothesis: over(owners, same)}
    hypotheses = (x for x in proof.free - values.keys() if x.data[0] is ex.Rank.HYPOTHESIS)
    tables = (x.table for x in interpretations)
    needed = frozenset(kept).union(*(x.free for x in (*hypotheses, *tables)))
    for spare in proof.free - values.keys() - needed:
        values[spare] = ex.with_values(facts.someone(spare.type), {LABELS_IN_USE: in_use})
    return ex.with_values(proof, values)


def _labels(
    interpretations: Sequence[Interpretation], texts: Sequence[str]
) -> tuple[Expr, dict[object, Expr]]:
    """The labels in use; and as one of those, each text and each interpretation's cell."""
    cells: dict[object, tuple[list[Formula], Expr]] = {x: ([], ex.text(x)) for x in texts}
    cells |= {x: (owners_for(x.attribute), x.cell) for x in interpretations}
    in_use, proofs = ar("InUse.only", ex.text("")), dict[object, Expr]()
    for source, (owners, text) in cells.items():
        labels, has = ar("InUse.only", text), ar("InUse.in_only", text)
        for owner in reversed(owners):
            each = facts.domain_of(owner.sort), over([owner], labels)
            has = ar("InUse.in_each", *each, expr_of(owner), text, has)
            labels = ar("InUse.each", *each)
        proofs = {x: ar("InUse.in_left", in_use, labels, cells[x][1], y) for x, y in proofs.items()}
        proofs[source] = ar("InUse.in_right", in_use, labels, text, has)
        in_use = ar("InUse.both", in_use, labels)
    return in_use, {x: ar("InUse.label", in_use, cells[x][1], has) for x, has in proofs.items()}
