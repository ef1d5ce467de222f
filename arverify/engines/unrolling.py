"""A formula for every size, written out for listed members."""

from collections.abc import Callable, Iterable, Mapping
from functools import cache
from itertools import product

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.formula import Declined, Formula

_MOST_PARTS = 500_000
Domains = Mapping[str, Mapping[Formula, Formula]]
"""For each sort, its members, each with the number of times that it counts in a sum."""


def unrolled(
    root: Formula,
    domains: Domains,
    read: Callable[..., Formula] = f.app,
    tidy: Callable[[Formula], Formula] = lambda total: total,
) -> Formula:
    """`read` gives an attribute of listed members, and `tidy` is applied to each sum."""
    done: dict[Formula, Formula] = {}

    def unroll(formula: Formula) -> Formula:
        if formula in done:
            return done[formula]
        if formula.args and formula.args[0].op == "fn":
            done[formula] = written_out(formula)
        elif formula.op == "app" and formula.data.kind != "internal":
            done[formula] = read(formula.data, *map(unroll, formula.args))
        else:
            done[formula] = f.rebuilt(formula, map(unroll, formula.args))
        return done[formula]

    def written_out(formula: Formula) -> Formula:
        sort = formula.args[0].data
        if formula.op not in ("forall", "sum", "max") or sort not in (*domains, f.LABEL):
            raise Declined(f"cannot write out a {formula.op} over {sort}s")
        domain = labels() if sort == f.LABEL else domains[sort]
        if len(done) > _MOST_PARTS:
            raise Declined("the formula is too large to write out")
        bodies = [[unroll(f.at(binder, member)) for binder in formula.args] for member in domain]
        present = [f.lt(f.ZERO, weight) for weight in domain.values()]
        if formula.op == "forall":
            return f.and_(*(f.implies(x, body) for x, (body,) in zip(present, bodies, strict=True)))
        if formula.op == "sum":
            return tidy(
                f.add(*(f.mul(w, body) for w, (body,) in zip(domain.values(), bodies, strict=True)))
            )
        any_yet, greatest = f.FALSE, f.ZERO
        for is_there, (condition, body) in zip(present, bodies, strict=True):
            guard = f.and_(is_there, condition)
            greatest = f.ite(
                f.and_(guard, f.or_(f.not_(any_yet), f.lt(greatest, body))), body, greatest
            )
            any_yet = f.or_(any_yet, guard)
        return greatest

    @cache
    def labels() -> dict[Formula, Formula]:
        """Every label that the formula can come to, each counted at its first occurrence."""
        parts = [x for x in f.subformulas(root) if x.sort == f.LABEL]
        found = dict.fromkeys((x for x in parts if x.op == "const"), f.ONE)
        for attribute in (x for x in parts if x.op == "app"):
            for owners in product(*map(options, attribute.args)):
                label = read(attribute.data, *owners)
                is_new = f.and_(*(f.not_(f.eq(label, other)) for other in found))
                found.setdefault(label, f.indicator(is_new))
        return found

    def options(owner: Formula) -> Iterable[Formula]:
        if owner.sort not in domains and owner.loose:
            raise Declined(f"cannot write out groups by a label of {owner.sort}s")
        return domains[owner.sort] if owner.loose else [unroll(owner)]

    return unroll(root)
