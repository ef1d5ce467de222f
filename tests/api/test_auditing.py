"""Weights, slices, intervals, and what an audit leads with."""

import html
import random
import shlex
from fractions import Fraction

import pytest

from arverify import (
    InputError,
    InputWarning,
    __version__,
    audit,
    draw,
    evaluate,
    explain,
    repair,
    search,
)
from arverify.evaluation.engines import dispatch
from arverify.testing import assert_holds

TABLE = {
    "g": list("aaabbbb"),
    "s": [1, 0, 0, 1, 1, 0, 0],
    "x": [10, 25, 40, 5, 70, 15, 90],
    "w": [3, 1, 2, 1, 4, 2, 0],
}
AMOUNTS = {"settings": {"received": "x"}}
DECISIONS = {"settings": {"selected": "s"}, "group": "g"}


def repeated(table):
    return {
        h: [x for x, w in zip(cells, table["w"], strict=True) for _ in range(w)]
        for h, cells in table.items()
    }


@pytest.fixture(params=["small", "columnar"])
def table(request, monkeypatch):
    if request.param == "small":
        return TABLE
    monkeypatch.setattr(dispatch, "COLUMNAR_FROM", 0)
    monkeypatch.setattr(dispatch, "INDEXED_FROM", 0)
    return pytest.importorskip("polars").DataFrame(TABLE)


FREE_OF_SCALE = ["gini", "palma", "top_share(0.25)", "sen(30)", "all_agent | accumulates | median"]


@pytest.mark.parametrize(
    "term",
    [
        *FREE_OF_SCALE,
        "total",
        "all_agent | accumulates",
        "all_agent | accumulates | product",
        "all_agent | accumulates | distinct | length",
        "all_agent | accumulates | fold(0, (z, x) -> 2 * z + x)",
    ],
)
def test_whole_weights_are_repeated_rows(table, term):
    assert evaluate(term, table, weight="w", **AMOUNTS) == evaluate(
        term, repeated(TABLE), **AMOUNTS
    )


@pytest.mark.parametrize("term", FREE_OF_SCALE)
def test_the_unit_of_the_weights_does_not_matter_to_an_index(term):
    shares = TABLE | {"w": [Fraction(w, 13) for w in TABLE["w"]]}
    assert evaluate(term, shares, weight="w", **AMOUNTS) == evaluate(
        term, repeated(TABLE), **AMOUNTS
    )


@pytest.mark.parametrize(
    ("term", "weights", "fault"),
    [
        ("total", [1, -2, -1], "negative in rows 2, 3"),
        ("total", [1, None, 1], "blank in row 2"),
        ("total", [0, 0, 0], "0 in every row"),
        ("all_agent | accumulates | product", [1, 0.5, 1], "not whole have no meaning"),
        ("all_agent | accumulates | product", [1, 10**9, 1], "the limit is"),
        ('received(agent("row 1"))', [1, 2, 1], "names single agents"),
    ],
)
def test_weights_that_are_refused(term, weights, fault):
    with pytest.raises(InputError, match=fault):
        evaluate(term, {"x": [1, 2, 3], "w": weights}, weight="w", **AMOUNTS)


def test_rows_are_chosen_before_their_weights_are_checked_and_keep_their_numbers():
    table = {"x": [1, 2, None], "w": [-1, 2, 1]}
    with pytest.raises(InputError, match="blank in row 3"):
        evaluate("total", table, weight="w", where="w > 0", **AMOUNTS)


def test_where_and_by(table):
    assert evaluate("total", table, where='g == "a" and x > 10', **AMOUNTS) == 65
    assert evaluate("total", table, by="g", weight="w", **AMOUNTS) == {"a": 135, "b": 315}
    assert list(evaluate("total", table, by=["g", "s"], **AMOUNTS)) == [
        "a × 0",
        "a × 1",
        "b × 0",
        "b × 1",
    ]
    # The weighted mean is 450 / 13, and the plain one 255 / 7.
    assert evaluate("agent_count", table, where="x + 10 > mean", weight="w", **AMOUNTS) == 7
    with pytest.raises(InputError, match="no row"):
        evaluate("total", table, where="x > 99", **AMOUNTS)


def test_the_rows_left_out_still_show_the_decimal_mark(write, table):
    path = write("t.tsv", "g\tx\na\t1.234\nb\t1.000,5\n")
    assert evaluate("total", path, where='g == "a"', **AMOUNTS) == 1234


