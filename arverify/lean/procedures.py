"""That a run ends in a state of which its invariants hold, from the kernel's obligations."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial, reduce
from itertools import islice, repeat

from arverify.formulas.formula import FALSE, Declined
from arverify.kernel.checker import Theorem
from arverify.kernel.invariants import obligations
from arverify.lean import exprs as ex
from arverify.lean import scalars as sc
from arverify.lean import statements as st
from arverify.lean import states
from arverify.lean.exprs import Expr, ar
from arverify.lean.facts import FLOOR_LAWS, LeanFact, assumed, domain_of, embedding, lemma, over
from arverify.lean.meanings import Meanings, RunEnd
from arverify.lean.statements import Scope, Statement, value
from arverify.lean.steps import Steps, denial_of
from arverify.lean.theorems import Holding, shown
from arverify.terms import nodes as n
from arverify.terms.claims import Claim
from arverify.terms.moves import AnyStep, are_defined, attributes_beside, none_applies
from arverify.terms.types import LABEL

_AND, _TRUE = ex.constant("And"), ex.constant("True")


def endings_in(theorem: Theorem) -> list[Theorem]:
    """The theorems that it rests on which are proved by invariants."""
    inner = (x for lemma in theorem.lemmas for x in endings_in(lemma))
    return list(dict.fromkeys(inner)) if theorem.parts else [theorem]


class InvariantProof:
    def __init__(
        self, theorem: Theorem, root: Meanings, givens: Sequence[Holding], steps: Steps
    ) -> None:
        self._theorem, self._root, self._givens, self._steps = theorem, root, givens, steps
        self._statement: Statement = root.statement
        claim, invariants = theorem.claim, theorem.claim.invariants
        assert invariants and invariants.decreases
        self._conditions, self._decreases = invariants.conditions, invariants.decreases
        self._procedure = invariants.procedure
        self._attributes = attributes_beside(claim.givens, invariants)
        self._stops = list(map(none_applies, self._procedure.moves))
        if not set(claim.conditions) <= {x.node for x in givens}:
            raise Declined("its proof has a procedure under other givens")
        if any(attribute.type == LABEL for attribute in self._procedure.state):
            raise Declined("its procedure has a label in its state")
        ranges = (among for move in self._procedure.moves for _, among in move.arguments)
        if not all(isinstance(among, n.Builtin) for among in ranges):
            raise Declined("a step of its procedure takes a set or a function")
        self._due = (x.claim for x in obligations(claim))
        """They are taken in the kernel's order."""
        self._names, self._scenario = self._statement.own("Names"), self._statement.own("Scenario")
        self._last = ex.variable(f"the end of {self._procedure.name}", self._scenario)
        self._view = _of_any(self._scenario, lambda state: self._in(state).names)
        self._run = self._expr(invariants.run, root.names)
        at_the_end, start = self._in(self._last), ar("Procedure.start", self._names, self._run)
        ends = ar("Procedure.Ends", self._names, self._run, start, at_the_end.names)
        self.run = RunEnd(self._procedure, at_the_end, ex.hypothesis("ends", ends))
        self._is_kept = ex.hypothesis("kept", self._all(self._conditions, at_the_end.names))
        self._has_stopped = ex.hypothesis("stopped", self._all(self._stops, at_the_end.names))

    def contradiction(self) -> LeanFact:
        """`false`, with the denial of the ending's goal assumed."""
        meanings, nodes = self._root.after(self.run), [*self._conditions, *self._stops]
        proofs = [*_conjuncts(self._is_kept), *_conjuncts(self._has_stopped)]
        facts = [assumed(denial_of(self._theorem)[0]), assumed(self.run.is_reached)]
        return self._steps.glued(FALSE, [*facts, *map(meanings.fact, nodes, proofs)])

    def around(self, goal: Expr, proof: Expr) -> Expr:
        """The goal, from a proof of it that takes the end of the run as given."""
        kept = _of_any(self._names, partial(self._all, self._conditions))
        stopped = _of_any(self._names, partial(self._all, self._stops))
        size = _of_any(self._names, partial(self._expr, self._decreases))
        run = self._names, self._scenario, self._run, self._view, kept, stopped, size
        rest = ex.function([self._last, self.run.ends, self._is_kept, self._has_stopped], proof)
        return ar("Procedure.ends", FLOOR_LAWS, *run, self._start(), self._step(), goal, rest)

    # Statements

    def _in(self, state: Expr) -> Meanings:
        """The meanings in the theorem's scenario, with the state that another scenario has."""
        tables = {x: self._statement.table(x, state) for x in self._procedure.state}
        return Meanings(self._statement, self._root.tables | tables)

    def _expr(self, node: n.Node, names: Expr) -> Expr:
        return self._statement.expr(node, Scope(names, {}))

    def _all(self, nodes: Sequence[n.Node], names: Expr) -> Expr:
        each = [ar("Holds", self._expr(node, names)) for node in nodes]
        return reduce(lambda rest, first: _AND(first, rest), each[::-1], _TRUE)

    def _good(self, names: Expr) -> Expr:
        """That a scenario could hold the state, and that the invariants hold of it."""
        is_stored = ar("Reads", self._scenario, self._names, self._view, names)
        return _AND(is_stored, self._all(self._conditions, names))

    def _better(self, now: Meanings, names: Expr) -> Expr:
        """That the state is good, and that what decreases has fallen by 1 but not below 0."""
        before, after = (self._expr(self._decreases, x) for x in (now.names, names))
        lowered = value("sub", before, sc.whole(1).expr)
        falls = value("and'", value("le", sc.whole(0).expr, after), value("le", after, lowered))
        return _AND(self._good(names), ar("Holds", falls))

    # Obligations

    def _shown(
        self,
        claim: Claim,
        meanings: Meanings,
        known: Sequence[Holding],
        changes: n.Replacements = (),
    ) -> Expr:
        theorems = {(x.claim.goal, x.claim.givens): x for x in self._theorem.lemmas}
        goal = _with_stored(claim.goal, changes) if changes else claim.goal
        proof = shown(goal, meanings, known, theorems[claim.goal, claim.givens], self._steps)
        return meanings.closed(proof)

    def _start(self) -> Expr:
        root, start = self._root, self._procedure.start
        is_defined = self._shown(next(self._due), root, self._givens)
        hold = [self._shown(next(self._due), root, self._givens, start) for _ in self._conditions]
        new = self._statement.changed(st.as_stored(start), root.scope)
        is_stored = states.is_stored(root, self._view, start, is_defined)
        is_good = _conjoined(self._good(new), [is_stored, *hold])
        known = self._expr(are_defined(start), root.names), new, is_defined, is_good
        return ar("Goes.start", self._names, _of_any(self._names, self._good), *known)

    def _step(self) -> Expr:
        state = ex.variable("the state", self._scenario)
        now = self._in(state)
        are_kept = ex.hypothesis("kept", self._all(self._conditions, now.names))
        known = [x for x in self._givens if x.node.uses.isdisjoint(self._procedure.state)]
        known += map(Holding, self._conditions, repeat(now), _conjuncts(are_kept))
        aim = self._names, _of_any(self._names, partial(self._better, now))
        moves = [(move, self._move(move, now, known)) for move in self._procedure.moves]
        otherwise = ex.variable("otherwise", ar("Next", self._names))
        steps, stops, tries = ex.function([otherwise], otherwise), _TRUE, ar("Tries.nothing", *aim)
        for move, proof in reversed(moves):
            own = self._statement.steps_of(move, now.scope)
            stop = now.statement_of(none_applies(move))
            tries = ar("Tries.both", *aim, own, steps, stop, stops, proof, tries)
            steps, stops = ex.function([otherwise], own(steps(otherwise))), _AND(stop, stops)
        return ex.function([state, are_kept], ar("Tries.all", *aim, steps, stops, tries))

    def _move(self, move: n.Move, now: Meanings, known: Sequence[Holding]) -> Expr:
        """That it `Tries` its steps, for all values of its arguments."""
        defined = next(self._due)
        unknowns = AnyStep.of(move, self._attributes).arguments.items()
        now = replace(now, parameters={x: y for x, y in unknowns if isinstance(y, n.Attribute)})
        aim = self._names, _of_any(self._names, partial(self._better, now))
        proof = ar("Tries.when", *aim, *self._one_step(move, defined, now, known))
        for position, (name, _) in reversed(list(enumerate(move.arguments))):
            rest = replace(move, arguments=move.arguments[position:])
            member = now.arguments[name].value
            steps = self._statement.steps_of(rest, now.scope).parts[-1]
            stops = self._statement.expr(none_applies(rest), now.scope).parts[-1]
            sort = domain_of(member.sort), embedding(member.sort)[0]
            proof = ar("Tries.each", *aim, *sort, steps, stops, over([member], proof))
        return proof

    def _one_step(
        self, move: n.Move, defined: Claim, now: Meanings, known: Sequence[Holding]
    ) -> tuple[Expr, ...]:
        """Its test, its new state, and that this is defined and better wherever the test holds."""
        test = self._statement.expr(move.when, now.scope)
        is_defined = self._statement.expr(are_defined(move.changes), now.scope)
        new = self._statement.changed(st.as_stored(move.changes), now.scope)
        applies = ex.hypothesis("applies", ar("Holds", test))
        has_values = ex.hypothesis("has values", ar("Holds", is_defined))
        claims = list(islice(self._due, len(self._conditions) + 1))
        taken = [*known, Holding(claims[0].givens[-1], now, applies)]
        *hold, falls = (self._shown(claim, now, taken, move.changes) for claim in claims)
        is_stored = states.is_stored(now, self._view, move.changes, has_values)
        is_good = _conjoined(self._good(new), [is_stored, *hold])
        is_better = ex.constant("And.intro")(*self._better(now, new).parts[1:], is_good, falls)
        x = now.scalar(move.when)
        is_a_truth = now.closed(lemma("Reads.bool", x.expr, x.defined, x.value, x.proof))
        keeps = ex.function([applies, has_values], is_better)
        return test, is_defined, new, self._shown(defined, now, known), is_a_truth, keeps


