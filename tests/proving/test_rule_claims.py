"""Claims about all rules: their verdicts, and what is said beside them."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

from arverify import InputError, Scenario, evaluate, prove, prove_file, search

TWO_BY_TWO = "agent_count == 2 and resource_count == 2"
TWO_BY_THREE = "agent_count == 2 and resource_count == 3"
VOTING = "with (outcomes = committees(1))"
THEOREMS = Path(__file__).parents[2] / "proofs/all_rules.ar"


@pytest.mark.parametrize(
    ("name", "needed", "instead"),
    [
        ("gibbard_satterthwaite", " and onto(f)", ""),
        ("gibbard_satterthwaite", "resource_count == 3", "resource_count == 2"),
        ("arrow", "follows_unanimity(f) and ", ""),
        ("may", "anonymous(f) and ", ""),
        (
            "condorcet_and_participation_fit_three_alternatives",
            "participation(f)",
            "dictatorial(f)",
        ),
        ("no_truthful_rule_gives_maximin_shares", " ++ shuffles([38, 22, 18, 1])", ""),
        ("balinski_young", " ++ deals([399, 199, 51, 51])", ""),
        ("random_dictatorship", "ex_post_efficient(g) and ", ""),
        ("nesterov", "== 3 and resource_count == 3", "== 2 and resource_count == 2"),
    ],
)
def test_a_false_variant_is_refuted(run, write, name, needed, instead):
    before, claim = THEOREMS.read_text().split(f"claim {name}\n")
    claim = claim.split("\n\n")[0]
    assert needed in claim
    path = write("variant.ar", f"{before}claim variant\n{claim.replace(needed, instead)}")
    (result,) = run("prove", path, "--only", "variant", "--timeout", 60, "--json").json["claims"]
    assert result["verdict"] == "refuted"


def test_an_impossibility_shows_its_cases_and_what_is_not_needed():
    axioms = "strategyproof(f) and anonymous(f) and neutral(f)"
    result = prove(f"(not (exists f in rules: {axioms})) {VOTING}", TWO_BY_TWO)
    (clash,) = result.account.clashes
    assert (result.size, clash.not_needed) == ((2, 2), ("strategyproof(f)",))
    assert sorted(clash.profiles.values()) == ["A: 0 1; B: 1 0", "A: 1 0; B: 0 1"]
    assert sum("cannot be met" in line for line in clash.cases) == 2
    assert "proved for 2 agents and 2 resources" in str(result)


@pytest.mark.parametrize(
    ("axioms", "larger"),
    [
        ("anonymous(f) and neutral(f)", ("profiles",)),
        ("strategyproof(f) and anonymous(f) and neutral(f)", ("profiles", "ballots")),
        ("onto(f) and anonymous(f) and neutral(f)", ()),
        ("not dictatorial(f) and anonymous(f) and neutral(f)", ()),
        ("length(profiles) == 4 and anonymous(f) and neutral(f)", ()),
        ("(forall p in profiles: defined(f(p))) and anonymous(f) and neutral(f)", ()),
    ],
)
def test_it_carries_over_only_if_the_axioms_are_universal(axioms, larger):
    result = prove(f"(not (exists f in rules: {axioms})) {VOTING}", TWO_BY_TWO)
    assert result.account.clashes[0].carries_over == larger


@pytest.mark.parametrize(
    ("axiom", "is_met"), [("efficient(f)", True), ("neutral(f) and anonymous(f)", False)]
)
def test_only_this_rule_says_whether_there_is_any(axiom, is_met):
    result = prove(f"(forall f in rules: {axiom} => onto(f)) {VOTING}", TWO_BY_TWO)
    assert (result.verdict, result.account.premises_are_met) == ("proved", is_met)


@pytest.mark.parametrize(
    ("among", "axioms"),
    [
        ("rules", "strategyproof(f) and onto(f) and mine(f(first(profiles)))"),
        (
            "random_rules",
            "gives_lotteries(f) and sd_strategyproof(f) "
            "and f(first(profiles))(first(outcomes)) == 1 / 3",
        ),
    ],
)
def test_a_rule_is_saved_and_evaluated(run, write, tmp_path, among, axioms):
    text = f"def mine(o: outcome) = wins(o, at(all_resource, 2))\nclaim c given {TWO_BY_THREE}"
    claims = write("c.ar", f"{text} show (exists f in {among}: {axioms}) {VOTING}")
    assert run("prove", claims, "--save", saved := tmp_path / "rule.ar").status == 0
    scenario = Scenario(["A", "B"], ["R", "S", "T"])
    assert evaluate(f"({axioms}) {VOTING}", scenario, using=[saved]) is True


def test_a_certificate_is_replayed_and_a_changed_one_is_not(run, write, tmp_path):
    goal = f"(forall f in rules: strategyproof(f) and onto(f) => dictatorial(f)) {VOTING}"
    claims, folder = write("c.ar", f"claim c given {TWO_BY_THREE} show {goal}"), tmp_path / "kept"
    assert (
        run("prove", claims, "--certificates", folder, "--recheck", "--json").json["claims"][0][
            "recheck"
        ]
        == "agreed"
    )
    assert run("check", claims, "--certificates", folder).status == 0
    assert "functions" in run("export", claims, "--lean", tmp_path / "lean").out
    (path,) = folder.iterdir()
    path.write_text(re.sub(r"\[1, 2\], ", "", path.read_text()))
    assert run("check", claims, "--certificates", folder).status == 3


def test_a_certificate_for_one_size_proves_no_other(run, write, tmp_path):
    goal = f"show (exists f in rules: strategyproof(f) and onto(f) and not dictatorial(f)) {VOTING}"
    run("prove", write("c.ar", f"claim c given {TWO_BY_TWO} {goal}"), "--certificates", tmp_path)
    for givens in (TWO_BY_THREE, "agent_count == 2"):
        checked = run(
            "check", write("c.ar", f"claim c given {givens} {goal}"), "--certificates", tmp_path
        )
        assert "does not stand for all" in checked.out


@pytest.mark.parametrize(
    ("goal", "given", "verdict", "said"),
    [
        (
            "exists f in rules: strategyproof(f)",
            "true",
            "bounded",
            "up to 2 agents and 2 resources",
        ),
        (
            f"(exists f in rules: anonymous(f) and neutral(f)) {VOTING}",
            "true",
            "refuted",
            "with 2 agents and 2",
        ),
        (
            "exists f in rules: strategyproof(f)",
            f"{TWO_BY_TWO} and length(profiles) == 5",
            "vacuous",
            "",
        ),
        ("forall p in profiles: total >= 0", TWO_BY_TWO, "refuted", "utility"),
        ("forall p in profiles: total == total", TWO_BY_TWO, "unknown", "also reads"),
        (
            "exists f in rules: onto(f)",
            "agent_count == 4 and resource_count == 4",
            "unknown",
            "331,776",
        ),
        ("strategyproof(by_round_robin)", TWO_BY_THREE, "refuted", "lie = 0 2 1"),
    ],
)
def test_other_verdicts(goal, given, verdict, said):
    result = prove(goal, given, max_agents=2, max_resources=2)
    assert result.verdict == verdict and said in str(result)


def test_its_steps_get_verdicts_too(write):
    steps = "have length(profiles) == 36 have strategyproof(by_round_robin)"
    text = f"claim c given {TWO_BY_THREE} {steps} show exists f in rules: strategyproof(f)"
    (result,) = prove_file(write("c.ar", text))
    assert result.verdict == "proved" and result.steps[1].verdict == "refuted"


def estate(*rows):
    agents = {f"a{i}": {"value": dict(enumerate(row))} for i, row in enumerate(rows)}
    return Scenario(agents, range(len(rows[0])))


def test_a_lottery_is_envy_free_ex_ante_and_ef1_ex_post():
    rows = [90, 7, 31, 30, 2], [88, 9, 30, 29, Fraction(5, 2)], [70, 20, 35, 1, 0]
    found = search(estate(*rows), require="allocation and ef1", ex_ante="envy_free")
    drawn = list(zip(found.chances, found.scenarios, strict=True))
    assert sum(found.chances) == 1 and all(evaluate("allocation and ef1", x) for _, x in drawn)
    for i, row in enumerate(rows):
        worths = [
            sum(p * row[int(r)] for p, x in drawn for r in x.outcome[f"a{j}"]) for j in range(3)
        ]
        assert worths[i] == max(worths)


@pytest.mark.parametrize(("relation", "status"), [(">=", "found"), (">", "impossible")])
def test_a_lottery_at_the_very_limit(relation, status):
    condition = f"forall a in all_agent: worth(a, a) {relation} 5"
    assert search(estate([10], [10]), require="allocation", ex_ante=condition).status == status


@pytest.mark.parametrize(
    ("measure", "settings"),
    [
        ("ef1", {}),
        ("envy_free", {"worth": "(a, b) -> 1"}),
        ("pareto_optimal", {}),
        ("mms", {}),
        ("envy_free with (value = (a, r) -> 1)", {}),
    ],
)
def test_what_has_no_meaning_ex_ante_is_refused(measure, settings):
    with pytest.raises(InputError, match="ex ante"):
        search(estate([1], [1]), ex_ante=measure, settings=settings)
