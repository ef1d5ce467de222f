"""What a workbook hides, and what it never calculated."""

import gzip
import re
import zipfile

import pytest

from arverify import InputError, Scenario, evaluate

openpyxl = pytest.importorskip("openpyxl")
SUM = "all_agent | sum(x)"
ROWS = [["name", "x", "y"], ["Ada", 1, 10], ["Ben", 2, 20], ["Cyd", 4, 50]]


@pytest.fixture
def workbook(tmp_path):
    def made(rows, hidden=(), stored=(), state="visible", merged=()):
        """`stored` has the values of the formulas."""
        book, values = openpyxl.Workbook(), iter(stored)
        sheet = book.create_sheet()
        sheet.sheet_state = state
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
        for x in hidden:
            (sheet.row_dimensions if isinstance(x, int) else sheet.column_dimensions)[
                x
            ].hidden = True
        book.save(tmp_path / "draft.xlsx")
        with (
            zipfile.ZipFile(tmp_path / "draft.xlsx") as draft,
            zipfile.ZipFile(tmp_path / "t.xlsx", "w") as final,
        ):
            for name in draft.namelist():
                text = draft.read(name).decode()
                final.writestr(
                    name, re.sub("<v ?/>|<v></v>", lambda _: f"<v>{next(values)}</v>", text)
                )
        return tmp_path / "t.xlsx"

    return made


def test_hidden_rows(workbook):
    file = workbook(ROWS, hidden=[3])
    with pytest.raises(InputError, match=r"hidden rows 3.*skip='hidden'.*keep='hidden'"):
        evaluate(SUM, file)
    assert [evaluate(SUM, file, **{way: "hidden"}) for way in ("skip", "keep")] == [5, 7]


def test_what_is_hidden_and_leaves_no_doubt(workbook):
    assert evaluate(SUM, workbook(ROWS, hidden=["B", "C", 9])) == 7
    assert evaluate(SUM, workbook([["A title"], *ROWS], hidden=[1])) == 7
    assert evaluate(SUM, workbook(ROWS, state="hidden")) == 7


def test_a_hidden_column_of_values(workbook):
    file = workbook(ROWS, hidden=["B"])
    with pytest.raises(InputError, match="hidden columns x"):
        evaluate("resource_count", Scenario.from_tables(values=file))
    assert Scenario.from_tables(values=file, skip="hidden").resources == ["y"]
    assert Scenario.from_tables(values=file, keep="hidden").resources == ["x", "y"]


def test_formulas_that_are_all_stored_as_0(workbook):
    rows = [["name", "x", "y"], ["Ada", "=C2-1", 1], ["Ben", "=C3-1", 2]]
    file = workbook(rows, stored=[0, 0])
    with pytest.raises(InputError, match=r"row 2.*never calculated.*keep='formulas'"):
        evaluate("mean", file, settings={"received": "x"})
    assert evaluate(SUM, file, keep="formulas") == 0
    assert evaluate("all_agent | sum(y)", file) == 3
    assert evaluate(SUM, workbook(rows, stored=[0, 1])) == 1


def test_a_name_that_is_merged_over_several_rows(workbook):
    rows = [["heir", "item"], ["Ben", "loom"], ["Ada", "barn"], [None, "cart"]]
    scenario = Scenario.from_tables(outcome=workbook(rows, merged=["A3:A4"]))
    assert scenario.outcome == {"Ada": ["barn", "cart"], "Ben": ["loom"]}


def test_a_compressed_workbook(workbook, write):
    assert evaluate(SUM, write("t.xlsx.gz", gzip.compress(workbook(ROWS).read_bytes()))) == 7


def test_a_name_is_spelt_as_in_a_text_file(workbook):
    assert Scenario.load(workbook([["name", "x"], ["Zoe\u0308", 1]])).agents == ["Zo\u00eb"]
