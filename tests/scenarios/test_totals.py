"""A total is never taken for an agent or a resource, and no agent for a total."""

from random import Random

import pytest

from arverify import InputError, InputWarning, Scenario, evaluate
from arverify.scenarios.formats import table_files

PARTIES = ["Reds,700", "Blues,200", "Greens,100"]
COUNTED = ["Reds,712", "Blues,204", "Greens,131"]


def table(*rows, header="party,votes"):
    return "\n".join([header, *rows]) + "\n"


@pytest.mark.parametrize(
    "name", ["Total", "TOTAL:", "Total votes", "All", "Gesamt", "Итого", "合計"]
)
@pytest.mark.parametrize("position", [0, 1, 3])
def test_a_total_that_says_so_is_left_out(write, name, position):
    rows = [*PARTIES[:position], f"{name},1000", *PARTIES[position:]]
    with pytest.warns(InputWarning, match="is left out"):
        assert evaluate("all_agent | sum(votes)", write("t.csv", table(*rows))) == 1000
    assert evaluate("agent_count", write("t.csv", table(*rows)), keep=name) == 4


@pytest.mark.parametrize(
    ("rows", "subjects", "left"),
    [
        ([*COUNTED, "Ruritania,1047"], ["Ruritania"], 3),
        (["Ruritania,1047", *COUNTED], ["Ruritania"], 3),
        ([*PARTIES, "All parties,1000"], ["All parties"], 3),
        ([*PARTIES, "Valid votes,1000"], ["Valid votes"], 3),
        ([*PARTIES, "Total,1020"], ["Total"], 3),
        ([*PARTIES, "Total,"], ["Total"], 3),
        ([*PARTIES, ",1000"], ["t.csv:5"], 3),
        ([*PARTIES, "Gesamtzahl,1000"], ["Gesamtzahl"], 3),
        ([*COUNTED, "Counted,1047", "Spoilt,13"], ["Counted"], 4),
        (["Ayr,133.3", "Ely,233.4", "Rye,33.3", "Usk,71.2", "Realm,471.3"], ["Realm"], 4),
        (["North,57", "Ayr,1", "Ely,56", "South,738", "Rye,701", "Usk,30", "Wem,7"], ["South"], 6),
        (["men,12", "women,31", "All,43", "men,17", "women,5", "All,22"], ["All"], 4),
        (["men,10", "women,20", "both,30"], ["both"], 2),
        (["a,1", "b,2", "Subtotal,3", "c,3", "d,4", "Subtotal,7"], ["Subtotal"], 4),
        (["Total,3", "men,1", "women,2", "Total,7", "men,3", "women,4"], ["Total"], 4),
    ],
)
def test_a_row_that_may_be_a_total(write, monkeypatch, rows, subjects, left):
    monkeypatch.chdir(write("t.csv", table(*rows)).parent)
    with pytest.raises(InputError, match=f"total.*skip='{subjects[0]}'.*keep='{subjects[0]}'"):
        evaluate("agent_count", "t.csv")
    assert evaluate("agent_count", "t.csv", skip=subjects) == left
    assert evaluate("agent_count", "t.csv", keep=subjects) == len(rows)


@pytest.mark.parametrize(
    "rows",
    [
        ["Ada,15", "Ben,30", "Cyd,45"],
        ["Ada,1234", "Ben,4321", "Cyd,5555"],
        ["Ada,10", "Ben,20", "Cyd,30", "Dot,40", "Eve,100"],
        ["Reds,50", "Blues,25", "Greens,20", "Pinks,5"],
        ["p1,712", "p2,204", "p3,131", "p4,1047"],
        ["All Saints,150", "Oak,100", "Elm,100"],
        ["Oak,100", "Elm,100", "Dim sum,150"],
        ["Shell,60", "Eni,40", "Total,30"],
        ["partial,10", "total,90", "total,70", "partial,30"],
        ["good,10", "average,20", "good,30"],
        ["poor,0", "fair,1", "good,2", "no answer,3"],
        ["Ada,0", "Ben,0", "Cyd,0"],
        ["Total,5"],
    ],
)
def test_an_ordinary_row_stays(write, rows):
    assert evaluate("agent_count", write("t.csv", table(*rows))) == len(rows)


def test_bare_numbers_end_in_a_total_only_beside_a_blank(write):
    assert evaluate("agent_count", write("t.csv", "x\n512\n304\n198\n1014\n")) == 4
    with pytest.raises(InputError, match=r"t.csv:5` may be a total"):
        evaluate("agent_count", write("t.csv", "id,x\n1,512\n2,304\n3,198\n,1014\n"))


def test_random_tables_are_seldom_in_doubt():
    random, refused = Random(0), 0
    for _ in range(500):
        names = ["Ada", "Ben", "Cyd", "Dot", "Eve"][: random.randint(2, 5)]
        goods = ["barn", "cart", "loom", "vase"][: random.randint(2, 4)]
        values = {name: {good: random.randint(0, 20) for good in goods} for name in names}
        try:
            scenario = Scenario.from_tables(values=values)
            assert (scenario.agents, scenario.resources) == (names, goods)
        except InputError:
            refused += 1
    assert refused <= 2


