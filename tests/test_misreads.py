"""Data that could be read in a way that its owner did not mean gets an error or a warning."""

import zipfile

import pytest

from arverify import InputError, InputWarning, evaluate, measure, parse
from arverify.scenarios.formats import table_files

DECISIONS = ["--set", "group = g", "--set", "selected = s"]
GAP, SUM = "demographic_parity_difference", "all_agent | sum(x)"


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    if request.param == "large":
        pytest.importorskip("polars")
        monkeypatch.setattr(table_files, "_LARGE_BYTES", 0)


def test_unicode_forms_are_one_label(run, write, any_size):
    table = write("t.csv", "g,s\nZo\u00eb,1\nZoe\u0308,0\n")
    assert run("eval", GAP, table, *DECISIONS).out == "0\n"


def test_totals_above_empty_rows_are_refused(run, write, any_size):
    done = run("eval", SUM, write("t.csv", "name,x\nA,1\nB,2\nTotal,3\n,\n\n"))
    assert done.status == 2 and "total" in done.err.lower()


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        (["a", "NA"], "`NA`"),
        (["a", "?"], "`?`"),
        (["a", "NULL"], "`NULL`"),
        (["1", "1.0"], "`1.0`"),
    ],
)
def test_doubtful_labels(run, write, any_size, cells, words):
    done = run("eval", GAP, write("t.csv", "g,s\n{},1\n{},0\n".format(*cells)), *DECISIONS)
    assert done.out == "1\n" and words in done.err


def test_a_label_that_matches_nothing(run, write, any_size):
    table = write("t.csv", "g,d\na,hired\nb,rejected\n")
    done = run("eval", GAP, table, "--set", "group = g", "--set", 'selected = d == "Hired"')
    assert done.out == "0\n" and "`hired`, `rejected`" in done.err


def test_a_header_that_looks_like_data(run, write, any_size):
    assert "header" in run("eval", "agent_count", write("t.csv", "3,a,4\n5,b,6\n7,a,8\n")).err


def test_a_number_that_names_a_column(run, write):
    table = write("t.csv", "land,1990\nA,1\nB,3\n")
    assert "1990" in run("eval", "jain", table, "--set", "received = 1990").err


def test_f_and_m(run, write):
    done = run("eval", "all_agent | map(sex)", write("t.csv", "sex,x\nF,1\nM,2\nF,2\n"))
    assert done.out.count("F") == 2 and not done.err


def test_two_tables_for_one_attribute(run, write):
    tables = [write(name, "agent,R\nA,1\n") for name in ("one.csv", "other.csv")]
    assert "twice" in run("eval", "goods", "--values", tables[0], "--values", tables[1]).err


def test_pandas_blanks_and_indexes():
    pandas = pytest.importorskip("pandas")
    with pytest.raises(InputError, match="blank"):
        evaluate("groups | length", {"group": ["a", pandas.NA]})
    columns = {"x": pandas.Series([1, 2]), "y": pandas.Series([1, 2], index=[1, 0])}
    with pytest.raises(InputError, match="different indexes"):
        evaluate("all_agent | forall(a -> x(a) == y(a))", columns)


@pytest.fixture
def workbook(tmp_path):
    openpyxl = pytest.importorskip("openpyxl")

    def made(rows, change=lambda sheet: None, old="", new=""):
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        change(book.active)
        book.save(tmp_path / "saved.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "saved.xlsx") as saved,
            zipfile.ZipFile(tmp_path / "t.xlsx", "w") as edited,
        ):
            for name in saved.namelist():
                edited.writestr(name, saved.read(name).replace(old.encode(), new.encode()))
        return tmp_path / "t.xlsx"

    return made


def test_a_sheet_is_read_past_its_stored_size(run, workbook):
    assert run("eval", SUM, workbook([["x"], [1], [2], [4]], old="A1:A4", new="A1:A2")).out == "7\n"


@pytest.mark.parametrize(("cell", "words"), [("=A2*2", "no stored value"), ("#DIV/0!", "#DIV/0!")])
def test_a_cell_without_a_value(run, workbook, cell, words):
    done = run("eval", SUM, workbook([["x"], [1], [cell], [4]]))
    assert done.status == 2 and words in done.err.partition("error:")[2]


def test_hidden_rows_are_mentioned(run, workbook):
    table = workbook([["x"], [1], [2]], lambda x: setattr(x.row_dimensions[3], "hidden", True))
    done = run("eval", SUM, table)
    assert done.out == "3\n" and "hidden rows" in done.err


def test_a_measure_outside_its_domain_keeps_its_value():
    with pytest.warns(InputWarning, match="negative"):
        assert evaluate("jain", {"x": [-1, 1]}, settings={"received": "x"}) == 0


def test_a_domain_of_ones_own(run, write):
    source = write(
        "m.ar",
        """def level(a: agent) = 1 / need(a)
          # Needs are positive.
          given need(a) > 0
        measure needy = all_agent | filter(a -> need(a) > 0) | sum(level)""",
    )
    table = write("t.csv", "need\n1\n-1\n")
    assert run("eval", "needy", table, "--using", source).err == ""
    assert "are positive" in run("eval", "all_agent | sum(level)", table, "--using", source).err
    pair = measure("pair", parse("all_agent | sum(need)"), given="agent_count == 2")
    assert evaluate(pair, {"need": [1, 2]}) == 3
    with pytest.warns(InputWarning, match="agent_count == 2"):
        evaluate(pair, {"need": [1]})
