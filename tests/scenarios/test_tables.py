"""Tables that could be misread in silence."""

import zipfile
from datetime import date, datetime, time, timedelta
from decimal import Decimal

import pytest

from arverify import InputError, InputWarning, Scenario, evaluate
from arverify.scenarios.formats import table_files
from arverify.scenarios.tables import column_name
from arverify.terms.types import AGENT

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


def test_a_header_that_looks_like_data(run, write, any_size):
    assert "header" in run("eval", "agent_count", write("t.csv", "3,a,4\n5,b,6\n7,a,8\n")).err


def test_headers_that_python_calls_equal_keep_their_own_names():
    assert [column_name(header) for header in (True, 1.0, 1, True)] == ["true", "1_0", "1", "true"]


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


@pytest.mark.parametrize("mark", ["-99", "-99.0", "-99.00"])
def test_a_mark_is_found_however_its_number_is_written(write, mark):
    pl = pytest.importorskip("polars")
    kinds = [pl.Int64, pl.Float32, pl.Float64, pl.Decimal(9, 0), pl.Decimal(9, 3), pl.String]
    frames = [pl.DataFrame({"x": [10, 200, -99]}).cast(kind) for kind in kinds]
    others = [{"x": [10, 200, Decimal("-99.000")]}, write("t.csv", "x\n10.00\n200.00\n-99.00\n")]
    for data in frames + others:
        with pytest.warns(InputWarning, match="left out 1 row"):
            assert evaluate("all_agent | sum(x)", data, missing=mark, drop_missing=True) == 210


def test_none_may_be_zero():
    with pytest.raises(InputError, match="`none` is not a number"):
        evaluate(SUM, {"x": ["1", "none", "2"]}, drop_missing=True)


def of_other_types():
    return {
        "waited": [timedelta(days=x) for x in (1, 2, 1)],
        "day": [date(2020, 1, 1), date(2020, 1, 1), date(1900, 1, 1)],
        "moment": [datetime(2020, 1, 1), datetime(2020, 1, 1), datetime(1900, 1, 1)],
        "hour": [time(9), time(9), time(10)],
        "raw": [b"\xff", b"\xff", b"a"],
        "price": [Decimal("1.50"), Decimal("1.5"), Decimal(2)],
        "list": [[1], [], [2]],
        "record": [{"a": 1}] * 3,
        "nothing": [None] * 3,
        "thing": [object()] * 3,
        "x": [10, -99, 30],
    }


@pytest.mark.parametrize(
    "maker", ["builtins.dict", "polars.DataFrame", "polars.LazyFrame", "pandas.DataFrame"]
)
def test_marks_beside_columns_of_other_types(maker):
    module, name = maker.split(".")
    data = getattr(pytest.importorskip(module), name)(of_other_types())
    with pytest.warns(InputWarning, match="left out 1 row"):
        assert evaluate(SUM, data, missing="-99", drop_missing=True) == 40
    for column in ("waited", "day", "moment", "hour", "price"):
        assert len(evaluate(SUM, data, by=column, missing="?")) == 2
    for column, mark in (("day", "1900-01-01"), ("moment", "1900-01-01 00:00:00")):
        with pytest.warns(InputWarning, match="left out 1 row"):
            assert len(evaluate(SUM, data, by=column, missing=mark, drop_missing=True)) == 1


@pytest.mark.parametrize("kind", ["timedelta64[ns]", "datetime64[ns]"])
def test_a_time_is_no_number(kind):
    numpy = pytest.importorskip("numpy")
    with pytest.raises(InputError):
        evaluate(SUM, {"x": numpy.array([1, 2], dtype=kind)})


@pytest.mark.parametrize("rows", [300, 30_000])
def test_a_lazy_query_is_run_once(rows):
    pl = pytest.importorskip("polars")
    frame = pl.LazyFrame({"x": range(rows), "y": range(rows)})
    shuffled = frame.map_batches(lambda x: x.sample(fraction=1, shuffle=True))
    for query in (shuffled, frame.unique(), frame.group_by("x").agg(pl.col("y").first())):
        assert evaluate("forall a in all_agent: x(a) == y(a)", query, where="x > 5") is True


