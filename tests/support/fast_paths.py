"""Forces each fast path on tiny inputs, and compares it with the slow way that defines the answer.

Each check takes a seed and gives "agreed" or "declined", or fails an assertion.
`python tests/support/fast_paths.py CHECK 20000` runs a long campaign; the suite has short ones.
"""

import sys
import tempfile
import warnings
from collections import Counter
from fractions import Fraction
from itertools import product
from pathlib import Path
from random import Random

import polars as pl
from forcing import decline, set_to
from generators import SCOPE, Terms, random_scenario

from arverify import InputError, Scenario, Undefined, attribute, evaluate
from arverify.arithmetic import reals
from arverify.evaluation.compiler.on_scenario import OnScenario
from arverify.evaluation.engines import answers, dispatch
from arverify.evaluation.engines.batches import candidates, numbers, pair_tables
from arverify.evaluation.engines.batches.engine import Batched
from arverify.evaluation.engines.batches.evaluator import Batches
from arverify.evaluation.engines.columnar import engine as columnar
from arverify.evaluation.engines.columnar import estimating
from arverify.evaluation.engines.columnar.enclosures import Enclosure
from arverify.evaluation.engines.indexed import Indexed
from arverify.evaluation.exact.evaluator import Evaluator
from arverify.formulas.formula import Declined
from arverify.formulas.normal_form.normaliser import Normaliser
from arverify.language.declaring import scope_of
from arverify.language.python_terms import parse_expression
from arverify.optimising import jobs, solvers, spaces, starts, thresholds
from arverify.scenarios.formats import table_files
from arverify.terms import nodes as n

AGREED, DECLINED = "agreed", "declined"


def without_second_opinion(random):
    """On tiny inputs it would mend whatever a solver gets wrong, and so hide it."""
    return [(solvers, "_WORK_TO_CONFIRM", 0)] * (random.random() < 0.8)


# Engines

