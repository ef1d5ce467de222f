"""The layouts in which well-known data sets come: each reads right, or names its remedy."""

import warnings
from fractions import Fraction

import pytest

from arverify import InputError, InputWarning, Scenario, evaluate
from arverify.scenarios.formats import table_files

SUM = "all_agent | sum(x)"


@pytest.mark.parametrize(
    ("text", "options", "total"),
    [
        ("|a note, and more, too\nnote\n\n1, a\n2, b\n\n", {"columns": "x,y"}, 3),
        ("1;a\n2,5;b\n", {"columns": ["x", "y"]}, Fraction(7, 2)),
        ("5\n7\n", {"columns": "x"}, 12),
        (' y\tx \n"a b"   1\n  c \t 2\n', {"separator": "space"}, 3),
        ("y:x\na:1\nb:2\n", {"separator": ":"}, 3),
        ("A,B\nx,y\n1,2\n3,4\n", {"header_row": 2}, 4),
        ("x,2019,\n,men,women\n1,2,3\n4,5,6\n", {"header_row": 2}, 5),
        ("x,y,x\n1,a,1\n2,b,2\n", {}, 3),
        ('x\n"$1,000"\n-$5\n$-1\n($2.50)\n$ 3\n4\n', {}, Fraction("998.5")),
        ("y;x\na;1.000,50 €\nb;-2,25 €\n", {}, Fraction("998.25")),
        ("x\nR$ 10\nR$ 5\n", {}, 15),
    ],
)
def test_layouts(write, text, options, total):
    assert evaluate(SUM, write("t.data", text), **options) == total


@pytest.mark.parametrize(
    ("text", "options", "remedy"),
    [
        ("1,a\n2,b\n", {"columns": "x,y,z"}, "row 1: 2 cells, but `columns` names 3"),
        ("1,a,b\n2,b,c\n", {"columns": "x,y"}, "3 cells, but `columns` names 2"),
        ("1 a\n2 b\n", {"columns": "x,y"}, "separator='space'"),
        ("x y\n1 200\n2 300\n", {}, "separator='space'.*separator='tab'"),
        ("x,y\n1,a\n?,b\n2,c\n", {}, "row 3.*missing='?'".replace("?", r"\?")),
        ("x,y,x\n1,a,2\n", {}, "`x_1`, `x_2`"),
        ("x\n$1\n€2\n", {}, "mixes the currencies"),
        ("x,y\n1.000 €,a\n2.000 €,b\n", {}, "decimal=','"),
        ("x\n1\n", {"header_row": 7}, "nothing in row 7"),
        ("x\n1\n", {"separator": "ab"}, "one character"),
        ("x\n1\n", {"columns": "x", "header_row": 1}, "no header"),
    ],
)
def test_an_error_names_the_remedy(write, text, options, remedy):
    with pytest.raises(InputError, match=remedy):
        evaluate(SUM, write("t.csv", text), **options)


def test_different_columns_under_one_header_are_all_kept(write):
    table = write("t.csv", "n,n,>50K,<=50K\n1,2,3,4\n")
    assert evaluate("all_agent | sum(a -> n_2(a) + `<=50K`(a))", table) == 6
    assert len(Scenario.load(table).to_dict()["agents"]["row 2"]) == 4


def test_backquotes_reach_a_column_that_the_library_hides(write):
    table = write("t.csv", "total,in\n1,2\n3,4\n")
    assert evaluate("total", table, settings={"received": "`total` * `in`"}) == 14
    with pytest.raises(InputError, match="there is no `out`"):
        evaluate("all_agent | sum(`out`)", table)


@pytest.mark.parametrize("form", ["text", "scanned", "dict", "polars", "pandas", "parquet"])
def test_missing_marks_in_every_kind_of_table(form, write, tmp_path, monkeypatch):
    pl, pandas = pytest.importorskip("polars"), pytest.importorskip("pandas")
    monkeypatch.setattr(table_files, "_LARGE_BYTES", 0 if form == "scanned" else 10**9)
    columns = {"x": [1.0, -99.0, 2.0, 8.0], "g": ["a", "a", "?", "a"]}
    pl.DataFrame(columns).write_parquet(tmp_path / "t.parquet")
    table = {
        "dict": columns,
        "polars": pl.DataFrame(columns),
        "pandas": pandas.DataFrame(columns),
        "parquet": tmp_path / "t.parquet",
    }.get(form, write("t.csv", "x,g\n1,a\n-99,a\n2,?\n8,a\n"))
    with pytest.warns(InputWarning, match="left out 2 rows"):
        found = evaluate(
            'all_agent | filter(a -> g(a) == "a") | sum(x)',
            table,
            missing=["?", "-99"],
            drop_missing=True,
        )
    assert found == 9


