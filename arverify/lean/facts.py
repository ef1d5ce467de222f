"""Formulas as Lean's expressions, and facts: formulas with proofs."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, reduce

from arverify.formulas import formula as f
from arverify.formulas import operators as ops
from arverify.formulas.formula import Declined, Formula, Symbol
from arverify.lean import exprs as ex
from arverify.lean import raw
from arverify.lean.exprs import Expr, Rank, ar

LABELS_IN_USE = ex.variable("labels", ar("InUse"), Rank.LABELS)
LAWS = [ex.hypothesis(name, ar(name)) for name in ("FloorLaws", "RootLaws", "LogarithmLaws")]
FLOOR_LAWS, ROOT_LAWS, LOGARITHM_LAWS = LAWS
WHOLE = Symbol("whole", f.BOOL, "internal")
"""That a number is whole. The kernel sees that from its form, and Lean has to be told."""
CASTS = {"nat": "ofNat", "int": "ofInt"}

_DOMAINS = {
    f.AGENT: ar("Agents"),
    f.RESOURCE: ar("Resources"),
    f.LABEL: ar("Labels", LABELS_IN_USE),
}
_DOMAINS |= {f.ALLOCATION: ar("Functions", ar("Resources"), ar("Agents"))}
_DOMAINS |= {sets: ar("Functions", _DOMAINS[x], ar("Truths")) for x, sets in f.SETS_OF.items()}
_TYPES = {f.BOOL: ex.PROP, "nat": ex.constant("Nat"), "int": ex.constant("Int")}
_TYPES |= {sort: ar(f"World.{sort.title()}") for sort in (f.AGENT, f.RESOURCE)}
_TYPES |= {f.REAL: ar("World.Number")}
_ONCE = {f.AGENT: ar("agents_once"), f.RESOURCE: ar("resources_once")}
_ONCE |= {f.LABEL: ar("labels_once", LABELS_IN_USE)}
_AS_VALUE = {f.REAL: ar("Value.number"), f.BOOL: ar("truth"), f.AGENT: ar("Value.agent")}
_AS_VALUE |= {f.RESOURCE: ar("Value.resource"), f.LABEL: ar("labelled", LABELS_IN_USE)}
_ATOMIC = {f.REAL: ar("atomic_number"), f.BOOL: ar("atomic_truth"), f.AGENT: ar("atomic_agent")}
_ATOMIC |= {f.RESOURCE: ar("atomic_resource"), f.LABEL: ar("atomic_labelled", LABELS_IN_USE)}
ARITHMETIC = {ops.ADD: "plus", ops.MUL: "times", ops.INV: "inverse", ops.LN: "log"}
ARITHMETIC |= {ops.SQRT: "root", ops.EXP: "exponential", ops.FLOOR: "floorOf"}
_NAMES = {ops.NOT: "Not", ops.AND: "And", ops.OR: "Or", ops.LT: "Ar.Less"}
_NAMES |= {op: f"Ar.{name}" for op, name in ARITHMETIC.items()}
_A_LABEL = f"the {f.LABEL} "
OVER_A_SORT = {ops.SUM: "Sum", ops.MAX: "Greatest", ops.BEST: "Best", ops.POSITION: "Position"}


def domain_of(sort: str) -> Expr:
    if sort in _DOMAINS:
        return _DOMAINS[sort]
    if sort not in f.FINITE_TABLES:
        raise Declined("its proof chooses among infinitely many")
    owners, held = f.TABLES[sort]
    values = ar("Truths") if held == f.BOOL else _DOMAINS[held]
    return reduce(lambda inner, x: ar("Functions", _DOMAINS[x], inner), owners[::-1], values)


def listed_once(sort: str) -> Expr:
    """The proof that a sum over the sort counts each member once."""
    if sort not in _ONCE:
        raise Declined("its proof adds up over sets or allocations")
    return _ONCE[sort]


def type_of(sort: str, *owners: str) -> Expr:
    """Lean's type for a sort, or for the functions from some sorts to it."""
    if owners:
        return ar("Arrow", type_of(owners[0]), type_of(sort, *owners[1:]))
    if sort in f.TABLES:
        return type_of(f.TABLES[sort][1], *f.TABLES[sort][0])
    return _TYPES.get(sort) or ar("Domain.type", domain_of(sort))