COLUMNS = {
    "whole": [-3, 0, 0, 1, 2, 7, 10**6],
    "floats": [0.1, 0.2, 0.30000000000000004, 0.3, 0.5, 0.0, -0.0, -1.5, 2.0],
    "text": ["0.1", "0.25", "3", "-1.5", "0", "0.5", "0.50"],
    "past 53 bits": [10**17, 10**17 + 1, 3, 0, -(2**62)],
    "huge": [1e300, -1e300, 1.5e308, 1e160, 800.0, 790.0, 2.0, 0.0],
    "tiny": [1e-300, 5e-324, 1e-170, -1e-170, 3e-310, 1.0, 0.0],
    "wide": [1e-30, 3e-30, 2.0**-40, 1e-9, 0.1, 1.0, 7e6, 1e14, 1e14 + 1, -1e14, 0.0],
    "wide text": ["1e-30", "0.000000001", "0.1", "3", "99999999999999.99", "100000000000000", "0"],
    "large": [10**14, 10**14 - 1, 2**31, 2**31 + 1, 3 * 10**9, -(10**11), 1, 0],
    "exponents": [800, 790, -800, 2, 1, 0],
}
STAND_INS = "with (received = income, selected = a -> weight(a) > 0.5)"
# K is a key to group by, S a summand, A an aggregate and R a relation.
NESTINGS = [
    "all_agent | map(a -> <real a:agent>) | A",
    "all_agent | map(a -> exp(need(a)) - exp(<real a:agent>)) | A",
    "all_agent | map(a -> need(a) * income(a) - weight(a) * <real a:agent>) | A",
    "all_agent | filter(a -> need(a) * income(a) R <real a:agent>) | length",
    "all_agent | filter(a -> 1 / (1 + need(a) ^ 2) R <real a:agent>) | length",
    "forall a in all_agent: <bool a:agent>",
    "exists a, b in all_agent: <bool a:agent b:agent>",
    "forall a, b in all_agent: need(a) R need(b) and K(a) == K(b) => income(a) R income(b)",
    "all_agent | sum(a -> all_agent | sum(b -> <real a:agent b:agent>))",
    "all_agent | map(a -> {ranked}) | A",
    "groups | map(g -> g | map(a -> <real a:agent g:[agent]>) | A) | A",
    "groups | map(g -> g | map(a -> {ranked}) | A) | A",
    "groups | map(g -> g | map(a -> S * (g | sum(need)) - length(g)) | A) | A",
    "groups | count(g -> forall a in g: S R average(map(g, income)))",
    "groups | map(g -> g | filter(a -> {ranked} R 2) | length) | A",
    "groups | map(g -> (g, g) | cross | sum((a, b) -> abs(need(a) - need(b)))) | A",
    "all_agent | map(K) | distinct"
    " | map(v -> all_agent | filter(a -> K(a) == v) | map(a -> {ranked}) | A) | A",
    "all_agent | map(K) | distinct | length",
    "all_agent | map(c -> all_agent | filter(a -> K(a) == K(c)) | sum(a -> {ranked})) | A",
    "all_agent | map(c -> all_agent | filter(a -> K(a) == K(c) and {ranked} R need(c))"
    " | length) | A",
    "all_agent | sum(a -> S)",
    "all_agent | sum(a -> S * S - S)",
    "groups | map(g -> g | sum(a -> if S R 1 then S else 0)) | A",
    "all_agent | count(a -> S R S)",
    "all_agent | filter(a -> <bool a:agent>) | map(need) | median",
    "all_agent | map(income) | median",
    "groups | map(g -> g | map(need) | median) | A",
    "all_agent | sort(need) | take(2) | map(income) | A",
    "all_agent | filter(protected) | sort(children) | reverse | drop(1) | sum(weight)",
    "sum_of_least(map(all_agent, need), <real>)",
    "all_agent | sort(weight) | map(need) | at(1)",
    "sen(2)",
    "(<bool> or <real> R <real>)",
    "<real> + <[label]> | distinct | length",
]
RANKED = [
    "all_agent | filter(b -> need(b) R need(a)) | length",
    "all_agent | filter(b -> K(b) == K(a)) | sum(income)",
    "all_agent | filter(b -> K(b) == K(a) and need(b) R income(a)) | sum(weight)",
    "all_agent | filter(b -> need(a) - 1 < need(b) and need(b) R need(a) + 1) | length",
    "all_agent | sum(b -> need(b) * need(a))",
    "all_agent | sum(b -> abs(need(b) - need(a)))",
    "indicator(forall b in all_agent: need(b) R need(a) => income(b) R income(a))",
]
SUMMANDS = [
    *["need(a) / income(a)", "abs(need(a) - mean)", "max(need(a), income(a) - 1)", "need(a) ^ 3"],
    *[
        "min(weight(a), 1 / 3)",
        "x_ln_x(abs(need(a)))",
        "sqrt(abs(income(a)))",
        "need(a) - weight(a)",
    ],
    *["ln(1 + need(a) ^ 2)", "exp(min(weight(a), 9))", "max(0, min(1, children(a) - 1 / 2))"],
]
KEYS = [
    *["group", "category", "children", "need", "protected", "(x -> floor(need(x)))"],
    '(x -> if actual(x) then "x" else "other")',
]
GROUPINGS = ["group", "group", 'a -> if need(a) > 0.4 then "high" else category(a)']


def random_table(random, kind, rows):
    def column(options):
        return [random.choice(options) for _ in range(rows)]

    return {
        **{name: column(COLUMNS[kind]) for name in ("need", "income", "weight")},
        **{name: column([0, 1, 2]) for name in ("children", "adults")},
        "protected": column([True, False]),
        "actual": column([0, 1]),
        **{name: column("xy") for name in ("group", "category")},
    }


def nested_term(random, irrational):
    form = random.choice(NESTINGS).format(ranked=f"({random.choice(RANKED)})")
    form = form.replace("K", random.choice(KEYS))
    while "S" in form:
        form = form.replace("S", f"({random.choice(SUMMANDS)})", 1)
    for mark, options in (("A", "sum maximum minimum average"), ("R", "< <= > >= ==")):
        while mark in form:
            form = form.replace(mark, random.choice(options.split()), 1)
    text = Terms(random, irrational).filled(form, random.randint(0, 2))
    return f"(({text}) with (group = {random.choice(GROUPINGS)})) {STAND_INS}"


def assert_same(value, expected, about):
    if isinstance(value, Enclosure):
        assert (
            reals.compare(Fraction(value.low), expected)
            <= 0
            <= reals.compare(Fraction(value.high), expected)
        ), about
    elif isinstance(value, float):
        error = abs(Fraction(value) - reals.approximate(expected))
        assert error <= max(abs(Fraction(value)), Fraction(1, 100)) / 10**6, about
    elif isinstance(value, bool | Undefined) or isinstance(expected, bool | Undefined):
        assert value is expected or type(value) is type(expected) is Undefined, about
    else:
        assert reals.compare(value, expected) == 0, about


