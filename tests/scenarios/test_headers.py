"""Which rows of a file are its header, and which are notes."""

import pytest

from arverify import InputError, Scenario, evaluate
from arverify.scenarios.formats import table_files


@pytest.fixture(params=["read", "scanned"])
def saved(request, write, monkeypatch):
    if request.param == "scanned":
        pytest.importorskip("polars")
        monkeypatch.setattr(table_files, "_LARGE_BYTES", 0)

    def save(text):
        monkeypatch.chdir(write("t.csv", text).parent)
        return "t.csv"

    return save


@pytest.mark.parametrize(
    "text",
    [
        "39,State\n50,Private\n41,State\n",
        "Ada,1\nBen,2\nCyd,3\n",
        "Ada,2000\nBen,1500\nCyd,900\n",
        "Ada,1985\nBen,1990\nCyd,1971\n",
        "house,10\ncar,7\nvan,3\n",
        "Ada,yes\nBen,no\nCyd,yes\n",
        "p1,red\np2,blue\np3,green\n",
    ],
)
def test_a_first_row_that_may_be_data(saved, text):
    with pytest.raises(InputError, match=r"columns=.*header_row=1"):
        evaluate("agent_count", saved(text))
    assert evaluate("agent_count", saved(text), columns="x,y") == 3
    assert evaluate("agent_count", saved(text), header_row=1) == 2


@pytest.mark.parametrize(
    "text",
    [
        "country,2019,2020\nA,1,2\nB,3,4\n",
        "country,2020,2010,2000\nA,1,2,3\nB,3,4,5\n",
        "country,2019\nA,1500\nB,2000\n",
        "name,10,50\nA,1,2\nB,3,4\n",
        "town,people,10,50\nA,7,1,2\nB,9,3,4\n",
        ",1,2\nA,1,2\nB,3,4\n",
        "married,pay\nmarried,1\nsingle,2\n",
        "sex,hired\nF,hired\nF,declined\n",
        "town,pay\nMoor,unknown\nVale,2\n",
        "who,town\nMary Ann,New York\nBen,Rome\n",
        "q1,q2\nred,car\nblue,van\n",
    ],
)
def test_an_ordinary_header(saved, text):
    assert evaluate("agent_count", saved(text)) == 2


@pytest.mark.parametrize(
    ("text", "lines", "agents"),
    [
        ("X1,X2\nLIMIT,AGE\n100,30\n300,40\n", [2], 2),
        ("town,pay\n,in euros\nMoor,30\nVale,40\n", [2], 2),
        ("name,pay\nName,Pay in euros\nAda,30\nBen,40\n", [2], 2),
        ("q1,q2\nYour sex,Hired?\nF,yes\nF,no\nM,yes\nM,no\n", [2], 4),
        ("q1,q2\nYour sex,Age\nF,30\nM,40\n", [2], 2),
        ("town,pay\n,-\nMoor,30\nVale,40\n", [2], 2),
        ("q1,q2\nAge,Pay\n{id: q1},{id: q2}\n30,1\n40,2\n50,5\n", [2, 3], 3),
        ("town,pay\nMoor,1\nVale,2\nSource: the census,\n", [4], 2),
    ],
)
def test_a_row_that_may_be_no_data(saved, text, lines, agents):
    places = [f"t.csv:{line}" for line in lines]
    with pytest.raises(InputError, match=f"skip='{places[0]}'.*keep='{places[0]}'"):
        evaluate("agent_count", saved(text))
    assert evaluate("agent_count", saved(text), skip=places) == agents
    assert evaluate("agent_count", saved(text), keep=places) == agents + len(lines)


def test_a_header_that_comes_again(saved):
    text = "sex,pay\nF,1\nsex,pay\nM,2\n"
    with pytest.raises(InputError, match=r"row 3 repeats the header.*skip='sex'"):
        evaluate("agent_count", saved(text))
    assert evaluate("all_agent | sum(pay)", saved(text), skip="sex") == 3


def test_a_list_of_names_with_no_header(saved):
    with pytest.raises(InputError, match="header"):
        evaluate("agent_count", saved("Ada\nBen\nCyd\n"))
    assert evaluate("agent_count", saved("Name\nBen\nCyd\n")) == 2


def test_a_first_edge_like_no_other_is_data(write):
    edges = write("e.csv", "from,to\nA,B\nC,D\nC,E\nF,D\nF,E\n")
    assert Scenario.from_tables(attributes={"link": edges}).agents == list("ABCDEF")


def test_notes_that_stand_apart(saved):
    text = "town,pay\nMoor,1\nVale,2\n\nSource: the census,\n* rounded,\n"
    assert evaluate("agent_count", saved(text)) == 2


@pytest.mark.parametrize("text", ["Ada,1,2\nBen,2,1\nCyd,5,5", "Ada,5,5\nBen,5,5\nCyd,1,1"])
def test_values_with_no_header(write, text):
    values = write("v.csv", text)
    with pytest.raises(InputError, match="header"):
        Scenario.from_tables(values=values)
    assert Scenario.from_tables(values=values, columns="heir,x,y").resources == ["x", "y"]
    listed = Scenario.from_tables({"name": ["Ada", "Ben", "Cyd"]}, values=values)
    assert evaluate("all_agent | map(a -> share(a) > 0)", listed) == [True] * 3


@pytest.mark.parametrize(
    "text", ["Ada,house\nBen,car", "Ada,Oak\nBen,Elm", "1,7\n2,9", "s1,c4\ns2,c3"]
)
def test_an_outcome_by_itself_with_no_header(write, text):
    outcome = write("o.csv", text)
    with pytest.raises(InputError, match="header"):
        Scenario.from_tables(outcome=outcome)
    assert len(Scenario.from_tables(outcome=outcome, columns="agent,resource").agents) == 2


def test_the_header_of_a_further_table(write):
    agents, rooms = write("a.csv", "Ada,1\nBen,2"), write("r.csv", "attic,2\nporch,3")
    with pytest.raises(InputError, match=r"keep='attic'.*resource_column='attic'"):
        Scenario.from_tables(agents, resources=rooms, columns="name,need")
    for way, resources in (("keep", ["attic", "porch"]), ("resource_column", ["porch"])):
        found = Scenario.from_tables(agents, resources=rooms, columns="name,need", **{way: "attic"})
        assert found.resources == resources


def test_a_stated_header_is_that_of_the_main_table(write):
    values = write("v.csv", "A,B,C\nheir,barn,cart\nAda,5,3\nBen,6,1")
    outcome = write("o.csv", "heir,item\nAda,cart\nBen,barn")
    scenario = Scenario.from_tables(values=values, outcome=outcome, header_row=2)
    assert evaluate("total_value", scenario) == 9
