"""The links for the normal form of powers and products."""

from copy import copy

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import ZERO, Formula
from arverify.formulas.power_algebra import PowerAlgebra
from arverify.lean import raw
from arverify.lean.entailment import entailed
from arverify.lean.facts import LeanFact, assumed, later
from arverify.lean.lemmas import law
from arverify.lean.links import Assuming
from arverify.lean.normal_forms import Normalising


class NormalisingPowers(Normalising):
    _algebra: PowerAlgebra
    _root: Normalising | None = None
    """In a branch of an `if`: the linker outside all branches."""

    def _new_link(self, part: Formula) -> LeanFact | None:
        if self._root and self._algebra.might_capture(part):
            return self._root.link(part)
        if part.is_fold and self._algebra.as_exponential(part):
            return self._of_a_product(part)
        cases = self._algebra.by_cases(part)
        if not (cases or part.op is ops.EXP or (part.is_ite and part.sort == f.REAL)):
            return super()._new_link(part)
        link = raw.eq(part, cases or self.normal(part))
        why = self._by_cases if cases else self._by_branches if part.is_ite else self._by_logarithm
        return later(link, lambda: entailed(link, [*why(*link.args), *self.facts_about(part)]))

    def _by_cases(self, part: Formula, cases: Formula) -> list[LeanFact]:
        same = raw.with_argument(part, 0, self.normal(part.args[0]))
        tests = (cases.args[0], f.not_(cases.args[0])) if cases.is_ite else ()
        each = (Assuming([assumed(x)]).equal(same, cases).discharging(x) for x in tests)
        return [self.by_its_arguments(part, same), *each]

    def _by_branches(self, part: Formula, _: Formula) -> list[LeanFact]:
        test = self._algebra.test_of(part.args[0])
        facts = [self.equal(part.args[0], test)]
        for guard, term in zip((test, f.not_(test)), part.args[1:], strict=True):
            if guard is not f.FALSE:
                branch = copy(self)
                branch._algebra, branch._root = self._algebra.under(guard), self._root or self
                branch.facts, branch.links = [*self.facts, assumed(guard)], {}
                facts.append(branch.equal(term, branch.normal(term)).discharging(guard))
        return facts

    def _by_logarithm(self, part: Formula, normal: Formula) -> list[LeanFact]:
        same = self.equal(part.args[0], raw.function(ops.LN, normal))
        return [same, law("exponential_of_log", *part.args, normal)]

    def _of_a_product(self, part: Formula) -> LeanFact:
        member = self.opening(part)
        each = self.shown(raw.le(ZERO, raw.at(raw.factors_of(part), member))).for_all(member)
        return law("Product.of_nonnegatives", part.over, part, each)
