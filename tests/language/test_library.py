"""The library's names, how they are found, and what they mean."""

import subprocess
import sys
from fractions import Fraction
from random import Random

import pytest

from arverify import (
    Scenario,
    evaluate,
    load,
)
from arverify.language.library import library


def test_a_star_import_gives_every_name_but_range():
    names = {}
    exec("from arverify.tiles import *", names)
    assert {"all_agent", "sort", "gini", "for_some"} <= names.keys() and "range" not in names


def test_only_the_files_in_use_are_read():
    program = (
        "import arverify as a; a.parse('equity'); print(len(a.language.library.library()._read))"
    )
    read = subprocess.run([sys.executable, "-c", program], capture_output=True, check=True)
    assert 0 < int(read.stdout) < len(library()) / 4


def test_every_name_of_the_library_is_found_and_described():
    undescribed = [name for name, x in library().items() if not x.description]
    assert [name for name in undescribed if not name.endswith("_definition")] == []
    assert library()._read.keys() == library().files.keys()


NOTIONS = {"ef": "envy_free", "prop": "proportional"}
NOTIONS |= {name: f"{name}_signed" for name in ("efx", "ef1", "prop1")}
SAME = "eef eefx eef1 mefs mxs m1s propx propavg propm pprop gprop mms pmms gmms"
NOTIONS |= {name: name for name in SAME.split()}


def test_the_notions_of_division_match_the_reference(shared):
    reference, random, seen = load(shared / "claims/notions.ar"), Random(0), set()
    for _ in range(60):
        agents, sign = "ABC"[: random.choice((2, 3, 3))], random.choice((1, -1))
        owners = {r: random.choice(agents) for r in "wxyz"[: random.randint(2, 4)]}
        scenario = Scenario(
            {a: {"value": {r: sign * random.randint(0, 4) for r in owners}} for a in agents},
            list(owners),
            {a: [r for r in owners if owners[r] == a] for a in agents},
        )
        for theirs, ours in NOTIONS.items():
            value = evaluate(ours, scenario)
            assert value is evaluate(getattr(reference, f"gs_{theirs}"), scenario), ours
            seen.add((ours, value))
    assert len(seen) == 2 * len(NOTIONS)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("lorenz(0.375)", Fraction(2, 16)),
        ("top_share(0.25)", Fraction(10, 16)),
        ("sen(4)", Fraction(3, 4) * (Fraction(1, 2) + Fraction(1, 2) * Fraction(2, 9))),
        ("sen(1)", 0),
        ("fgt(4, 1)", Fraction(6, 16)),
        ("atkinson(2)", 1 - 4 / (1 + Fraction(1, 2) + Fraction(1, 3) + Fraction(1, 10)) / 4),
        ("lorenz_dominates(a -> received(a) + 1, received)", True),
        ("lorenz_dominates(received, a -> received(a) + 1)", False),
    ],
)
def test_indices(text, value):
    assert evaluate(text, {"x": [3, 10, 1, 2]}, settings={"received": "x"}) == value


def test_the_axioms_of_committees_on_a_textbook_election():
    # Two of four voters agree on two candidates, and each has one on a committee of four.
    ballots = {"A": "pqw", "B": "pqx", "C": "y", "D": "z"}
    scenario = Scenario(
        {a: {"approves": {r: r in liked for r in "pqwxyz"}} for a, liked in ballots.items()},
        {r: {"elected": r in "wxyz"} for r in "pqwxyz"},
    )
    axioms = ["jr", "pjr", "ejr", "ejr_plus", "core_stable"]
    assert [evaluate(x, scenario) for x in axioms] == [True, True, False, False, False]


@pytest.mark.parametrize(
    ("seats", "methods"),
    [([5, 2, 0], [True, False, False, False]), ([4, 2, 1], [False, True, True, True])],
)
def test_the_methods_of_apportionment(seats, methods):
    table = {"votes": [62, 27, 11], "seats": seats}
    names = ["divisor_method(1)", "divisor_method(0.5)", "divisor_method(0)", "largest_remainders"]
    assert [evaluate(x, table) for x in names] == methods


@pytest.mark.parametrize(
    ("awards", "rule"),
    [
        ([50, 75, 75], "talmud_awards"),
        ([50, 100, 150], "proportional_awards"),
        ([100, 100, 100], "equal_awards"),
        ([0, 50, 150], "equal_losses"),
    ],
)
def test_the_rules_for_an_estate_on_the_claims_of_the_talmud(awards, rule):
    table = {"need": [100, 200, 300], "award": awards}
    assert evaluate(rule, table, settings={"received": "award"}) is True
    other = "equal_losses" if rule == "equal_awards" else "equal_awards"
    assert evaluate(other, table, settings={"received": "award"}) is False