def test_a_workbook_with_two_header_rows(tmp_path):
    book = pytest.importorskip("openpyxl").Workbook()
    for row in ([None, "X1", "X2"], ["ID", "LIMIT", "AGE"], [1, 100, 30], [2, 300, 40]):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    assert evaluate("all_agent | sum(limit)", tmp_path / "t.xlsx", header_row=2) == 400


def test_stata_and_spss(tmp_path, write):
    pyreadstat, pandas = pytest.importorskip("pyreadstat"), pytest.importorskip("pandas")
    frame = pandas.DataFrame({"x": [0.1, 0.2, None], "g": [1, 2, 1]})
    with warnings.catch_warnings(action="ignore"):
        pyreadstat.write_sav(
            frame, str(tmp_path / "t.sav"), variable_value_labels={"g": {1: "a", 2: "b"}}
        )
        frame.astype({"x": "float32"}).to_stata(
            tmp_path / "t.dta", value_labels={"g": {1: "a", 2: "b"}}
        )
    for name in ("t.sav", "t.dta"):
        with pytest.warns(InputWarning, match="left out 1 row with blank cells: row 3"):
            assert evaluate(SUM, tmp_path / name, where='g == "a"', drop_missing=True) == Fraction(
                1, 10
            )
    with pytest.raises(InputError, match="cannot read"):
        evaluate(SUM, write("damaged.dta", "x\n1\n"))


def test_a_frame_with_several_levels():
    pandas = pytest.importorskip("pandas")
    rows = pandas.MultiIndex.from_product([["a", "b"], [2019, 2020]], names=["g", "year"])
    columns = pandas.MultiIndex.from_tuples([("pay", "mean"), ("pay", "max")])
    frame = pandas.DataFrame([[1, 2], [3, 4], [5, 6], [7, 8]], rows, columns)
    assert evaluate("all_agent | sum(pay_max)", frame, by="g", where="year > 2019") == {
        "a": 4,
        "b": 8,
    }


NAMES = "".join(f"# ALTERNATIVE NAME {i}: {name}\n" for i, name in enumerate("ABC", 1))


def test_preflib_categories_keep_their_numbers(write):
    votes = write("t.cat", f"# NUMBER VOTERS: 3\n{NAMES}2: {{}},{{1,2}},3\n1: 3, {{}}, 1\n")
    ranks = evaluate("all_agent | map(a -> all_resource | map(r -> rank(a, r)))", votes)
    assert ranks == [[1, 1, 2], [1, 1, 2], [2, 3, 0]]


def test_a_preflib_graph(write):
    graph = write("t.wmd", f"# NUMBER EDGES: 2\n{NAMES}1, 2, 1.5\n3,1,2\n")
    total = "(all_agent, all_agent) | cross | sum(link)"
    assert evaluate(total, graph) == Fraction(7, 2)
    assert evaluate(total, graph, where='a -> a != agent("C")') == Fraction(3, 2)
    with pytest.raises(InputError, match=r"t.wmd:4:1: there is no `# ALTERNATIVE NAME 9`"):
        Scenario.load(write("t.wmd", f"{NAMES}1,9,1\n"))


BUDGET = """META
key;value
num_votes;3
budget;100
vote_type;cumulative
PROJECTS
project_id;cost;name;selected
7;60;"Park; north";1
12;70;Road;0
VOTES
voter_id;vote;points;age
1;7,12;3,1;30
2;12;4;
3;;;50
"""


def test_a_participatory_budget(write, tmp_path):
    scenario = Scenario.load(write("t.pb", BUDGET))
    scenario.save(tmp_path / "s.json")
    for each in (scenario, tmp_path / "s.json"):
        assert evaluate("all_agent | map(a -> worth(a, a))", each) == [3, 0, 0]
        assert evaluate("all_resource | sum(cost)", each) == 130
    for old, new, fault in (
        ("2;12;4", "2;13;4", "row 13: there is no project `13`"),
        ("votes;3", "votes;4", "has 3"),
    ):
        with pytest.raises(InputError, match=fault):
            Scenario.load(write("t.pb", BUDGET.replace(old, new)))
