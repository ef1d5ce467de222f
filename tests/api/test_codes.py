"""The labelled numbers of Stata and SPSS."""

import warnings
from fractions import Fraction

import pytest

from arverify import InputError, InputWarning, Scenario, evaluate

SUM = "all_agent | sum(x)"
SCALE = {1: "poor", 2: "fair", 3: "good", 9: "sin respuesta"}


@pytest.fixture(params=["t.dta", "t.sav"])
def labelled(request, tmp_path):
    pyreadstat, pandas = pytest.importorskip("pyreadstat"), pytest.importorskip("pandas")

    def written(cells, labels):
        write = pyreadstat.write_dta if request.param == "t.dta" else pyreadstat.write_sav
        with warnings.catch_warnings(action="ignore"):
            frame = pandas.DataFrame({"x": cells, "y": [0, 1, 5, 2, 4][: len(cells)]}, dtype=float)
            write(frame, str(tmp_path / request.param), variable_value_labels={"x": labels})
        return tmp_path / request.param

    return written


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ([0, 0, 250], {0: "keine", 999: "refused"}),
        ([0, 1, 1], {0: "refused", 1: "granted"}),
        ([0, 0], {0: "no", 1: "yes"}),
        ([20, 40, 60], {40: "full time"}),
        ([1, 2, 3, 4, 5], {1: "not at all", 5: "very much"}),
        ([1, 2, 95], {1: "1 child", 2: "2 children", 95: "95 or more"}),
    ],
)
def test_an_amount_with_a_harmless_label(labelled, cells, labels):
    assert evaluate(SUM, labelled(cells, labels)) == sum(cells)


@pytest.mark.parametrize(
    ("cells", "labels"),
    [
        ([10, 30, 999999], {999999: "verweigert"}),
        ([10, 300, 99], {99: "verweigert"}),
        ([10, 30, -1], {-1: "k. A."}),
        ([10, 30, 0], {0: "not asked"}),
        ([0, 1, 9], {0: "no", 1: "yes", 9: "9. weiss nicht"}),
        ([10, 30, 5000], {5000: "top"}),
    ],
)
def test_a_code_among_amounts(labelled, cells, labels):
    file, code = labelled(cells, labels), cells[2]
    for options in ({}, {"where": "x != 10"}):
        with pytest.raises(InputError, match=f"missing='{code}'.*keep='x'"):
            evaluate(SUM, file, **options)
    for kept in ("x", code, labels[code]):
        assert evaluate(SUM, file, keep=kept) == sum(cells)
    for mark in (code, labels[code]):
        with pytest.warns(InputWarning, match="left out 1 row"):
            assert evaluate(SUM, file, missing=mark, drop_missing=True) == sum(cells[:2])
    assert evaluate(SUM, file, where=f"x != {code}") == sum(cells[:2])
    assert evaluate("all_agent | sum(y)", file) == 6


@pytest.mark.parametrize(
    "labels",
    [
        {1: "low", 2: "high"},
        {1: "yes", 2: "no"},
        {1: "1. low", 2: "2. high"},
        {0: "under 10,000", 1: "10,000 or more"},
        {1: "500", 2: "900"},
    ],
)
def test_categories_are_no_amounts(labelled, labels):
    file = labelled(list(labels), labels)
    for term in (SUM, "exists a in all_agent: x(a) > 600"):
        with pytest.raises(InputError, match="labelled codes"):
            evaluate(term, file)


def test_a_weight_is_an_amount(labelled):
    with pytest.raises(InputError, match="labelled codes"):
        evaluate("all_agent | sum(y)", labelled([1, 2, 99], {99: "unbekannt"}), weight="x")


def test_categories_may_be_compared_with_their_codes(labelled):
    file = labelled([1, 2, 3, 9], SCALE)
    for where in ("x == 2", 'x == "Fair"', "1 < x < 3"):
        assert evaluate("all_agent | sum(y)", file, where=where) == 1
    rate, good = "selection_rate(all_agent)", {"selected": "x >= 2"}
    with pytest.raises(InputError, match="9 for `sin respuesta`; "):
        evaluate(rate, file, settings=good)
    assert evaluate(rate, file, settings=good, where="x != 9") == Fraction(2, 3)


def test_no_answer_is_no_group(labelled):
    file = labelled([1, 2, 8, 9], {1: "granted", 2: "refused", 8: "other", 9: "not asked"})
    for options in ({"by": "x"}, {"where": "x != 1"}):
        with pytest.raises(InputError, match="`not asked`"):
            evaluate("agent_count", file, **options)
    assert len(evaluate("agent_count", file, by="x", keep="9")) == 4
    assert len(evaluate("agent_count", file, by="x", where="x != 9")) == 3


def test_yes_and_no_go_by_the_label(labelled):
    assert evaluate("agent_count", labelled([1, 2, 2], {1: "yes", 2: "no"}), where="not x") == 2


def test_a_saved_code_does_not_become_an_amount(labelled):
    scenario = Scenario.load(labelled([0, 5, 7, 999], {0: "none", 999: "refused"}))
    saved = scenario.to_dict()
    with pytest.raises(InputError, match="`refused` is not a number"):
        evaluate(SUM, saved)
    assert evaluate(SUM, saved, where='x != "refused"') == 12


def test_codes_that_share_a_label_stay_apart(labelled):
    file = labelled([1, 2, 3, 4], {1: "4", 2: "other", 3: "Other"})
    labels = evaluate("all_agent | map(group)", file, group="x")
    assert labels == ["4 (1)", "other (2)", "Other (3)", "4"]


@pytest.mark.parametrize("code", [9, 99, -1])
def test_a_code_that_is_far_from_the_others_in_any_language(labelled, code):
    file = labelled([1, 2, code], {1: "Frau", 2: "Mann", code: "keine Angabe"})
    with pytest.raises(InputError, match="`keine Angabe`"):
        evaluate("groups | length", file, group="x")
    assert evaluate("groups | length", file, group="x", keep=str(code)) == 3


@pytest.mark.parametrize("codes", [[-1, 1], [-2, -1, 0, 1, 2], [6, 7, 8, 9], [1, 8, 9, 12]])
def test_codes_among_the_others_are_groups(labelled, codes):
    file = labelled(codes, dict(zip(codes, ["Ayr", "Ely", "Rye", "Usk", "Wye"], strict=False)))
    assert evaluate("groups | length", file, group="x") == len(codes)