def someone(type_: Expr) -> Expr:
    """Any value of a type that `type_of` has given."""
    if type_.parts[:1] == (ar("Arrow"),):
        return ex.function([ex.variable("any", type_.parts[1])], someone(type_.parts[2]))
    plain = {ex.PROP: ex.FALSE, _TYPES["nat"]: ex.numeral(0), _TYPES["int"]: ex.integer(0)}
    plain |= {type_of(x): ar("Domain.someone", domain) for x, domain in _DOMAINS.items()}
    return plain.get(type_) or expr_of(f.ZERO)


def as_value(formula: Formula) -> Expr:
    return _AS_VALUE[formula.sort](expr_of(formula))


def embedding(sort: str) -> tuple[Expr, Expr]:
    """How the sort's members are values, and the proof that different ones stay different."""
    return _AS_VALUE[sort], _ATOMIC[sort]


def variable_for(application: Formula) -> Expr:
    """The function that it applies."""
    symbol, sorts = application.data, [x.sort for x in application.operands]
    return ex.variable(f"{symbol.kind} {symbol.name}", type_of(symbol.type, *sorts))


def over(variables: Sequence[Formula], body: Expr) -> Expr:
    """Lean's function of some variables of formulas."""
    return ex.function(list(map(expr_of, variables)), body)


def spelling_of(label: Formula) -> Expr:
    """The hypothesis that the variable for a label has that label's text."""
    spelt = ar("textOf", LABELS_IN_USE, expr_of(label))
    statement = ar("Same", ex.constant("String"), spelt, ex.text(label.data))
    return ex.hypothesis(f"spelling {label.data}", statement)


def labels_in(proof: Expr) -> list[str]:
    """The texts of the labels that it has variables for."""
    names = (variable.data[1] for variable in proof.free)
    return sorted(x.removeprefix(_A_LABEL) for x in names if x.startswith(_A_LABEL))


def list_of(sort: str, members: Sequence[Formula]) -> Expr:
    return ex.listed(type_of(sort), [expr_of(member) for member in members])


def sized(sort: str, size: int) -> Expr:
    """The hypothesis that a sort's members are so many constants."""
    listed = list_of(sort, [f.const(sort, position) for position in range(size)])
    return ex.hypothesis(f"{size} of {sort}", ar("Are", domain_of(sort), listed))


@lru_cache(maxsize=100_000)
def expr_of(formula: Formula) -> Expr:
    """Attributes, labels and free variables are variables. Raises Declined for what Lean lacks."""
    if formula.is_fn:
        variable = f.fresh(formula.data, formula)
        return ex.closed(over([variable], expr_of(raw.at(formula, variable))))
    if formula.is_app:
        return _application(formula)
    if formula.sort == f.STATE:
        raise Declined("its proof changes what a procedure runs on")
    if formula.is_fold and formula.args[1:-1] == (f.ONE,):
        return lemma("Product", domain_of(formula.over), raw.factors_of(formula))
    if formula.op in _NAMES:
        parts = raw.halves(formula) if formula.args[1:] else formula.args
        return ex.constant(_NAMES[formula.op])(*map(expr_of, parts))
    args = [expr_of(arg) for arg in formula.args]
    match formula.op:
        case ops.CONST:
            return _constant(formula)
        case ops.VAR:
            return ex.variable(f"{formula.sort} {formula.data!r}", type_of(formula.sort))
        case ops.REGION:
            return args[0]
        case ops.EQ:
            return ar("Same", type_of(formula.args[0].sort), *args)
        case ops.ITE:
            return ar("sel", type_of(formula.sort), *args)
        case ops.POW:
            return ar("raised", *args, ex.numeral(formula.data))
        case ops.FORALL:
            return ar("All", type_of(formula.over), *args)
        case ops.INDEX:
            return ar("Index", domain_of(formula.args[0].sort), *args)
        case op if op in OVER_A_SORT:
            return ar(OVER_A_SORT[op], domain_of(formula.over), *args)
    raise Declined("its proof rests on a fold")


def as_quotient(number: Formula) -> Formula:
    """A fraction as it is written in Lean."""
    top, bottom = map(f.number, number.data.as_integer_ratio())
    return raw.mul(top, raw.function(ops.INV, bottom))


