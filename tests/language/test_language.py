"""Text and Python as ways to write a term, and what a mistake in either says."""

import pickle
from fractions import Fraction

import pytest

from arverify import (
    InputError,
    InputWarning,
    Scenario,
    attribute,
    define,
    evaluate,
    load,
    measure,
    parse,
    tiles,
)
from arverify.language.library import library
from arverify.measures import equality, equity, need, protected, received
from arverify.terms.builtins import BUILTIN_NAMES
from arverify.terms.typechecking import declared_type
from arverify.tiles import accumulates, all_agent, all_at_least, all_equal, apply, cross, if_, needs

ONE = Scenario({"A": {"need": 2, "merit": 3}}, {"R": {"utility": 5}}, {"A": ["R"]})


@pytest.mark.parametrize(
    ("text", "grouped"),
    [
        ("1 + 2 * 3 ^ 2", "1 + (2 * (3 ^ 2))"),
        ("-2 ^ 2", "-(2 ^ 2)"),
        ("2 ^ 3 ^ 2", "2 ^ (3 ^ 2)"),
        ("1 - 2 - 3", "(1 - 2) - 3"),
        ("true => false => true", "true => (false => true)"),
        ("not 1 < 2 and true or false", "((not (1 < 2)) and true) or false"),
        ("true <=> false => true", "true <=> (false => true)"),
        ("2 * all_agent | length", "2 * length(all_agent)"),
        ("(all_agent, all_resource) | cross", "cross(all_agent, all_resource)"),
        ("1 + total with (utility = r -> 1)", "1 + (total with (utility = (r -> 1)))"),
        (
            "exists a, b in all_agent, r in bundle(a): true",
            "exists a, b in all_agent: exists r in bundle(a): true",
        ),
        ("forall a in all_agent: true and false", "forall a in all_agent: (true and false)"),
    ],
)
def test_precedence(text, grouped):
    assert parse(text).same_as(parse(grouped))


@pytest.mark.parametrize(
    ("text", "column", "says"),
    [
        ("equty", 1, "did you mean `equity`"),
        ("all_agent | acumulates", 13, "did you mean `accumulates`"),
        ("all_resource | accumulates", 16, r"takes \[agent\], but it gets \[resource\]"),
        ("total | all_equal", 9, "takes a sequence, but it gets real"),
        ("all_agent | needs | max", 21, "for a sequence, use `maximum`"),
        ("all_agent | filter(need)", 13, "gives bool, but this one gives real"),
        ("1 + true", 5, "must be real, but this is bool"),
        ("2 ^ true", 5, "the exponent"),
        ("1 +", 4, "expected an expression, but the text ends"),
        ("(1 + 2", 7, r"expected `\)` or `,`"),
        ("total = 1", 7, "write `==`"),
        ("true <=> true <=> true", 15, "does not chain"),
        ("true and forall a in all_agent: true", 17, "in parentheses"),
        ("equity && equality", 8, "write `and`"),
        ("all_agent | map((a, b) -> a)", 13, "takes 2 values, but it gets agent"),
        ("total with (children = a -> 0.5) + all_agent | sum(children)", 24, "agent -> nat"),
        ("1e99999", 1, "at most 4,000 digits"),
    ],
)
@pytest.mark.filterwarnings("ignore::arverify.InputWarning")
def test_errors_mark_the_place(text, column, says):
    with pytest.raises(InputError, match=says) as caught:
        parse(text)
    assert caught.value.place.column == column
    assert f"\n  {text}\n  {' ' * (column - 1)}^" in str(caught.value)


@pytest.mark.parametrize(
    "text", ["[" * 5000 + "1" + "]" * 5000, "1" + " + 1" * 400, "(x -> x(x))(x -> x(x))"]
)
def test_runaway_input_is_refused(text):
    with pytest.raises(InputError, match="nested"):
        parse(text)


def test_replacing_an_unused_name_warns():
    with pytest.warns(InputWarning, match="does not use `need`"):
        parse("equality with (need = a -> 1)")
    with pytest.warns(InputWarning, match="does not use `utility`"):
        parse("(total with (received = need)) with (utility = r -> 1)")


def test_a_files_name_hides_the_librarys_but_its_measures_keep_theirs(write):
    module = load(write("own.ar", "def total = 100\ndef twice = 2 * total"))
    assert evaluate(module.twice, ONE) == 200
    assert evaluate("mean", ONE, using=module) == 5