def test_every_function_takes_the_options():
    options = {"weight": "w", **DECISIONS}
    term = "demographic_parity_difference"
    assert "3/14" in str(draw(term, TABLE, **options))
    found = explain(term, TABLE, **options).to_dict()
    assert (found["value"], found["groups"][0]["agents"]["value"]) == ("3/14", "6")
    assert repair(f"{term} <= 0.1", TABLE, **options).changes == 1
    found = search(
        TABLE, require="selection_rate(all_agent) == 1 / 2", by="g", settings={"selected": "s"}
    )
    assert [x.status for x in found.values()] == ["impossible", "found"]
    with pytest.raises(AssertionError, match=r"^for `a`"):
        assert_holds("total > 100", TABLE, by="g", **AMOUNTS)
    with pytest.raises(TypeError, match="wieght"):
        evaluate("total", TABLE, wieght="w")


def test_slices_on_the_command_line(run, write, tmp_path):
    path = write("t.csv", "g,s\n<b>,1\n<b>,0\n../c,0\n")
    data = [path, "--set", "selected = s", "--by", "g"]
    assert run("eval", "selection_rate(all_agent)", *data).out == "../c  0\n<b>   1/2 = 0.5\n"
    done = run("repair", "everyone_served", *data, "--save", tmp_path / "out", "--json")
    assert done.json["by"]["<b>"]["changes"] == 1
    assert sorted(x.name for x in (tmp_path / "out").iterdir()) == [
        "slice1-repaired.json",
        "slice2-repaired.json",
    ]
    assert run("audit", *data, "--group", "g", "--html", tmp_path / "a.html").status == 0
    assert "<b>" not in (tmp_path / "a.html").read_text().replace("<b>Warning", "")


def sample(seed, rates, size):
    draw = random.Random(seed)
    groups = [f"g{i}" for i in range(len(rates)) for _ in range(size)]
    return {"g": groups, "s": [draw.random() < rate for rate in rates for _ in range(size)]}


@pytest.mark.parametrize(("rates", "size"), [((0.3, 0.5), 150), ((0.4, 0.4), 60), ((0.4,) * 4, 20)])
def test_intervals_cover_the_true_gap(rates, size):
    """At 80%, so that a few samples can show an interval that is too narrow."""
    covered, gap = [], max(rates) - min(rates)
    for seed in range(15):
        low, high = evaluate(
            "demographic_parity_difference", sample(seed, rates, size), confidence=0.8, **DECISIONS
        ).interval
        assert low >= 0
        covered.append(low <= gap <= high)
    assert sum(covered) >= 9


def test_an_interval_depends_on_the_seed_and_not_on_the_engine_or_the_unit_of_weights(monkeypatch):
    table = sample(0, (0.3, 0.6), 100) | {"w": [1, 3] * 100}

    def interval(table, seed):
        options = {"confidence": 0.95, "seed": seed, "weight": "w", **DECISIONS}
        return evaluate("demographic_parity_ratio", table, **options).interval

    first = interval(table, 1)
    assert first != interval(table, 2)
    assert first == pytest.approx(interval(table | {"w": [1000, 3000] * 100}, 1))
    monkeypatch.setattr(dispatch, "COLUMNAR_FROM", 0)
    assert first == interval(table, 1)


def test_an_audit_leads_with_rates_gaps_and_warnings():
    table = {
        "g": ["a"] * 100 + ["b"] * 100 + ["c"] * 10,
        "s": [1] * 50 + [0] * 105 + [1] * 45 + [0] * 9 + [1],
    }
    found = audit(table, **DECISIONS)
    data = found.to_dict()
    assert data["groups"][0]["selection_rate"]["interval"] == pytest.approx(
        [0.4038, 0.5962], abs=1e-4
    )
    (gap,) = data["gaps"]
    assert (gap["value"], gap["highest"], gap["small_groups"]) == ("2/5", "a", ["c"])
    assert gap["among_large_groups"]["value"] == "1/20"
    assert list(data["four_fifths"][0]["below"]) == ["c"]
    assert "small group: c (10 agents)" in found.warnings[0]
    assert str(found).index("largest gap") < str(found).index("demographic_parity_difference")
    assert not found.intervals
    assert audit(table, confidence=0.9, **DECISIONS).intervals["demographic_parity_ratio"]


def test_a_weighted_audit_counts_rows_by_their_effective_number():
    table = {"g": ["a"] * 60 + ["b"] * 60, "s": [1, 0] * 60, "w": [100] + [1] * 119}
    found = audit(table, weight="w", **DECISIONS)
    assert found.rates["a"]["agents"] == 159
    assert "a (3 agents)" in found.warnings[0]


def test_blank_labels_in_a_slice_are_reported():
    table = {"g": ["a", None], "x": [1, 2]}
    with pytest.raises(InputError, match="blank in row 2"):
        evaluate("total", table, by="g", **AMOUNTS)
    with pytest.warns(InputWarning, match="left out 1 row"):
        assert evaluate("total", table, by="g", drop_missing=True, **AMOUNTS) == {"a": 1}