def engine_agrees(text, data, engine):
    """The engine alone, and then as `evaluate` combines it with the others."""
    node = parse_expression(text, SCOPE)
    scenario = Scenario.from_tables(data, parameters={"k": 2, "f": [[0, 1], [1, 0], [3, 4]]})
    if not all(map(scenario.has, n.attributes_of(node))):
        return DECLINED
    try:
        expected = Evaluator(scenario).value(node)
    except InputError:
        return DECLINED
    columnar_from = 0 if issubclass(engine, columnar.Columnar) else 10**9
    with set_to((dispatch, "INDEXED_FROM", 0), (dispatch, "COLUMNAR_FROM", columnar_from)):
        assert_same(answers.value_of(node, scenario), expected, text)
    try:
        scalar, interpreter = Normaliser().scalar(node), engine(scenario, n.attributes_of(node))
        is_defined = interpreter.value(scalar.defined)
        assert_same(
            interpreter.value(scalar.value) if is_defined else Undefined(""), expected, text
        )
    except (Declined, InputError):
        return DECLINED
    return AGREED


def check_engine(engine, seed):
    random = Random(seed)
    kind = random.choice(list(COLUMNS))
    data = random.choice([dict, pl.DataFrame, pl.LazyFrame])(
        random_table(random, kind, random.choice([1, 2, 5, 6, 6]))
    )
    with set_to((columnar, "_FEW_GROUPS", random.choice([0, 200]))):
        return engine_agrees(
            nested_term(random, kind in ("whole", "floats", "wide", "large")), data, engine
        )


def check_indexed(seed):
    return check_engine(Batched if seed % 2 else Indexed, seed)


def check_columnar(seed):
    return check_engine(columnar.Columnar, seed)


def check_estimating(seed):
    with set_to((estimating, "SPLIT_FROM", seed % 2 * 100)):
        return check_engine(estimating.Estimating, seed)


# Pairs. L is a link between a and b, D a number about both, and V a value of a resource.
PAIRINGS = [
    "forall a, b in all_agent: L => D R D",
    "forall a, b in all_agent: L and D R S => L",
    "all_agent | map(a -> all_agent | filter(b -> L) | sum(b -> D)) | A",
    "all_agent | map(a -> all_agent | map(b -> D) | A) | A",
    "all_agent | sum(a -> all_agent | sum(b -> trust(b, a) * D))",
    "all_agent | sum(a -> all_agent | filter(b -> L or a == b) | map(b -> D) | A)",
    "all_agent | count(a -> exists b in all_agent: L and (exists c in all_agent: knows(b, c) and"
    " not knows(a, c) and need(c) R D))",
    "groups | map(g -> g | map(a -> g | sum(b -> D)) | A) | A",
    "all_agent | map(a -> all_resource | filter(r -> receives(a, r)) | sum(r -> V)) | A",
    "all_agent | sum(a -> all_agent | count(b -> exists r in all_resource: receives(b, r) and"
    " V R all_resource | filter(r -> receives(a, r)) | sum(r -> V)))",
    "all_resource | map(r -> all_agent | filter(a -> V R need(a)) | sum(a -> V)) | A",
    "forall a, b in all_agent: forall r in bundle(b): not receives(a, r) => V R rank(b, r)",
    "exists a, b in all_agent: protected(b) and (exists r in bundle(a): value(b, r) R V)",
    "forall a, b, c in all_agent: L and knows(b, c) => trust(b, c) R D",
]
LINKS = [
    *["knows(a, b)", "knows(b, a)", "knows(a, b) or knows(b, a)", "not knows(a, b)"],
    *["trust(a, b) R 0", "trust(b, a) > need(a)", "knows(a, b) or trust(a, b) != 0"],
    *["abs(need(a) - need(b)) R 1", "abs(2 * need(b) - income(a)) R weight(a)", "a != b"],
    *["max(need(b), income(b)) R need(a)", "K(a) == K(b)", "need(a) R need(b)"],
    *["K(a) == K(b) and abs(income(a) - income(b)) R 0.2", "1 / (1 + need(b) ^ 2) R need(a)"],
]
DIFFERENCES = [
    *["abs(income(a) - income(b))", "need(a) * income(b)", "trust(a, b)", "need(b)", "1"],
    *["need(a) / (1 + (income(b) - weight(a)) ^ 2)", "min(need(a), income(b)) ^ 2"],
    *["(if need(b) == 0 then 0 else need(a) / need(b))", "floor(need(a) - income(b))"],
]
VALUES = ["value(a, r)", "rank(a, r)", "value(a, r) * need(a)", "max(value(a, r), rank(a, r) / 3)"]
NETWORK = {"knows": "bool", "trust": "real"}


