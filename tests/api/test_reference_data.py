"""The values that other tools give on public data, and the library against its specification."""

from fractions import Fraction
from random import Random

import pytest
from generators import random_scenario

from arverify import Scenario, Undefined, evaluate, load, parse, repair, search
from arverify.language.library import library, measures_in

COMPAS = {
    "selected": 'score_text != "Low"',
    "actual": "two_year_recid",
    "group": "race",
    "protected": 'race == "African-American"',
}
pytestmark = pytest.mark.filterwarnings("ignore::arverify.InputWarning")


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("false_positive_rate(inside)", Fraction(805, 1795)),
        (
            'all_agent | filter(a -> race(a) == "Caucasian") | false_positive_rate',
            Fraction(349, 1488),
        ),
        ("demographic_parity_difference", 0.4571175950486295),
        ("demographic_parity_ratio", 0.31432360742705573),
        ("equalized_odds_difference", 0.5766917293233083),
        ("false_positive_correlation", 0.10750246189791321),
    ],
)
def test_compas(shared, text, value):
    found = evaluate(text, shared / "data/compas.csv", settings=COMPAS)
    assert (
        found == value
        if isinstance(value, Fraction)
        else float(found) == pytest.approx(value, rel=1e-12)
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("gini_complement", 0.6805380378450945),
        ("theil_complement", 0.8350546859270569),
        ("jain", 0.7264436671710888),
    ],
)
def test_incomes(shared, run, text, value):
    found = run(
        "eval",
        text,
        "--agents",
        shared / "data/incomes.csv",
        "--set",
        "received = income",
        "--json",
    )
    assert found.json["approx"] == pytest.approx(value, rel=1e-12)


def test_tiles_instances_give_the_values_of_the_definitions(shared, run):
    paths = sorted((shared / "data/tiles").glob("*.yaml"))
    assert len(paths) == 7
    for path in paths:
        for entry in run("eval", path, "--json").json["pipelines"]:
            assert (
                entry["value"]
                == run("eval", entry["measure"] + "_definition", path, "--json").json["value"]
            )


def test_the_library_means_what_its_specification_says(shared):
    specified = load(shared / "spec/library.ar")
    assert set(dir(specified)) - {"claims"} <= library().keys()
    for seed in range(25):
        scenario = random_scenario(Random(seed)).with_bare_formulas()
        for name in (x.name for x in measures_in(library()) if x.name in dir(specified)):
            ours, theirs = evaluate(name, scenario), evaluate(getattr(specified, name), scenario)
            if isinstance(theirs, Undefined | bool):
                assert ours is theirs or (
                    isinstance(ours, Undefined) and isinstance(theirs, Undefined)
                ), name
            else:
                is_same = parse(name) == getattr(specified, name)
                assert evaluate(is_same, scenario) is True, name


def test_students_get_projects_at_the_least_total_rank(shared):
    pytest.importorskip("ortools")
    found = search(
        shared / "data/preflib/00038-00000001.soi",
        require="one_each and unshared and within_top(5)",
        minimize="total_rank",
    )
    assert (found.values, found.optimal) == ([22], True)


def test_courses_are_shared_without_envy_beyond_one(shared):
    pytest.importorskip("ortools")
    scenario = Scenario.from_tables(values=shared / "data/course_values.csv")
    found = search(scenario, require="allocation and ef1", maximize="total_value", timeout=120)
    assert (found.values, found.optimal) == ([5994], True)


def test_compas_needs_906_flips(shared):
    found = repair("group_fairness", shared / "data/compas.csv", settings=COMPAS)
    assert (found.changes, found.optimal) == (906, True)