def test_an_expected_refutation_is_no_failure_on_the_page(run, write, tmp_path):
    claims = write("c.ar", "claim c show equality expect refuted")
    assert run("prove", claims, "--html", tmp_path / "p.html").status == 0
    page = (tmp_path / "p.html").read_text()
    assert "refuted, as expected" in page
    assert "badge refuted" not in page


@pytest.mark.parametrize(
    ("weight", "fewer", "holds"), [(1.1, 0, True), (0.7, 0, True), (1.1, 1, False)]
)
def test_the_four_fifths_rule_is_exact_under_weights(weight, fewer, holds):
    pl = pytest.importorskip("polars")
    chosen = [i < count for count in (9000, 7200 - fewer) for i in range(10_000)]
    table = pl.DataFrame(
        {"group": ["a"] * 10_000 + ["b"] * 10_000, "selected": chosen, "w": weight}
    )
    assert audit(table, weight="w").to_dict()["four_fifths"][0]["holds"] is holds


def test_an_audit_records_what_it_left_out_and_can_be_repeated(run, write, tmp_path):
    rows = ["a,1,30", "a,0,40", "b,1,50", "b,?,60", "b,?,70", "b,0,9"] * 10
    table, page = write("t.csv", "\n".join(["g,hired,age", *rows])), tmp_path / "audit.html"
    options = ["--set", "selected = hired", "--group", "g", "--where", "age > 17", "--missing", "?"]
    report = run("audit", table, *options, "--drop-missing", "--html", page, "--json").json
    assert report["rows"] == {"in_table": 60, "chosen": 50} and report["version"] == __version__
    assert report["left_out"] == [{"blank_in": ["hired"], "rows": 20, "of": 50}]
    assert {measure["rows"] for measure in report["measures"]} == {30}
    assert run(*shlex.split(report["command"])[1:], "--json").json == report
    text = html.unescape(page.read_text(encoding="utf-8"))
    assert all(x in text for x in ("so 30 of 50 remain", report["command"], __version__))


def test_an_audit_of_irrational_amounts():
    table = {"group": list("aabb"), "x": [2, 3, 5, 7], "selected": [1, 0, 1, 1]}
    report = audit(table, settings={"received": "ln(x)"})
    assert float(report.rates["a"]["mean received"]) == pytest.approx(0.895879734614)
    assert "0.8959" in str(report) and "Lorenz" in report._repr_html_()


def test_an_audit_reports_the_measures_that_suit_the_data():
    incomes = audit({"received": [1, 2, 5]}).values
    assert incomes["gini"] == Fraction(1, 3) and {"theil", "palma", "jain"} <= incomes.keys()
    assert "no_subsidy" not in incomes
    table = {"group": list("aabb"), "selected": [1, 0, 1, 1], "actual": [1, 0, 0, 1]}
    decisions = audit(table | {"score": ["high", None, "low", "low"]})
    assert decisions.values == {
        "demographic_parity_difference": Fraction(1, 2),
        "demographic_parity_ratio": Fraction(1, 2),
        "equalized_odds_difference": 1,
        "four_fifths_rule": False,
    }
    agents = {"a": {"value": {"x": 2, "y": 1}}, "b": {"value": {"x": 2, "y": 1}}}
    division = audit({"agents": agents, "resources": ["x", "y"], "outcome": {"a": "x", "b": "y"}})
    assert (division.values["envy_free"], division.values["ef1"]) == (False, True)
    assert "eefx" not in division.values.keys() | division.skipped.keys()


def test_an_audit_does_not_go_through_all_sets_of_many_voters():
    voters = {f"v{i}": {"approves": {"x": i % 2 == 0, "y": True}} for i in range(30)}
    found = audit({"agents": voters, "resources": {"x": {"elected": 0}, "y": {"elected": 1}}})
    assert found.values["jr"] is True
    assert "2^32 sets" in found.skipped["ejr"]


def test_an_audit_skips_only_the_measures_outside_their_domains():
    found = audit({"received": [0, 2, 6], "group": list("aaa"), "selected": [1, 0, 1]})
    assert found.values["gini"] == Fraction(1, 2)
    assert "several_groups" in found.skipped["four_fifths_rule"] and not found.four_fifths
    assert not found.values.keys() & found.skipped.keys()


def test_the_reference_may_be_spelt_in_another_way():
    table = {"selected": [1, 0, 1, 1], "group": ["Men", "Men", "Women", "Women"]}
    assert [x.ratio for x in audit(table, reference="men").contrasts] == [2]
