"""An interval has the textbook's width, and is withheld where none would cover."""

import math
import statistics
from random import Random

import pytest

from arverify import InputError, InputWarning, audit, evaluate

RATE, GAP = "selection_rate(all_agent)", "demographic_parity_difference"
AMOUNTS = "all_agent | accumulates"


def interval(term, table, **options):
    return evaluate(term, table, confidence=0.95, **options).interval


def reach(term, table, **options):
    low, high = interval(term, table, **options)
    return (high - low) / 2


def why_none(term, table, **options):
    found = evaluate(term, table, confidence=0.95, **options).to_dict()
    assert found["interval"] is None
    return found["method"]


def uniform(rows, seed=0):
    random = Random(seed)
    return [random.randint(1000, 2000) for _ in range(rows)]


def decisions(**groups):
    """For each group, how many are selected and of how many."""
    rows = [(name, i < hits) for name, (hits, size) in groups.items() for i in range(size)]
    return dict(zip(("group", "selected"), map(list, zip(*rows, strict=True)), strict=True))


def test_the_total_of_a_part_varies_with_the_size_of_the_part():
    pay, town = uniform(400), list("abcd") * 100
    own = [x if name == "a" else None for x, name in zip(pay, town, strict=True)]
    expected = pytest.approx(1.96 * 20 * statistics.stdev(x or 0 for x in own), rel=0.12)
    table = {"received": pay, "town": town}
    assert reach("total", table, where='town == "a"') == expected
    low, high = evaluate("total", table, by="town", confidence=0.95)["a"].interval
    assert (high - low) / 2 == expected
    with pytest.warns(InputWarning, match="left out"):
        assert reach("total", {"received": own}, drop_missing=True) == expected
    fixed = pytest.approx(1.98 * 10 * statistics.stdev(filter(None, own)), rel=0.12)
    assert reach("total", table, where='town == "a"', strata="town") == fixed


def villages(count):
    levels = uniform(count, 1)
    rows = [(v, level + x) for v, level in enumerate(levels) for x in range(-9, 10, 2)]
    return levels, dict(zip(("village", "received"), zip(*rows, strict=True), strict=True))


@pytest.mark.parametrize(("own", "t"), [(2, 12.71), (3, 4.30), (6, 2.57)])
def test_a_region_has_the_freedom_of_its_own_clusters(own, t):
    levels, table = villages(50)
    expected = pytest.approx(t * statistics.stdev(levels[:own]) / math.sqrt(own), rel=0.15)
    table["region"] = [v < own for v in table["village"]]
    assert reach("mean", table, cluster="village", where="region") == expected
    assert reach("mean_among(filter(all_agent, region))", table, cluster="village") == expected


def test_one_cluster_shows_no_variation():
    table = villages(20)[1]
    table |= {"group": [v == 0 for v in table["village"]], "selected": [0, 1] * 100}
    assert "one cluster" in why_none("mean", table, cluster="village", where="village == 3")
    assert "one cluster" in why_none(GAP, table, cluster="village")
    found = audit(table, cluster="village", reference="false")
    rates = {x["group"]: x["selection_rate"]["interval"] for x in found.to_dict()["groups"]}
    assert rates["true"] is None and rates["false"]
    assert found.contrasts[0].interval.bounds is None
    assert "selection rate of true has no interval" in str(found)


def test_what_is_worked_out_from_the_sample_is_worked_out_in_each_resample():
    table = {"received": uniform(200), "town": list("ab") * 100}
    line = {"overall": {"line": "mean"}}
    assert interval("mean - line / 2", table, **line) == pytest.approx(interval("mean / 2", table))
    above = "mean_among(filter(all_agent, a -> received(a) > mean))"
    expected = pytest.approx(reach(above, table), rel=0.02)
    assert reach("mean", table, where="received > mean") == expected
    low, high = evaluate("mean - line", table, by="town", confidence=0.95, **line)["a"].interval
    error = statistics.stdev(table["received"]) / math.sqrt(200)
    assert (high - low) / 2 == pytest.approx(1.98 * error, rel=0.15)


def test_an_audit_resamples_a_threshold_that_the_sample_sets():
    """The top half are selected, and that is so in any sample."""
    table = {"pay": Random(0).sample(range(1000, 2000), 200), "group": ["a"] * 190 + ["b"] * 10}
    selected = "pay >= all_agent | map(a -> pay(a)) | median"
    found = audit(table, settings={"selected": selected}, reference="a").to_dict()
    low, high = found["groups"][0]["selection_rate"]["interval"]
    assert high - low < 0.06
    assert found["gaps"][0]["interval"] and found["against_reference"][0]["difference"]["interval"]


def test_an_irrational_overall_number_is_exact():
    table = {"received": [1, 2, 1, 2] * 30, "town": list("aabb") * 30}
    assert evaluate("theil == t", table, by="town", overall={"t": "theil"}) == {
        "a": True,
        "b": True,
    }


def test_rates_of_0_and_1_are_not_certain():
    """The limits are Clopper and Pearson's."""
    assert interval(RATE, decisions(a=(0, 50))) == pytest.approx((0, 0.071), abs=0.01)
    assert interval(RATE, decisions(a=(50, 50))) == pytest.approx((0.929, 1), abs=0.01)
    assert interval("mean", {"received": [0] * 50})[1] > 0.04
    assert interval(GAP, decisions(a=(0, 30), b=(0, 300))) == pytest.approx((0, 0.116), abs=0.025)
    assert interval(GAP, decisions(a=(0, 10), b=(5000, 10_000)))[0] < 0.33
    assert interval("demographic_parity_ratio", decisions(a=(0, 20), b=(100, 200)))[1] > 0.2


