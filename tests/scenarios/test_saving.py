"""A scenario that is saved reads back as the same one."""

from fractions import Fraction

import pytest

from arverify import InputError, Scenario, evaluate, load, run, search


def read_back(scenario, folder):
    scenario.save(folder / "saved.json")
    return Scenario.load(folder / "saved.json")


@pytest.mark.parametrize(
    "ordered",
    [
        ["-3", "2", "007", "10"],
        ["10", "2", "x"],
        ["2", "2 #2", "2 #10", "10"],
        ["a", "a #2", "a !"],
        ["ward #10", "ward #2"],
    ],
)
def test_names_have_one_order_whatever_their_source(ordered):
    names, ones = ordered[::-1], [1] * len(ordered)
    assert Scenario(names).agents == ordered
    assert Scenario.from_tables({"agent": names}).agents == ordered
    assert Scenario.from_tables(values={"agent": names, "pen": ones, "ink": ones}).agents == ordered


@pytest.mark.parametrize(
    ("text", "labels", "total"),
    [
        ('id,x\n1,$500\n2,"$1,200.50"\n', ["$500", "$1,200.50"], "1700.5"),
        ("id;x\n1;1,5\n2;1.000,25\n", ["1,5", "1.000,25"], "1001.75"),
        ("id,x\n1,1\n2,1.0\n", ["1", "1"], "2"),
    ],
)
def test_a_cell_stays_both_a_label_and_a_number(write, tmp_path, text, labels, total):
    table = Scenario.load(write("t.csv", text))
    once = read_back(table, tmp_path)
    for scenario in (table, once, read_back(once, tmp_path)):
        assert evaluate("map(all_agent, group)", scenario, group="x") == labels
        assert sum(evaluate("map(all_agent, x)", scenario)) == Fraction(total)


def test_a_number_whose_decimal_mark_is_open_does_not_get_one_by_saving(write, tmp_path):
    saved = read_back(Scenario.load(write("t.csv", 'id,x\n1,"1,000"\n2,"2,500"\n')), tmp_path)
    assert evaluate("map(all_agent, x)", saved) == ["1,000", "2,500"]
    with pytest.raises(InputError, match="decimals or thousands"):
        Scenario.load(write("t.csv", "id;x\n1;1.000\n2;2.500\n")).to_dict()


@pytest.mark.parametrize(
    "numbers", [[], {"agents": {"y": {}}}, {"agents": {"x": 1}}, {"z": {"x": {}}}]
)
def test_faulty_numbers_are_refused(numbers):
    with pytest.raises(InputError, match="`numbers` must be like"):
        Scenario({"A": {"x": "$1"}}, numbers=numbers)


def test_a_run_may_replace_the_column_that_names_the_agents(write):
    text = "attribute id(agent): nat procedure p start id = a -> 7 step s when false set id = id"
    ending = run("p", {"id": [10, 9]}, using=write("p.ar", text)).scenario
    assert ending.to_dict()["agents"] == {"9": {"id": 7}, "10": {"id": 7}}


def test_a_number_that_no_file_can_hold_is_still_shown_and_used(write):
    text = """parameter t: nat parameter stock: real
      procedure decay start t = 0, stock = 1
        step s when t < 3 set stock = stock / 10 ^ 2000, t = t + 1"""
    module = load(write("p.ar", text))
    found = run("decay", Scenario(["A"]), using=module)
    assert "≈ 1e-6000" in str(found)
    assert evaluate("stock", found.scenario, using=module) == Fraction(1, 10**6000)
    with pytest.raises(InputError, match=r"`stock` .* 4,000 digits"):
        found.to_dict()


def test_values_are_found_for_the_rows_that_are_kept():
    table = {"id": [1, 2, 3], "need": [4, None, 6], "weight": [None, None, None]}
    condition = "forall a in all_agent: weight(a) == need(a)"
    with pytest.warns(match="left out 1 row"):
        found = search(table, find="weight", require=condition, drop_missing=True)
    assert found.found == {"weight": {"1": 4, "3": 6}}