def _of_any(type_: Expr, body_at: Callable[[Expr], Expr]) -> Expr:
    variable = ex.variable("any", type_)
    return ex.function([variable], body_at(variable))


def _conjuncts(hypothesis: Expr) -> Iterator[Expr]:
    """The proof of each part of `p ∧ q ∧ True`."""
    statement, proof = hypothesis.type, hypothesis
    while sides := statement.parts[1:]:
        yield ex.constant("And.left")(*sides, proof)
        statement, proof = sides[1], ex.constant("And.right")(*sides, proof)


def _conjoined(statement: Expr, proofs: Sequence[Expr]) -> Expr:
    """The proof of `p ∧ q ∧ True`, from those of its parts."""
    if not proofs:
        return ex.constant("True.intro")
    _, first, rest = statement.parts
    return ex.constant("And.intro")(first, rest, proofs[0], _conjoined(rest, proofs[1:]))


def _with_stored(goal: n.Node, changes: n.Replacements) -> n.Node:
    """An obligation's goal, with the new state as Lean's procedure stores it."""
    match goal:
        case n.Let(name, bound, body):
            return n.Let(name, bound, _with_stored(body, changes))
        case n.Comparison(operators, (low, middle, high)):
            return n.Comparison(operators, (low, _with_stored(middle, changes), high))
    assert isinstance(goal, n.With)
    return replace(st.as_stored(changes), body=goal.body)