def test_an_audit_allows_that_one_hit_was_luck():
    low, _ = audit(decisions(a=(1, 1000))).to_dict()["groups"][0]["selection_rate"]["interval"]
    assert 1 - (1 - low) ** 1000 < 0.025


def test_an_audit_allows_for_hits_that_weigh_more():
    table = decisions(a=(20, 2000)) | {"w": [10.5] * 20 + [1] * 1980}
    low, high = audit(table, weight="w").to_dict()["groups"][0]["selection_rate"]["interval"]
    assert (high - low) / 2 == pytest.approx(reach(RATE, table, weight="w"), rel=0.1)


def test_a_skewed_index_is_covered():
    """At 80%, so that a few samples can tell. Plain percentiles cover about half of the time."""
    random = Random(0)
    tables = ({"received": [random.lognormvariate(0, 1) for _ in range(40)]} for _ in range(20))
    found = (evaluate("1 / jain", x, confidence=0.8).interval for x in tables)
    assert sum(low <= math.e <= high for low, high in found) >= 14


def test_no_difference_between_groups_is_covered():
    table = {"received": uniform(160), "group": list("abcdefgh") * 20}
    assert interval("theil_between", table)[0] == 0
    assert interval("groups | map(mean_among) | gap", table)[0] == 0


@pytest.mark.parametrize(
    ("term", "reason"),
    [
        (f"{AMOUNTS} | maximum", "extreme"),
        (f"({AMOUNTS} | minimum) / mean", "extreme"),
        (f"{AMOUNTS} | quantile(1)", "edge"),
        (f"{AMOUNTS} | quantile(0.99)", "edge"),
        (f"{AMOUNTS} | sort | take(5) | sum", "edge"),
        ("top_share(0.01)", "edge"),
        (f"{AMOUNTS} | distinct | length", "tells apart"),
        ("poverty_gap(5)", "same value"),
        ("mean_among(filter(all_agent, a -> received(a) > 1960))", "fewer than 10 rows"),
        ("sqrt(mean - 1490)", "undefined on some"),
        ("1 / 0", "value is undefined"),
    ],
)
def test_no_interval_is_given_that_would_not_cover(term, reason):
    assert reason in why_none(term, {"received": uniform(80)})


@pytest.mark.parametrize("share", [0.55, 1.1])
def test_rounding_moves_nobody_across_a_line(share):
    table = {"received": [7, 55, 70, 100, 100, 110, 130] * 20}
    found = evaluate(f"headcount({share} * ({AMOUNTS} | median))", table, confidence=0.95)
    assert found.interval[0] < found.value < found.interval[1]


def test_an_interval_is_for_a_number():
    with pytest.raises(InputError, match="an interval is for a number"):
        interval("equality", {"received": [1, 2]})


def test_any_sum_over_pairs_has_an_interval():
    """Kendall's tau of independent amounts has a variance of about 4 / 9n."""
    agree = "indicator((x(a) - x(b)) * (y(a) - y(b)) > 0)"
    term = f"2 * ((all_agent, all_agent) | cross | map((a, b) -> {agree}) | average)"
    table = {"x": uniform(60, 1), "y": uniform(60, 2)}
    assert reach(term, table) == pytest.approx(1.96 * math.sqrt(4 / 540), rel=0.25)


COUNTS = {"group": list("aabb"), "selected": [1, 0, 1, 0], "people": [30, 90, 70, 50]}


def test_frequencies_are_rows_that_were_each_observed():
    rows = decisions(a=(30, 120), b=(70, 120))
    assert interval(GAP, COUNTS, frequency="people") == interval(GAP, rows)
    size = {"term": "agent_count", "where": "selected"}
    assert interval(table=COUNTS, frequency="people", **size) == pytest.approx(
        interval(table=rows, **size), abs=3
    )
    counted, listed = audit(COUNTS, frequency="people").to_dict(), audit(rows).to_dict()
    assert all(counted[key] == listed[key] for key in ("groups", "gaps", "warnings"))
    both = audit(COUNTS | {"w": [2.5] * 4}, frequency="people", weight="w")
    assert both.rates["a"]["agents"] == 300
    assert both.to_dict()["gaps"] == listed["gaps"]


@pytest.mark.parametrize(("count", "fault"), [(0.5, "not a whole number"), (-1, "negative")])
def test_a_frequency_is_a_count(count, fault):
    table = {"received": [1, 2], "n": [3, count]}
    with pytest.raises(InputError, match=f"frequency `n` is {fault} in row 2"):
        evaluate("total", table, frequency="n")
    assert evaluate("total", table, frequency="n", where="n > 1") == 3


def test_a_weight_that_may_be_counts_needs_a_word_from_the_user():
    crossed = {
        "age": [i // 2 for i in range(120)],
        "selected": [0, 1] * 60,
        "people": uniform(120),
        "group": ["a"] * 120,
    }
    crossed["age"], crossed["town"] = zip(*(divmod(x, 6) for x in crossed["age"]), strict=True)
    for table in (COUNTS, crossed):
        with pytest.raises(InputError, match=r"frequency='people'.*frequency='1'"):
            interval(RATE, table, weight="people")
        with pytest.raises(InputError, match="may count observations"):
            audit(table, weight="people")
        assert 0 < evaluate(RATE, table, weight="people") < 1
        assert reach(RATE, table, weight="people", frequency="1") > 0.07
    assert interval("mean", {"received": uniform(99), "w": uniform(99, 1)}, weight="w")


def test_a_few_hits_do_not_show_that_hits_never_cluster():
    """One village in twenty may be full of them, and yet be missed."""
    table = decisions(a=(2, 800)) | {"village": list(range(20)) * 40}
    rate = audit(table, cluster="village").to_dict()["groups"][0]["selection_rate"]
    assert min(rate["interval"][1], interval(RATE, table, cluster="village")[1]) > 0.03
