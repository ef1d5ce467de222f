"""Scenario files and tables, as people really save them."""

import json
from fractions import Fraction

import pytest

from arverify import InputError, InputWarning, Scenario, attribute, evaluate

CLEAN = "name,region,income,approved\nAnn,Süd,1200.5,yes\nBo,Nord,300,no\nCy,Süd,0.25,yes\n"
SUMMARY = '(all_agent | filter(selected) | accumulates, all_agent | map(region) | contains("Süd"))'
SETTINGS = {"received": "income", "selected": "approved"}
EXPECTED = ([Fraction(2401, 2), Fraction(1, 4)], True)


@pytest.mark.parametrize(
    "saved",
    [
        CLEAN,
        CLEAN.encode("utf-8-sig"),
        CLEAN.encode("utf-16"),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace(",", ";").replace(".", ","),
        CLEAN.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        CLEAN.replace("1200.5", '"1,200.50"'),
        CLEAN.replace(",", "\t"),
        CLEAN.replace(",", " , "),
        CLEAN.replace("income,approved", " Income ,APPROVED"),
        CLEAN.replace("Bo", "\n,,,\nBo") + "\n\n",
        "Loans of the year,,,\n\n" + CLEAN,
        "sep=;\n" + CLEAN.replace(",", ";"),
        CLEAN.replace("yes", "TRUE").replace(",no", ",False"),
        CLEAN.replace("yes", "1").replace(",no", ",0"),
        CLEAN.replace("ü", "u\u0308"),
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(write, saved):
    assert evaluate(SUMMARY, write("t.csv", saved), settings=SETTINGS) == EXPECTED


def test_two_spellings_in_a_document_may_be_kept(write):
    document = {"agents": {"A": {"group": "f"}, "B": {"group": "F"}}}
    for data in (document, write("s.json", json.dumps(document))):
        assert evaluate("groups | length", data, keep="group") == 2


@pytest.mark.parametrize(
    ("saved", "says"),
    [
        (CLEAN.replace("1200.5", ""), "`income` is blank in row 2.*drop_missing=True"),
        (CLEAN.replace("1200.5", "NaN"), "`income` is blank in row 2"),
        (CLEAN.replace("300", "lots"), "row 3, column `income`: `lots` is not a number"),
        (CLEAN.replace("1200.5", '"1,200"').replace("0.25", "1"), "decimals or thousands"),
        (CLEAN.replace("1200.5", '"1,5"'), "mixes decimal points and commas"),
        (CLEAN + "Di,Nord,1,no,extra\n", "row 5: 5 cells"),
        (CLEAN.replace("Bo", '"Bo'), "quote is never closed"),
        ("", "is empty"),
    ],
)
def test_a_doubtful_table_is_refused_with_the_cause(write, saved, says):
    with pytest.raises(InputError, match=says):
        evaluate("total", write("t.csv", saved), settings={"received": "income"})


def test_blank_rows_can_be_left_out_explicitly():
    with pytest.warns(InputWarning, match="left out 1 row with blank cells: row 2"):
        assert (
            evaluate("mean", {"x": [1, None, 3]}, settings={"received": "x"}, drop_missing=True)
            == 2
        )


def test_frames_arrays_and_binary_files(tmp_path):
    pl, pd, np, openpyxl = map(pytest.importorskip, ("polars", "pandas", "numpy", "openpyxl"))
    columns = {
        "region": ["Süd", "Nord", "Süd"],
        "income": [1200.5, 300.0, 0.25],
        "approved": [True, False, True],
    }
    pl.DataFrame(columns).write_parquet(tmp_path / "t.parquet")
    book = openpyxl.Workbook()
    for row in (["A title"], [], list(columns), *zip(*columns.values(), strict=True)):
        book.active.append(row)
    book.save(tmp_path / "t.xlsx")
    arrays = {name: np.array(cells) for name, cells in columns.items()}
    frames = [
        pl.DataFrame(columns),
        pd.DataFrame(columns),
        pd.DataFrame(columns).to_records(index=False),
    ]
    for data in (columns, arrays, *frames, tmp_path / "t.parquet", tmp_path / "t.xlsx"):
        assert evaluate(SUMMARY, data, settings=SETTINGS) == EXPECTED
    assert evaluate("all_agent | sum(x)", {"x": np.array([0.1], dtype="float32")}) == Fraction(
        1, 10
    )


def test_long_and_wide_tables_agree():
    wide = {"who": ["A", "B"], "car": [3, 1], "van": [0.5, 2]}
    long = {"agent": list("AABB"), "resource": ["car", "van"] * 2, "value": [3, 0.5, 1, 2]}
    gifts = [
        {"agent": ["A", "B"], "resource": ["van", "car"]},
        {"who": ["A", "B"], "car": [0, 1], "van": ["yes", "no"]},
    ]
    things = {"resource": ["van", "car"], "utility": [7, 10]}
    for values, outcome in zip((wide, long), gifts, strict=True):
        scenario = Scenario.from_tables(values=values, outcome=outcome, resources=things)
        assert evaluate("(total_value, all_agent | accumulates)", scenario) == (1.5, [7, 10])


def test_a_saved_scenario_opens_whole(tmp_path):
    agents = {
        "A": {"need": 0.1, "value": {"L": Fraction(1, 3), "S": "sqrt(2)"}, "rank": [["L", "S"]]}
    }
    Scenario(agents, {"L": {"utility": 1}, "S": {}}, {"A": ["S"]}, {"bonus": 2}).save(
        tmp_path / "s.json"
    )
    text = "all_agent | map(a -> (need(a), worth(a, a) ^ 2, all_resource | sum(r -> rank(a, r))))"
    assert evaluate(text, tmp_path / "s.json") == [(Fraction(1, 10), 2, 0)]


def test_yaml_keeps_names_and_exact_numbers(write):
    path = write(
        "s.yaml",
        "agents:\n  no: {need: 0.1, protected: yes}\n  007: {need: 1/3, protected: no}\n"
        "resources: [1.10, null]\noutcome: {no: [1.10]}\n",
    )
    scenario = Scenario.load(path)
    assert (scenario.agents, scenario.outcome["no"]) == (["007", "no"], ["1.10"])
    assert evaluate("inside | needs", scenario) == [Fraction(1, 10)]


BOMB = "a0: &a0 [x, x]\n" + "".join(f"a{i}: &a{i} [*a{i - 1}, *a{i - 1}]\n" for i in range(1, 40))


@pytest.mark.parametrize(
    ("name", "text", "says"),
    [
        ("s.json", '{"agents": {"A": {}, "A": {}}}', "key `A` more than once"),
        (
            "s.json",
            '{"agents": ["A"], "resources": ["R"], "outcome": {"B": []}}',
            "unknown agent `B`",
        ),
        (
            "s.json",
            '{"agents": ["A"], "resources": ["Rose"], "outcome": {"A": ["Ros"]}}',
            "did you mean `Rose`",
        ),
        ("s.json", '{"agents": {"A": {"need": "much"}}}', "`need` of `A`: `much` is not a number"),
        ("s.json", '{"agents": {"A": {"need": true}}}', "not a number"),
        ("s.json", '{"agents": {"A": {"need": 1e999999999}}}', "digits"),
        ("s.json", '{"agents": {}}', "at least one"),
        ("s.json", '{"agnets": {}}', "did you mean `agents`"),
        ("s.json", '{"agents": ', "s.json:1:12"),
        ("s.json", "[" * 100_000, "nested"),
        ("s.yaml", "agents:\n  A: {}\n  A: {}\n", "s.yaml:3:3"),
        ("s.yaml", "agents: !!python/object/apply:os.getcwd []", "has no meaning"),
        ("s.yaml", BOMB, "aliases"),
        ("s.yaml", "[" * 1000, "nested"),
        ("s.soi", "# ALTERNATIVE NAME 1: x\n1: 1,2\n", "ALTERNATIVE NAME 2"),
    ],
)
def test_faulty_scenario_files(write, name, text, says):
    with pytest.raises(InputError, match=says):
        evaluate("all_agent | needs", write(name, text))


def test_preflib_ties_and_gaps(write):
    names = "".join(f"# ALTERNATIVE NAME {i}: {name}\n" for i, name in enumerate("pqrs", 1))
    ranks = "all_agent | map(a -> all_resource | map(r -> rank(a, r)))"
    assert evaluate(ranks, write("e.toi", names + "2: 3,{1,2}\n1: 4\n")) == [
        [1, 1, 0, 2],
        [1, 1, 0, 2],
        [1, 1, 1, 0],
    ]


def test_a_tiles_instance_with_predictions(write, run):
    path = write(
        "i.yaml",
        "agents: {A: ., B: .}\nresources: {hi: ., lo: .}\noutcome: {A: hi, B: lo}\n"
        "agent_p_attribute: {A: .}\n"
        "agent_result: {A: lo, B: lo}\nresource_positive_value: {hi: .}\n"
        "agent_preference: {A: 'hi, lo', B: 'lo, hi'}\n"
        "pipelines: {UnbiasednessPipeline: ., GroupFairnessPipeline: ., EnvyFreenessPipeline: .}\n",
    )
    assert [entry["value"] for entry in run("eval", path, "--json").json["pipelines"]] == [
        "1",
        False,
        True,
    ]


def test_links_to_agents_who_are_left_out_go_though_resources_have_their_names():
    knows = attribute("knows", ("agent", "agent"), "bool")
    agents = {str(i): {"need": i, "knows": ["1", "3"], "rank": ["2", "1"]} for i in (1, 2, 3)}
    term = 'all_agent | map(a -> (count(all_agent, b -> knows(a, b)), rank(a, resource("1"))))'
    found = evaluate(term, Scenario(agents, ["1", "2"]), where="need > 1", using=[knows])
    assert found == [(1, 1), (1, 1)]


def test_a_parameter_that_was_read_can_be_given_another_value():
    scenario = Scenario(["A"], parameters={"line": 1})
    assert evaluate("line", scenario) == 1
    assert evaluate("line", scenario.with_parameter("line", 2)) == 2