def random_network(random):
    cells = COLUMNS[random.choice(list(COLUMNS))]
    names, goods = "uvwxyz"[: random.choice([1, 3, 5, 6])], ["p", "q", "r"]

    def some(options):
        return random.sample(options, random.randint(0, len(options)))

    def agent():
        return {
            **{name: random.choice(cells) for name in ("need", "income", "weight")},
            **{name: random.choice("xy") for name in ("group", "category")},
            "children": random.randint(0, 2),
            "protected": random.random() < 0.5,
            "actual": random.random() < 0.5,
            "knows": some(names),
            "rank": some(goods),
            "trust": {other: random.choice(cells) for other in some(names)},
            "value": {good: random.choice(cells) for good in goods},
        }

    agents = {name: agent() for name in random.sample(names, len(names))}
    return Scenario(agents, goods[::-1], {name: some(goods) for name in names})


def check_batches(seed):
    """It has agreed only if a batch gave a value."""
    random, marks = Random(seed), {"L": LINKS, "D": DIFFERENCES, "V": VALUES, "S": ["need(a)"]}
    marks |= {"A": ["sum", "maximum", "minimum"], "R": ["<", "<=", ">", ">=", "=="]}
    text, scenario = random.choice(PAIRINGS), random_network(random)
    for mark, options in marks.items():
        while mark in text:
            chosen = random.choice(options)
            text = text.replace(mark, chosen if mark in "AR" else f"({chosen})", 1)
    links = [attribute(name, ("agent", "agent"), type_) for name, type_ in NETWORK.items()]
    node = parse_expression(text.replace("K", random.choice(KEYS)), {**SCOPE, **scope_of(links)})
    answered, value = [], Batches.value

    def recorded(*arguments):
        answered.append(value(*arguments))
        return answered[-1]

    with set_to(
        (Batches, "value", recorded),
        (candidates, "PIECE", random.choice([1, 3, 100])),
        (candidates, "_FIRST_ROUND", random.choice([1, 16])),
        (pair_tables, "DENSE_UP_TO", random.choice([0, 100])),
        (numbers, "_LARGEST_SHARED", random.choice([1, 10**40, 10**900])),
    ):
        scalar, engine = Normaliser().scalar(node), Batched(scenario, n.attributes_of(node))
        found = engine.value(scalar.value) if engine.value(scalar.defined) else Undefined("")
    assert_same(found, Evaluator(scenario).value(node), text)
    return AGREED if answered else DECLINED


def check_normal_form(seed):
    """One interpreter takes several terms in turn, so that what it remembers is tested too."""
    random = Random(seed)
    terms, scenario = Terms(random), random_scenario(random)
    forms = [
        "<real>",
        "<bool>",
        "<[E]> | length",
        "defined(<[E]>)",
        "<[label]> | distinct | length",
    ]
    texts = [terms.filled(random.choice(forms), random.randint(1, 3)) for _ in range(3)]
    nodes = [parse_expression(text, SCOPE) for text in texts]
    interpreter = random.choice([OnScenario, Indexed, Batched])(scenario, n.attributes_of(*nodes))
    outcome = DECLINED
    for text, node in zip(texts, nodes, strict=True):
        try:
            if len(text) > 500:
                continue
            expected, scalar = Evaluator(scenario).value(node), Normaliser().scalar(node)
            is_defined = interpreter.value(scalar.defined)
            value = interpreter.value(scalar.value) if is_defined else Undefined("")
        except (Declined, InputError):
            continue
        assert_same(value, expected, text)
        outcome = AGREED
    return outcome


# Searches