def test_long_whole_numbers_beside_a_blank_of_pandas_are_not_rounded():
    pandas = pytest.importorskip("pandas")
    cells = pandas.array([None, *[2**60, 2**60 + 1] * 15_000], "Int64")
    for data in ({"x": cells}, pandas.DataFrame({"x": cells})):
        with pytest.warns(InputWarning, match="left out 1 row"):
            assert evaluate("all_agent | map(x) | distinct | length", data, drop_missing=True) == 2


@pytest.mark.parametrize("name", ["t.csv", "t.parquet"])
def test_a_rate_holds_no_column_of_a_streamed_file(name, tmp_path, monkeypatch):
    pl = pytest.importorskip("polars")
    monkeypatch.setattr(table_files, "_LARGE_BYTES", 0)
    frame = pl.DataFrame({"group": ["a", "b"] * 15_000, "selected": [1, 0, 1, 1] * 7500})
    getattr(frame, f"write_{name[2:]}")(tmp_path / name)
    scenario = Scenario.load(tmp_path / name)
    monkeypatch.setattr(scenario.table(AGENT).arrays, "_fetch", pytest.fail)
    assert evaluate(GAP, scenario) == 0.5


@pytest.mark.parametrize("gap", ["", "\n", ",\n"])
@pytest.mark.parametrize("end", ["", "\n", "\n\n,\n"])
def test_a_row_of_a_long_file_is_named_by_its_line(write, any_size, gap, end):
    rows = "a,1\n" * 15_000
    with pytest.raises(InputError, match=f"blank in row {30_002 + len(gap.splitlines())};"):
        evaluate(SUM, write("t.csv", f"g,x\n{rows}{gap}{rows}b,{end}"))


def test_the_default_score_of_pabulib(write):
    meta = "META\nkey;value\nvote_type;scoring\ndefault_score;-1\n"
    file = write("t.pb", meta + "PROJECTS\nproject_id\np\nq\nVOTES\nvoter_id;vote;points\nv;p;5\n")
    assert Scenario.load(file).to_dict()["agents"]["v"]["value"] == {"p": 5, "q": -1}
    assert evaluate('all_resource | sum(r -> value(agent("v"), r))', file) == 4


@pytest.mark.parametrize("rows", [2, 21_000])
@pytest.mark.parametrize("dtype", ["float16", "float32", "Float32", "category", "Sparse[float32]"])
def test_a_short_float_is_the_decimal_that_it_prints_as(dtype, rows):
    pd = pytest.importorskip("pandas")
    scores = pd.Series([0.7, 0.3] * (rows // 2), dtype="float32").astype(dtype)
    at_the_line = "count(all_agent, a -> score(a) == 0.7 or score(a) == 0.3)"
    assert evaluate(at_the_line, pd.DataFrame({"score": scores})) == rows


@pytest.mark.parametrize(
    ("cell", "mark"), [("-$99", "-99"), ("9,999.00", "9999"), ("\u221299", "-99")]
)
def test_a_mark_for_a_missing_value_is_not_added_up_in_another_format(write, cell, mark):
    path = write("pay.csv", f'name,received\nA,10\nB,"{cell}"\n')
    with pytest.raises(InputError, match="may be a mark for a missing value"):
        evaluate("total", path, missing=mark, drop_missing=True)
    with pytest.warns(InputWarning, match="left out 1 row"):
        assert evaluate("total", path, missing=cell, drop_missing=True) == 10


def test_decimal_points_between_semicolons_put_a_comma_in_doubt(write):
    path = write("pay.csv", "name;received;rate\nA;900;0.5\nB;1,250;1.75\n")
    with pytest.raises(InputError, match="may mark decimals or thousands"):
        evaluate("total", path)
    assert evaluate("total", path, decimal=".") == 2150
