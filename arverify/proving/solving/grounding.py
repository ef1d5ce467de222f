"""From formulas with quantifiers to finitely many ground consequences.

A quantifier is an atom. Where it may be true it implies its instances, and where it may be false
it fails at a witness. All that is added is true in every scenario, for a suitable choice of the
witnesses. So if the result is unsatisfiable, no scenario of any size satisfies the input.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations, count

from arverify.kernel.formulas import formula as f
from arverify.kernel.formulas.algebra import Algebra
from arverify.kernel.formulas.formula import Formula, Symbol
from arverify.kernel.normal_form.normaliser import Sizes, members
from arverify.kernel.smtlib import INTERPRETED, Query
from arverify.proving import axioms

Schema = Callable[[Formula], Iterator[Formula]]
POSITIVE, NEGATIVE = 1, -1
_MOST_INSTANCES = 400
_MOST_CURVE_POINTS = 12


@dataclass(frozen=True)
class _Contents:
    atoms: tuple[Formula, ...]
    members: tuple[Formula, ...]
    quantifiers: tuple[tuple[Formula, int], ...]
    links: tuple[tuple[Formula, ...], ...]
    """Members that the formula compares, so that it matters whether they are the same."""


def is_member(formula: Formula) -> bool:
    return formula.sort not in (f.BOOL, f.REAL, "fn")


class Grounder:
    """Remembers witnesses and instances from one query of a proof to the next."""

    def __init__(
        self,
        sizes: Sizes | None = None,
        algebra: Algebra | None = None,
        names: Iterator[int] | None = None,
    ) -> None:
        self.sizes = sizes or {}
        self.algebra = algebra or Algebra()
        self._names = names or count(1)
        self._witnesses: dict[Formula, Formula] = {}
        self._contents: dict[Formula, _Contents] = {}
        self._instances: dict[tuple[Formula, Formula], Formula] = {}
        self._axioms: dict[tuple[Formula, Schema], list[Formula]] = {}

    def with_algebra(self, algebra: Algebra) -> Grounder:
        return Grounder(self.sizes, algebra, self._names)

    def constant(self, sort: str, stem: str = "", depending_on: Iterable[Formula] = ()) -> Formula:
        name = f"{stem or ('g' if sort == f.LABEL else sort[0])}{next(self._names)}"
        return f.app(Symbol(name, sort, "internal"), *sorted(depending_on, key=f.order))

    def witness(self, quantifier: Formula) -> Formula:
        """A member at which the quantifier fails, if it does."""
        if quantifier not in self._witnesses:
            sort = quantifier.args[0].data
            self._witnesses[quantifier] = self.constant(sort, depending_on=quantifier.free)
        return self._witnesses[quantifier]

    def instance(self, quantifier: Formula, member: Formula) -> Formula:
        if (quantifier, member) not in self._instances:
            body = f.at(quantifier.args[0], member)
            self._instances[quantifier, member] = self.algebra.canonical(body)
        return self._instances[quantifier, member]

    def axioms(self, atom: Formula, schema: Schema) -> list[Formula]:
        if (atom, schema) not in self._axioms:
            self._axioms[atom, schema] = list(schema(atom))
        return self._axioms[atom, schema]

    def contents(self, formula: Formula) -> _Contents:
        if formula not in self._contents:
            self._contents[formula] = _contents_of(formula)
        return self._contents[formula]

    def ground(
        self, formulas: Iterable[Formula], depth: int = 0, focus: Collection[Formula] | None = ()
    ) -> Query:
        """Instantiate with members up to `depth` steps away from the input.

        The counts and maxima in `focus` are tied to particular members; None stands for all.
        """
        return _Grounding(self, depth, focus).run(formulas)


class _Grounding:
    def __init__(self, grounder: Grounder, depth: int, focus: Collection[Formula] | None) -> None:
        self._grounder, self._depth, self._focus = grounder, depth, focus
        self._asserted: dict[Formula, None] = {}
        self._atoms: dict[Formula, None] = {}
        self._levels: dict[Formula, int] = {}
        self._quantifiers: set[tuple[Formula, int]] = set()
        self._universals: dict[Formula, int] = {}
        self._links: list[tuple[Formula, ...]] = []
        self._pending: list[deque[tuple[Formula, Formula]]] = [deque() for _ in range(depth + 1)]

    def run(self, formulas: Iterable[Formula]) -> Query:
        for formula in formulas:
            self._assert(formula, 0)
        for _ in range(_MOST_INSTANCES * (1 + self._depth) ** 2):
            if not any(self._pending):
                self._inhabit_sorts()
            level = next((level for level, queue in enumerate(self._pending) if queue), None)
            if level is None:
                break
            universal, member = self._pending[level].popleft()
            instance = self._grounder.instance(universal, member)
            self._assert(instance, level + 1, unless=f.not_(universal))
        curves = [a for a in self._atoms if a.op in ("ln", "exp") or a.data == f.POWER]
        for one, other in combinations(curves[:_MOST_CURVE_POINTS], 2):
            self._asserted.update(dict.fromkeys(axioms.about_pair(one, other)))
        self._asserted.update(dict.fromkeys(self._congruences()))
        return Query(tuple(formula for formula in self._asserted if formula is not f.TRUE))

    def _assert(self, formula: Formula, level: int, unless: Formula = f.FALSE) -> None:
        self._asserted[f.or_(unless, formula)] = None
        contents = self._grounder.contents(formula)
        self._links += contents.links
        for member in contents.members:
            self._meet_member(member, level)
        for atom in contents.atoms:
            if atom not in self._atoms:
                self._meet_atom(atom, level)
        for quantifier, polarity in contents.quantifiers:
            if (quantifier, polarity) not in self._quantifiers:
                self._quantifiers.add((quantifier, polarity))
                self._meet_quantifier(quantifier, polarity, level)

    def _meet_member(self, member: Formula, level: int) -> None:
        if member in self._levels:
            return
        self._levels[member] = level
        if member.op != "const" and member.sort in self._grounder.sizes:
            options = members(member.sort, self._grounder.sizes[member.sort])
            self._assert(f.or_(*(f.eq(member, option) for option in options)), level)
        for universal in self._universals:
            self._schedule(universal, member)

    def _meet_atom(self, atom: Formula, level: int) -> None:
        self._atoms[atom] = None
        in_focus = self._focus is None or atom in self._focus
        schemas = {
            axioms.about: True,
            axioms.counts_one: in_focus,
            axioms.counts_two: in_focus and self._depth > 0,
            axioms.witnesses: in_focus and level <= self._depth,
        }
        for schema in (schema for schema, applies in schemas.items() if applies):
            for fact in self._grounder.axioms(atom, schema):
                self._assert(fact, level)

    def _meet_quantifier(self, quantifier: Formula, polarity: int, level: int) -> None:
        if polarity == NEGATIVE:
            failure = self._grounder.instance(quantifier, self._grounder.witness(quantifier))
            self._assert(f.not_(failure), level, unless=quantifier)
        else:
            self._universals[quantifier] = max(level - 1, 0)
            for member in self._levels:
                self._schedule(quantifier, member)

    def _schedule(self, universal: Formula, member: Formula) -> None:
        level = max(self._universals[universal], self._levels[member])
        if universal.args[0].data == member.sort and level <= self._depth:
            self._pending[level].append((universal, member))

    def _inhabit_sorts(self) -> None:
        inhabited = {member.sort for member, level in self._levels.items() if level <= self._depth}
        for sort in sorted({universal.args[0].data for universal in self._universals} - inhabited):
            self._meet_member(f.app(Symbol(f"some_{sort}", sort, "internal")), 0)

    def _congruences(self) -> Iterator[Formula]:
        """Atoms are equal if they differ only in members that are equal."""
        classes = _classes(self._links)
        if not classes:
            return
        applications: dict[tuple[object, ...], list[Formula]] = {}
        for atom in self._atoms:
            if atom.op == "app" and any(arg in classes for arg in atom.args):
                key = (atom.data, *(classes.get(arg, arg) for arg in atom.args))
                applications.setdefault(key, []).append(atom)
        for alike in applications.values():
            for one, other in combinations(alike, 2):
                yield f.implies(f.and_(*map(f.eq, one.args, other.args)), f.eq(one, other))
        binders = [atom for atom in self._atoms if atom.args and atom.args[0].op == "fn"]
        mentions = {atom: self._grounder.contents(atom).members for atom in binders}
        for one, other in combinations(classes, 2):
            if classes[one] is classes[other] and f.eq(one, other) is not f.FALSE:
                merged: dict[Formula, Formula] = {}
                for atom in (
                    atom for atom in binders if one in mentions[atom] or other in mentions[atom]
                ):
                    twin = merged.setdefault(f.substitute(atom, {one: other}), atom)
                    yield f.implies(f.eq(one, other), f.eq(twin, atom))


def _classes(links: list[tuple[Formula, ...]]) -> dict[Formula, Formula]:
    """For each linked member, a representative of those that it may be equal to."""
    classes: dict[Formula, Formula] = {}
    positioned = [link[0] for link in links if len(link) == 1]
    pairs = [link for link in links if len(link) == 2]
    pairs += [(x, y) for x, y in combinations(dict.fromkeys(positioned), 2) if x.sort == y.sort]
    for one, other in dict.fromkeys(pairs):
        kept, dropped = classes.setdefault(one, one), classes.setdefault(other, other)
        if kept is not dropped:
            classes = {
                member: kept if head is dropped else head for member, head in classes.items()
            }
    return classes


def _contents_of(root: Formula) -> _Contents:
    atoms: dict[Formula, None] = {}
    quantifiers, links = [], []
    seen = set()
    pending = [(root, POSITIVE)]
    while pending:
        visit = formula, polarity = pending.pop()
        if visit in seen or formula.op == "fn":
            continue
        seen.add(visit)
        if formula.op not in INTERPRETED:
            atoms[formula] = None
        if formula.op == "forall":
            quantifiers.append(visit)
        if formula.op in ("eq", "index") and is_member(formula.args[0]):
            links.append(formula.args)
        for arg in formula.args:
            if formula.op in ("and", "or", "region", "not"):
                pending.append((arg, -polarity if formula.op == "not" else polarity))
            else:
                pending += (
                    [(arg, POSITIVE), (arg, NEGATIVE)] if arg.sort == f.BOOL else [(arg, POSITIVE)]
                )
    found = [x for x in f.subformulas(root) if is_member(x) and not x.loose and x.op != "ite"]
    return _Contents(tuple(atoms), tuple(found), tuple(quantifiers), tuple(links))
