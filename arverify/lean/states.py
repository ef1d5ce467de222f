"""That the new state of a run is that of some scenario, if all its values are defined."""

from __future__ import annotations

from arverify.formulas.normal_form.normaliser import symbol_of
from arverify.lean import axioms
from arverify.lean import exprs as ex
from arverify.lean import scalars as sc
from arverify.lean import statements as st
from arverify.lean.exprs import Expr, ar
from arverify.lean.facts import as_value, domain_of, embedding, expr_of, lemma, over
from arverify.lean.interpretations import owners_for
from arverify.lean.lemmas import Applied
from arverify.lean.meanings import Meanings
from arverify.lean.statements import VALUE, Scope, Typed
from arverify.terms import nodes as n
from arverify.terms.moves import are_defined, at_any_owners


def is_stored(now: Meanings, view: Expr, changes: n.Replacements, is_defined: Expr) -> Expr:
    """The `view` gives the names of a scenario's state. One attribute is stored after the other."""
    statement = now.statement
    own = statement.own("Scenario"), statement.own("Names"), view
    values = statement.changed(st.as_stored(changes), now.scope).parts[1:]
    fields, tables, uses = dict(zip(statement.fields, values, strict=True)), dict(now.tables), []
    for position, (attribute, new) in enumerate(changes):
        assert isinstance(attribute, n.Attribute)
        table = ex.variable(f"table {position}", st.stored_type(attribute.owners, attribute.type))
        hole = ex.variable(f"field {position}", st.lean_type(statement.shape_of(attribute)))
        read = st.reader(attribute.owners, attribute.type, table).expr
        names = statement.own("Names.mk")(*(fields | {attribute: hole}).values())
        has_a_table = _has_a_table(now, attribute, new, _one_of(now, changes, position, is_defined))
        known = table.type, hole.type, ex.function([table], read), fields[attribute], has_a_table
        uses.append((ar("Reads.use", *known, ex.function([hole], ar("Reads", *own, names))), table))
        fields[attribute], tables[attribute] = read, table
    proof = ar("Reads.just", *own, statement.own("Scenario.mk")(*tables.values()))
    for use, table in reversed(uses):
        proof = use(ex.function([table], proof))
    return proof


def _one_of(now: Meanings, changes: n.Replacements, position: int, proof: Expr) -> Expr:
    """From that all the changes are defined, that one is."""
    for end in range(len(changes), max(position, 1), -1):
        sides = now.statement.expr(are_defined(changes[:end]), now.scope).parts[1:]
        proof = ar("Holds.right" if end == position + 1 else "Holds.left", *sides, proof)
    return proof


def _has_a_table(now: Meanings, attribute: n.Attribute, new: n.Node, is_defined: Expr) -> Expr:
    names, cell = at_any_owners(attribute, new)
    owners, variables, members = owners_for(attribute), dict(now.scope.variables), {}
    for position, ((name, _), owner) in enumerate(zip(names, owners, strict=True)):
        each = n.for_all(names[position:], n.call("defined", cell))
        test = now.statement.expr(each, Scope(now.names, variables)).parts[-1]
        sort = domain_of(owner.sort), embedding(owner.sort)[0]
        is_defined = lemma("Holds.of", *sort, test, is_defined, owner)
        variables[name], members[name] = Typed(as_value(owner)), sc.known(owner)
    fits = over(owners, _fits(attribute, now.scalar(cell, members), is_defined))
    proof = now.closed(fits)(*map(expr_of, owners))
    cells = now.statement.expr(cell, Scope(now.names, variables))
    one, values = ex.variable("cell", st.stored_type((), attribute.type)), VALUE
    read = ex.function([one], st.stored_value(attribute.type, one))
    for member in map(expr_of, owners[::-1]):
        cells, proof = ex.function([member], cells), ex.function([member], proof)
        proof = ar("Reads.each", member.type, one.type, values, read, cells, proof)
        one = ex.variable("cell", ar("Arrow", member.type, one.type))
        read = ex.function([one, member], read(one(member)))
        values = ar("Arrow", member.type, values)
    table = ex.variable("cells", values)
    function, shape = st.reader(attribute.owners, None, table)
    types = one.type, values, st.lean_type(shape)
    return ar("Reads.through", *types, read, cells, proof, ex.function([table], function))


def _fits(attribute: n.Attribute, x: sc.LeanScalar, is_defined: Expr) -> Expr:
    """That one cell of the attribute can hold the value."""
    held = symbol_of(attribute).type
    if held == "bool":
        return Applied("Reads.bool", x, is_defined).proof
    if held == "int":
        return Applied("Reads.int", x, is_defined, axioms.is_whole(x.value)).proof
    if held == "nat":
        fits = axioms.is_whole(x.value), axioms.is_nonnegative(x.value)
        return Applied("Reads.nat", x, is_defined, *fits).proof
    return Applied("Reads.value", x, is_defined).proof