def _constant(formula: Formula) -> Expr:
    if formula.sort == f.BOOL:
        return ex.constant(str(formula.data))
    if formula.sort != f.REAL:
        return ex.variable(f"the {formula.sort} {formula.data}", type_of(formula.sort))
    is_whole = formula.data.denominator == 1
    return ar("int", ex.integer(formula.data)) if is_whole else expr_of(as_quotient(formula))


def _application(formula: Formula) -> Expr:
    symbol = formula.data
    if f.is_of_a_set(formula):
        raise Declined("its proof rests on the value of a set")
    args = [expr_of(arg) for arg in formula.operands]
    if symbol == f.POWER:
        return ar("wholePower", *args)
    if symbol == WHOLE:
        return ar("Whole", *args)
    if f.is_abbreviation(formula):
        term, *arguments = symbol.about
        return ex.closed(over(arguments, expr_of(term)))(*args)
    if symbol.about and symbol.name == "witness":
        (universal,) = symbol.about
        type_, variables = type_of(universal.over), sorted(universal.free, key=f.order)
        witness = ar("witness", type_, someone(type_), expr_of(universal.args[0]))
        return ex.closed(over(variables, witness))(*args)
    if symbol in (f.OWNER, f.CONTAINS) or f.is_entry(formula):
        value = args[0](*args[1:])
    else:
        value = variable_for(formula)(*args)
    return ar(CASTS[symbol.type], value) if symbol.type in CASTS else value


@dataclass(eq=False)
class LeanFact:
    """It holds for all values of its variables. Most go unused, so a proof is built on demand."""

    formula: Formula
    derive: Callable[[], Expr]

    @cached_property
    def proof(self) -> Expr:
        proof = self.derive()
        if proof.kind is ex.ExprKind.VARIABLE:
            return proof
        return ex.closed(ar("stated", expr_of(self.formula), proof))

    def at(self, terms: Mapping[Formula, Formula]) -> LeanFact:
        """With terms for some variables."""
        values = {expr_of(x): expr_of(y) for x, y in terms.items()}
        return LeanFact(
            raw.substitute(self.formula, terms), lambda: ex.with_values(self.proof, values)
        )

    def for_all(self, *variables: Formula) -> LeanFact:
        return LeanFact(raw.for_all(self.formula, *variables), lambda: over(variables, self.proof))

    def of(self, member: Formula) -> LeanFact:
        """From a `forall`, what it says of one member."""
        return LeanFact(raw.body_at(self.formula, member), lambda: self.proof(expr_of(member)))

    def discharging(self, assumption: Formula) -> LeanFact:
        def derive() -> Expr:
            implication = ex.function([assumed(assumption).proof], self.proof)
            return lemma("discharge", assumption, self.formula, implication)

        return LeanFact(raw.implies(assumption, self.formula), derive)


Argument = Expr | Formula | LeanFact


def lemma(name: str, *arguments: Argument) -> Expr:
    return ar(name, *map(as_expr, arguments))


def as_expr(argument: Argument) -> Expr:
    if isinstance(argument, Formula):
        return expr_of(argument)
    return argument.proof if isinstance(argument, LeanFact) else argument


def by(statement: Formula, name: str, *arguments: Argument) -> LeanFact:
    """A lemma's conclusion in the form that is wanted. Lean checks that the two are one."""
    return LeanFact(statement, lambda: lemma(name, *arguments))


def later(statement: Formula, shown: Callable[[], LeanFact]) -> LeanFact:
    return LeanFact(statement, lambda: shown().proof)


def assumed(formula: Formula) -> LeanFact:
    return LeanFact(formula, lambda: ex.hypothesis(f"assumption {formula.key}", expr_of(formula)))


def itself(formula: Formula) -> LeanFact:
    return by(raw.eq(formula, formula), "Same.refl", type_of(formula.sort), formula)


def chained(*equations: LeanFact) -> LeanFact:
    """From a = b and b = c, that a = c."""

    def both(one: LeanFact, other: LeanFact) -> LeanFact:
        (a, b), c = one.formula.args, other.formula.args[1]
        return by(raw.eq(a, c), "Same.trans", type_of(a.sort), a, b, c, one, other)

    return reduce(both, equations)