CONDITIONS = [
    *["allocation", "one_each", "unshared", "equity", "equality", "ef1", "demographic_parity"],
    *["demographic_parity_difference <= 0.4", "groups | length == 2", "everyone_served"],
    *["forall g in groups: g | exists(selected)", "individual_fairness", "not envy_free"],
    *["all_agent | filter(selected) | map(group) | distinct | length == 1", "<bool>", "<bool>"],
    "forall a in all_agent: selected(a) => <bool a:agent>",
]
OBJECTIVES = [
    *["total", "total_value", "-demographic_parity_difference", "jain", "<real>"],
    *["groups | map(selection_rate) | minimum", "all_agent | accumulates | minimum"],
    "groups | sum(g -> indicator(g | exists(selected)))"
    " - all_agent | filter(selected) | length / 3",
    "all_agent | filter(selected) | sum(a -> <real a:agent>)",
]
COMPUTED_GROUPS = [
    *["group", 'a -> if protected(a) then "in" else "out"', "a -> group(someone)"],
    'a -> if selected(a) then "chosen" else category(a)',
]


def every_outcome(scenario):
    pairs = list(product(scenario.agents, scenario.resources))
    for chosen in product((False, True), repeat=len(pairs)):
        given = [pair for pair, is_given in zip(pairs, chosen, strict=True) if is_given]
        yield {a: [r for b, r in given if a == b] for a in scenario.agents}


def with_alike_agents(random):
    agents, resources = random.choice([(4, 1), (5, 1), (3, 2), (2, 2)])
    data = random_scenario(random, agents, resources).to_dict()
    kinds = list(data["agents"].values())[: random.randint(1, 3)]
    data["agents"] = {name: random.choice(kinds) for name in data["agents"]}
    return Scenario.from_dict(data)


def check_search(seed):
    """`impossible`, `optimal`, `exhausted` and conflicts, in each space and on each solver."""
    random = Random(seed)
    scenario, terms = with_alike_agents(random), Terms(random)
    grouping = random.choice(COMPUTED_GROUPS)

    def term(forms):
        text = terms.filled(random.choice(forms), random.randint(0, 2))
        return parse_expression(f"({text}) with (group = {grouping})", SCOPE)

    conditions = [term(CONDITIONS) for _ in range(random.randint(1, 2))]
    objective = term(OBJECTIVES) if random.random() < 0.6 else None
    shortcuts = [(spaces, "_LEAST_SAVING", random.choice([0, 0, 10**9]))]
    shortcuts += [(solvers, "linear", decline)] * (random.random() < 0.4)
    shortcuts += [(starts, "LEAST_PAIRS", 0), (thresholds, "MOST_LISTED", 0)] * (seed % 2)
    shortcuts += without_second_opinion(random)
    check = random.choice([_check_outcomes, _check_outcomes, _check_repair])
    try:
        with set_to(*shortcuts):
            return check(scenario, conditions, objective, random)
    except InputError:
        return DECLINED


def _meeting(scenario, conditions):
    evaluators = ((x, Evaluator(scenario.with_outcome(x))) for x in every_outcome(scenario))
    return [x for x, one in evaluators if all(one.value(node) is True for node in conditions)]


def _check_outcomes(scenario, conditions, objective, random):
    def score(outcome):
        return Evaluator(scenario.with_outcome(outcome)).value(objective) if objective else 0

    always = [n.call("defined", objective)] if objective else []
    possible, count = _meeting(scenario, conditions + always), random.choice([1, 3, 12])
    found = jobs.find_outcomes(scenario, conditions, objective, count, 20)
    assert all(x in possible and found.outcomes.count(x) == 1 for x in found.outcomes)
    assert not found.is_exhausted or len(found.outcomes) == len(possible), "exhausted"
    if found.is_optimal:
        best = sorted(map(score, possible), reverse=True)
        assert list(map(score, found.outcomes)) == best[: len(found.outcomes)], "optimal"
    if found.conflict:
        assert not _meeting(scenario, [conditions[i] for i in found.conflict] + always), "conflict"
    return AGREED if found.is_exhausted or len(found.outcomes) == count else DECLINED


def _check_repair(scenario, conditions, _, random):
    def changes(outcome):
        pairs = zip(scenario.outcome.values(), outcome.values(), strict=True)
        return sum(max(len({*old} - {*new}), len({*new} - {*old})) for old, new in pairs)

    def counts(outcome):
        return Counter(resource for bundle in outcome.values() for resource in bundle)

    keep_counts = random.random() < 0.3
    possible = [
        outcome
        for outcome in _meeting(scenario, conditions)
        if not keep_counts or counts(outcome) == counts(scenario.outcome)
    ]
    found = jobs.find_repair(scenario, conditions, keep_counts, 20)
    assert all(outcome in possible for outcome in found.outcomes)
    assert not (found.is_exhausted and not found.outcomes and possible), "impossible"
    if found.is_optimal:
        assert changes(found.outcomes[0]) == min(map(changes, possible)), "optimal"
    return AGREED if found.is_optimal or found.is_exhausted else DECLINED


