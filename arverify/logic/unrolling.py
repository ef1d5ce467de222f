"""A formula for every size, written out for listed members."""

from collections.abc import Mapping
from itertools import product

from arverify.logic import formula as f
from arverify.logic.formula import Declined, Formula

Domains = Mapping[str, Mapping[Formula, Formula]]
"""For each sort, its members, each with the number of times that it counts in a sum."""


def unrolled(root: Formula, domains: Domains) -> Formula:
    done: dict[Formula, Formula] = {}

    def unroll(formula: Formula) -> Formula:
        if formula not in done:
            is_binder = bool(formula.args) and formula.args[0].op == "fn"
            done[formula] = written_out(formula) if is_binder else f.rebuilt(formula, map(unroll, formula.args))
        return done[formula]

    def written_out(formula: Formula) -> Formula:
        sort = formula.args[0].data
        if formula.op not in ("forall", "sum", "max") or sort not in (*domains, f.LABEL):
            raise Declined(f"cannot write out a {formula.op} over {sort}s")
        domain = labels() if sort == f.LABEL else domains[sort]
        bodies = [[unroll(f.at(binder, member)) for binder in formula.args] for member in domain]
        present = [f.lt(f.ZERO, weight) for weight in domain.values()]
        if formula.op == "forall":
            return f.and_(*(f.implies(x, body) for x, (body,) in zip(present, bodies, strict=True)))
        if formula.op == "sum":
            return f.add(*(f.mul(w, body) for w, (body,) in zip(domain.values(), bodies, strict=True)))
        any_yet, greatest = f.FALSE, f.ZERO
        for is_there, (condition, body) in zip(present, bodies, strict=True):
            guard = f.and_(is_there, condition)
            greatest = f.ite(f.and_(guard, f.or_(f.not_(any_yet), f.lt(greatest, body))), body, greatest)
            any_yet = f.or_(any_yet, guard)
        return greatest

    def labels() -> dict[Formula, Formula]:
        """The labels of the agents, each counted at its first occurrence."""
        symbols = {x.data for x in f.subformulas(root) if x.op == "app" and x.sort == f.LABEL and len(x.args) == 1}
        found: dict[Formula, Formula] = {}
        for symbol, (agent, weight) in product(sorted(symbols), domains[f.AGENT].items()):
            label = f.app(symbol, agent)
            is_new = (f.or_(f.eq(counted, f.ZERO), f.not_(f.eq(label, x))) for x, counted in found.items())
            found[label] = f.indicator(f.and_(f.lt(f.ZERO, weight), *is_new))
        return found

    return unroll(root)