def test_imports_are_relative_and_may_not_loop(write):
    write("base.ar", "attribute merit(agent): real")
    module = load(
        write("top.ar", 'import "base.ar"\nimport "base.ar"\ndef best = all_agent | sum(merit)')
    )
    assert evaluate(module.best, ONE) == 3
    with pytest.raises(InputError, match="imports itself"):
        load(write("loop.ar", 'import "loop.ar"'))


@pytest.mark.parametrize(
    ("source", "says"),
    [
        ("def x = x", "unknown name `x`"),
        ("def x = 1\ndef x = 2", r"bad.ar:2:5: `x` is already declared"),
        ("claim c show 1", "the goal must be bool"),
        ("claim c show true expect provd", "did you mean `proved`"),
        ("claim c shw true", "did you mean `show`"),
        ("measure m = all_agent", "a measure is a bool or a number"),
        ("attribute x(resource, agent): real", "an attribute is of"),
        ('claim c show received(agent("A")) > 0', "needs a given scenario"),
        (
            "attribute need(agent): bool\nclaim c show equity => all_agent | forall(need)",
            "two different attributes",
        ),
    ],
)
def test_mistakes_in_files(write, source, says):
    with pytest.raises(InputError, match=says):
        load(write("bad.ar", source))


def test_every_library_name_has_a_type_and_every_measure_a_description():
    for name, declaration in library().items():
        assert str(declared_type(declaration))
        if getattr(declaration, "is_measure", False):
            assert declaration.description
        assert name.removesuffix("_definition") in library().keys() | BUILTIN_NAMES


@pytest.mark.parametrize(
    ("term", "text"),
    [
        (all_agent | accumulates | all_equal, "all_agent | accumulates | all_equal"),
        (
            (all_agent | accumulates, all_agent | needs) | all_at_least,
            "(all_agent | accumulates, all_agent | needs) | all_at_least",
        ),
        (
            all_agent | tiles.filter(lambda a: ~protected(a)) | tiles.length,
            "all_agent | filter(a -> not protected(a)) | length",
        ),
        ((all_agent | tiles.sum(need)) / 3, "all_agent | sum(need) / 3"),
        (
            (all_agent, all_agent) | cross | tiles.forall(lambda a, b: need(a) <= need(b) + 0.1),
            "(all_agent, all_agent) | cross | forall((a, b) -> need(a) <= need(b) + 0.1)",
        ),
        (
            (1, Fraction(-1, 3)) | apply(lambda x, y: if_(x > y, x, y)),
            "(1, -(1 / 3)) | apply((x, y) -> if x > y then x else y)",
        ),
        (
            all_agent | tiles.exists(lambda a: tiles.group(a) == "x"),
            'all_agent | exists(a -> group(a) == "x")',
        ),
        ((equality | equity).implies("equity") & True, "(equality or equity => equity) and true"),
        (equity.with_(need=lambda a: received(a)), "equity with (need = a -> received(a))"),
        (
            all_agent | tiles.map(lambda need: need == need) | all_equal,
            "all_agent | map(need -> need == need) | all_equal",
        ),
    ],
)
def test_python_builds_the_same_terms(term, text):
    assert str(term) == text
    assert term.same_as(parse(text))
    assert pickle.loads(pickle.dumps(term)).same_as(term)


def test_nested_lambdas_with_one_name_do_not_capture():
    def richer_than(other):
        return all_agent | tiles.exists(lambda a: need(a) > need(other))

    term = all_agent | tiles.exists(lambda a: richer_than(a))
    assert evaluate(term, {"agents": {"A": {"need": 1}, "B": {"need": 2}}}) is True


def test_users_define_attributes_tiles_and_measures_in_python():
    merit = attribute("merit")
    merits = define("merits", tiles.filter(lambda a: merit(a) > 0) | tiles.map(merit))
    best = measure("best", all_agent | merits | tiles.maximum)
    assert evaluate(best, ONE) == 3
    assert evaluate("best + 1", ONE, using=best) == 4


def test_a_term_is_not_a_python_bool():
    with pytest.raises(TypeError, match="Write `&`"):
        _ = equality and equity
    with pytest.raises(InputError, match=r"takes \[agent\], but it gets \[resource\]"):
        _ = tiles.all_resource | accumulates


def test_a_base_that_python_has_rounded_is_refused():
    count = parse("agent_count")
    assert str(1.05**count) == "1.05 ^ agent_count"
    with pytest.raises(InputError, match="has been rounded"):
        (1 / 3) ** count