def test_a_total_beside_rates_and_numbered_rows(write):
    rows = ["1,Moor,100,0.5", "2,Vale,300,0.1", ",Total,400,0.2"]
    with pytest.warns(InputWarning, match="`Total` is left out"):
        assert evaluate("mean", write("t.csv", table(*rows, header="no,town,received,rate"))) == 200


@pytest.mark.parametrize("size", [150, 12_000])
@pytest.mark.parametrize("form", ["text", "scanned", "polars", "pandas", "index"])
def test_a_total_in_a_table_of_any_size_and_kind(write, monkeypatch, form, size):
    pl, pandas = pytest.importorskip("polars"), pytest.importorskip("pandas")
    monkeypatch.setattr(table_files, "_LARGE_BYTES", 0 if form == "scanned" else 10**9)
    columns = {"name": [*(f"p{i}" for i in range(size)), "Total"], "x": [*[2] * size, 2 * size]}
    data = {
        "polars": pl.DataFrame(columns).lazy(),
        "pandas": pandas.DataFrame(columns),
        "index": pandas.DataFrame({"x": columns["x"]}, columns["name"]),
    }.get(form, write("t.csv", pl.DataFrame(columns).write_csv() + ",\n\n"))
    with pytest.warns(InputWarning, match="`Total` is left out"):
        assert evaluate("all_agent | sum(x)", data) == 2 * size


@pytest.mark.parametrize("large_from", [0, 10**9])
def test_a_total_of_any_name_ends_a_long_file(write, monkeypatch, large_from):
    monkeypatch.setattr(table_files, "_LARGE_BYTES", large_from)
    rows = [*(f"p{i},{i}" for i in range(1, 3001)), "Ruritania,4501500"]
    with pytest.raises(InputError, match="`Ruritania` may be a total"):
        evaluate("agent_count", write("t.csv", table(*rows)))


def test_a_total_that_was_sorted_among_many_names(write):
    rows = sorted([*(f"{letter}{i},1" for letter in "AZ" for i in range(600)), "Total,1200"])
    with pytest.warns(InputWarning, match="`Total` is left out"):
        assert evaluate("agent_count", write("t.csv", table(*rows))) == 1200


def test_a_total_among_the_resources(write):
    rooms = write("r.csv", "room,capacity\nattic,2\nporch,3\nTotal places,5\n")
    with pytest.warns(InputWarning, match="`Total places` is left out"):
        assert Scenario.from_tables({"name": ["A"]}, resources=rooms).resources == [
            "attic",
            "porch",
        ]


@pytest.mark.parametrize(
    "text",
    [
        "heir,barn,cart,Total value\nAda,5,3,8\nBen,6,1,7",
        "heir,Sum,barn,cart\nAda,8,5,3\nBen,7,6,1",
        "heir,barn,cart,Average\nAda,5,3,4\nBen,6,1,3.5",
        "heir,barn,cart,All\nAda,5,3,8\nBen,6,1,7\nAll,11,4,15",
        "heir,barn,cart,All\nAda,5,3,4\nBen,6,1,3.5\nAll,5.5,2,3.75",
        "item,Ada,Ben,Insgesamt\nbarn,5,6,11\ncart,3,1,4",
        "heir,item,value\nAda,barn,5\nAda,cart,3\nAda,Total,8\nBen,barn,6\nBen,cart,1\nBen,Total,7",
    ],
)
def test_totals_of_values_are_left_out(write, text):
    with pytest.warns(InputWarning, match="is left out"):
        scenario = Scenario.from_tables(values=write("v.csv", text))
    assert evaluate("all_agent | map(share)", scenario) == [4, 3.5]


@pytest.mark.parametrize(
    ("text", "subject"),
    [
        ("heir,barn,cart,Estate\nAda,45,30,75\nBen,62,10,72", "Estate"),
        ("heir,barn,cart\nAda,45,30\nBen,62,11\nFamily,107,41", "Family"),
        ("heir,barn,cart,Total\nAda,33,33,100\nBen,62,10,100", "Total"),
    ],
)
def test_values_that_may_be_totals(write, text, subject):
    values = write("v.csv", text)
    with pytest.raises(InputError, match=f"skip='{subject}'"):
        evaluate("all_agent | map(share)", Scenario.from_tables(values=values))
    scenario = Scenario.from_tables(values=values, skip=subject)
    assert (scenario.agents, scenario.resources) == (["Ada", "Ben"], ["barn", "cart"])


@pytest.mark.parametrize(
    "text",
    [
        "child,Tag,Snap,Sum\nAda,50,30,40\nBen,60,10,7",
        "viewer,Alien,Total Recall,Up\nAda,5,3,4\nBen,2,5,1",
        "heir,barn,cart,loom\nAda,1,2,3\nBen,2,1,3",
        "heir,barn,cart,loom\nAda,41,32,73\nBen,21,17,30",
    ],
)
def test_a_column_that_is_no_sum_is_a_resource(write, text):
    assert len(Scenario.from_tables(values=write("v.csv", text)).resources) == 3


def test_totals_of_an_outcome(write):
    outcome = write("o.csv", "heir,barn,cart,loom,Total\nAda,x,x,,2\nBen,,,x,1\nTotal,1,1,1,3")
    with pytest.warns(InputWarning, match="`Total` is left out"):
        scenario = Scenario.from_tables(outcome=outcome)
    assert scenario.outcome == {"Ada": ["barn", "cart"], "Ben": ["loom"]}