# Text files

ODD_LABELS = [
    *["Am\u00e9rica", "Ame\u0301rica", " a", "a\u00a0", "a\x1f", "A", "NA", "nan", "", "1", "1.0"],
    *['"a"', '"a,b"', '"a;b"', '"a""b"', '"a\nb"', '"a\r\nb"', '5" tall', ' "a,b"', '"a" ', '"a"b'],
    *['""', '"', "a\rb", "\ufeffa", "#a", "Total"],
]
ODD_NUMBERS = ['"2"', " 3 ", "1.5", "1.500", "-2", "+2", "1e2", "007", '"1,5"', "", "NA", "\u0663"]
ODD_LINES = ["", " ", "{0}", "{0}{0}", "Total{0}9", "a", "a{0}1{0}", "a{0}1{0}2", "Source: none"]
QUESTIONS = [
    "agent_count",
    "all_agent | sum(x)",
    "all_agent | map(g) | distinct | length",
    'all_agent | filter(a -> g(a) == "a") | length',
]


def random_csv(random):
    mark, width = random.choice(",,;\t"), random.choice([1, 2, 2, 2])

    def cell(usual, odd):
        return random.choice(odd if random.random() < 0.15 else usual)

    def line():
        if random.random() < 0.08:
            return random.choice(ODD_LINES).format(mark)
        return mark.join([cell("ab", ODD_LABELS), cell("123", ODD_NUMBERS)][-width:])

    header = mark.join(random.choice([["g", "x"], ["g", "x"], ['"g"', " X "]])[-width:])
    top = random.choice([[]] * 8 + [["A title"], [""]])
    end = random.choice([[]] * 4 + [[""], [f"Total{mark}9", mark], [mark, ""]])
    newline = random.choice(["\n", "\n", "\r\n", "\r"])
    lines = [*top, header, *(line() for _ in range(random.randint(1, 6))), *end]
    text = newline.join(lines) + random.choice([newline, newline, ""])
    return text.encode(random.choice(["utf-8"] * 6 + ["utf-8-sig", "utf-16", "cp1252"]), "replace")


def _answer(question, path):
    with warnings.catch_warnings(record=True, action="always") as caught:
        try:
            value = evaluate(question, path)
        except InputError as error:
            return str(error)
    return value, {str(warning.message) for warning in caught}


def check_scanning(seed):
    """A file that Polars scans gives the values, errors and warnings of the careful reader."""
    random = Random(seed)
    with tempfile.TemporaryDirectory() as folder:
        path, question = Path(folder, "t.csv"), random.choice(QUESTIONS)
        path.write_bytes(random_csv(random))
        expected = _answer(question, path)
        with set_to(
            (table_files, "_LARGE_BYTES", 0),
            (dispatch, "INDEXED_FROM", 0),
            (dispatch, "COLUMNAR_FROM", 0),
        ):
            assert _answer(question, path) == expected, f"{question} of {path.read_bytes()}"
            is_scanned = not isinstance(expected, str) and (
                Scenario.load(path).table(n.AGENT).frame is not None
            )
    return AGREED if is_scanned else DECLINED


CHECKS = {
    "normal_form": check_normal_form,
    "indexed": check_indexed,
    "batches": check_batches,
    "columnar": check_columnar,
    "estimating": check_estimating,
    "search": check_search,
    "scanning": check_scanning,
}


def campaign(check, seeds):
    tally = Counter()
    with warnings.catch_warnings(action="ignore"):
        for seed in seeds:
            try:
                tally[check(seed)] += 1
            except Exception as fault:
                tally["wrong" if isinstance(fault, AssertionError) else "crashed"] += 1
                print(f"seed {seed}: {fault!r}"[:500], flush=True)
    return tally


if __name__ == "__main__":
    sys.setrecursionlimit(6000)
    how_many, first = int(sys.argv[2]), int(sys.argv[3]) if sys.argv[3:] else 0
    print(dict(campaign(CHECKS[sys.argv[1]], range(first, first + how_many))))
