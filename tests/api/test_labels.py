"""Labels: one reading wherever there is one, and else a refusal whose options work."""

import csv
import shlex
import unicodedata
from fractions import Fraction
from random import Random

import pytest
from forcing import set_to

from arverify import (
    InputError,
    InputWarning,
    Scenario,
    attribute,
    audit,
    evaluate,
    repair,
    run,
    search,
)
from arverify.evaluation.engines import dispatch
from arverify.scenarios import tables
from arverify.scenarios.formats import table_files

GAP, GROUPS = "demographic_parity_difference", "groups | length"
NEVER = 10**9


def engine(indexed_from, columnar_from):
    many = min(columnar_from, tables.MANY_ROWS)
    return set_to(
        (dispatch, "INDEXED_FROM", indexed_from),
        (dispatch, "COLUMNAR_FROM", columnar_from),
        (table_files, "_LARGE_BYTES", columnar_from),
        (tables, "MANY_ROWS", many),
    )


@pytest.fixture(params=["exact", "columnar"])
def any_engine(request):
    pytest.importorskip("polars")
    with engine(*((1, 1) if request.param == "columnar" else (NEVER, NEVER))):
        yield


def decisions(*groups):
    """Two even groups, and a row that is not selected for each further label."""
    return {"group": [*"FFMM", *groups], "selected": [1, 0, 1, 0] + [0] * len(groups)}


def respellings(label):
    wide = "".join(chr(ord(x) + 0xFEE0) if x.isascii() and x.isalnum() else x for x in label)
    forms = [label.upper(), label.lower(), unicodedata.normalize("NFD", label), wide]
    forms += [f"{label}.", f" {label}\u00a0", label.replace(" ", "  "), f"{label}\u200b"]
    return [label, *forms] + [f"{label}.0", f"{label}.00"] * label.isdigit()


def containers(columns, folder):
    pl, pandas, numpy = map(pytest.importorskip, ("polars", "pandas", "numpy"))
    frame = pl.DataFrame(columns)
    frame.write_parquet(folder / "t.parquet")
    with open(folder / "t.csv", "w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([columns, *zip(*columns.values(), strict=True)])
    return [
        *(columns, frame, frame.lazy(), frame.cast({pl.String: pl.Categorical})),
        *(pandas.DataFrame(columns), {h: numpy.array(x) for h, x in columns.items()}),
        *(folder / "t.csv", folder / "t.parquet"),
    ]


@pytest.mark.parametrize("seed", range(24))
def test_messy_spellings_give_the_value_of_the_clean_table(seed, tmp_path):
    random, towns = Random(seed), ["Malmö", "Los Alamos", "Rye"]
    kinds = {"sex": "FM", "ward": "123", "home": towns, "work": towns, "step": ["Hired", "Out"]}
    clean = {h: [*x, *random.choices(x, k=30 - len(x))] for h, x in kinds.items()}
    clean |= {"pay": [random.randint(1, 99) for _ in range(30)]}
    messy = {h: [random.choice(respellings(x)) for x in clean[h]] for h in kinds}
    data = containers(clean | messy, tmp_path)[seed % 8]

    def values(data, spelt):
        hired = {"selected": f'step == "{spelt("Hired")}"', "received": "pay"}
        commuters = "all_agent | filter(a -> home(a) != work(a)) | sum(pay)"
        listed = f'["{spelt("Rye")}", "{spelt("Malmö")}"] | contains(home)'
        total = "all_agent | sum(pay)"
        return [
            evaluate(f"({GAP}, total)", data, settings=hired, group=["sex", "ward"]),
            evaluate(commuters, data),
            evaluate(total, data, where=[listed, f'ward != "{spelt("2")}"']),
            sorted(evaluate(total, data, by=["home", "sex"]).values()),
        ]

    expected = values(clean, str)
    with engine(*[(NEVER, NEVER), (1, NEVER), (1, 1)][seed % 3]):
        assert values(data, lambda x: random.choice([x, x.lower(), f"{x}."])) == expected


@pytest.mark.usefixtures("any_engine")
class TestInEveryEngine:
    def test_the_neatest_spelling_is_shown(self):
        towns = ["MOOR", "moor.", "Moor", " vale", "vale", "1.0", "1"]
        found = evaluate("total", {"town": towns, "received": [1] * 7}, by="town")
        assert found == {"Moor": 3, "vale": 2, "1": 2}

    @pytest.mark.parametrize("mark", ["NA", "n/a", "?", "NULL", "None", ".", "..", "-", "#N/A"])
    def test_a_mark_is_no_group_until_it_is_kept(self, mark):
        with pytest.raises(InputError, match=r"missing=.*drop_missing=True.*keep="):
            evaluate(GAP, decisions(mark))
        assert evaluate(GAP, decisions(mark), keep=mark) == Fraction(1, 2)
        with pytest.warns(InputWarning, match="left out 1 row"):
            assert evaluate(GAP, decisions(mark), missing=mark, drop_missing=True) == 0

    def test_a_missing_value_in_any_spelling(self):
        data = decisions("Unknown", "unknown.", " ")
        with pytest.warns(InputWarning, match="left out 3 rows"):
            assert evaluate(GROUPS, data, missing="unknown", drop_missing=True) == 2

    @pytest.mark.parametrize("where", ['group != "NA"', 'group == "f" or group == "M"', "x > 0"])
    def test_rows_that_are_left_out_raise_no_doubt(self, where):
        assert evaluate(GAP, decisions("NA") | {"x": [1, 1, 1, 1, 0]}, where=where) == 0

    @pytest.mark.parametrize(
        "pair",
        [
            ("007", "7"),
            ("1.1", "1.10"),
            ("aB3", "Ab3"),
            ("São Tomé", "Sao-Tome"),
            ("1", "1.000"),
            ("yes", "Y"),
        ],
    )
    def test_labels_that_may_be_one(self, pair):
        with pytest.raises(InputError, match=r"merge='group'.*keep='group'"):
            evaluate(GROUPS, decisions(*pair))
        assert evaluate(GROUPS, decisions(*pair), merge="group") == 3
        assert evaluate(GROUPS, decisions(*pair), keep="group") == 4


@pytest.mark.parametrize(
    "labels",
    [
        ["A", "A+", "A-", "C", "C#"],
        ["<5", ">5", "5", "-5", "1-2", "12", "1.2"],
        ["none", "unknown", "other"],
        ["0", "1", "2", "N", "Y"],
        ["I", "II", "III", "A", "Absent"],
        ["0", "00a", "10", "100"],
    ],
)
def test_ordinary_labels_stay_apart(labels):
    assert evaluate(GROUPS, {"group": labels}) == len(labels)


def test_case_may_be_all_that_tells_labels_apart():
    genes = {"group": ["AA", "Aa", "aa"]}
    with pytest.raises(InputError, match="keep"):
        evaluate(GROUPS, genes)
    assert evaluate(GROUPS, genes, keep="group") == 3
    assert evaluate(GROUPS, decisions("f", "m"), keep="f") == 3
    assert evaluate(GROUPS, decisions("PhD", "PHD", "phd")) == 3


def test_a_term_that_writes_two_spellings():
    data, count = decisions("f"), "(all_agent | filter(a -> {}) | length)".format
    assert evaluate(count('group(a) == "F" or group(a) == "f"'), data) == 3
    difference = count('group(a) == "F"') + " - " + count('group(a) == "f"')
    with pytest.raises(InputError, match="keep"):
        evaluate(difference, data)
    assert evaluate(difference, data, keep="group") == 1


def test_columns_that_spell_one_label_differently():
    data = {"one": ["Open", "Open", "Shut"], "other": ["open", "shut", "open"]}
    assert evaluate("agent_count", data, where='one == "Open" and other == "open"') == 1
    assert evaluate("agent_count", data, where="one != other") == 2


def test_columns_whose_labels_may_be_one():
    term = "all_agent | filter(a -> one(a) == other(a)) | length"
    data = {"one": ["007", "x", "y"], "other": ["7", "x", "y"]}
    with pytest.raises(InputError, match=r"merge=.*keep="):
        evaluate(term, data)
    assert evaluate(term, data, merge=["one", "other"]) == 3
    assert evaluate(term, data, keep="one") == 2


def test_a_mark_that_is_named_for_another_column():
    data = decisions("NA") | {"region": ["NA", "EU", "NA", "EU", "EU"]}
    with pytest.raises(InputError, match="`group` has `NA`"):
        evaluate(GAP, data, settings={"selected": 'region == "NA"'})


def test_agents_and_resources_share_their_labels():
    agents, homes = {"name": ["Al", "Bo"], "town": ["Rye", "Ely"]}, {"name": ["R"], "site": ["RYE"]}
    scenario = Scenario.from_tables(agents, resources=homes)
    assert evaluate('all_agent | map(a -> town(a) == site(resource("R")))', scenario) == [
        *(True, False)
    ]


def test_names_stay_as_they_are_written():
    data = {"name": ["al", "Al"], "team": ["AL", "x"], "pay": [1, 2]}
    assert evaluate('if team(agent("al")) == "al" then pay(agent("Al")) else 0', data) == 2


@pytest.mark.parametrize("test", ['x == "funded"', '["funded"] | contains(x)'])
def test_an_absent_label_is_like_nothing_in_another_column(test):
    with pytest.warns(InputWarning, match="no cell is `funded`: `x` has `out`$"):
        assert (
            evaluate(GAP, {"group": ["F", "M"], "x": ["out"] * 2}, settings={"selected": test}) == 0
        )


def test_two_spellings_that_a_term_gives_out():
    grades = 'all_agent | map(a -> if x(a) == "a" then "A" else "a")'
    assert evaluate(grades, {"x": ["a", "b"]}) == ["A", "a"]


def test_a_parameter_in_another_spelling():
    scenario = Scenario.from_tables(decisions(), parameters={"wanted": "f"})
    assert evaluate("all_agent | count(a -> group(a) == wanted)", scenario) == 2


def test_labels_of_pairs_are_checked_too():
    kinds = {"agent": ["Al", "Bo"], "resource": ["R", "R"], "kind": ["Own", "own"]}
    scenario = Scenario.from_tables(attributes={"kind": kinds})
    kind = attribute("kind", of=("agent", "resource"), type="label")
    with pytest.raises(InputError, match="it has `Own`"):
        evaluate('forall a in all_agent: kind(a, resource("R")) == "own"', scenario, using=[kind])


def test_kept_labels_stay_apart_in_combinations():
    data = decisions("f") | {"ward": [1] * 5}
    assert evaluate(GROUPS, data, group=["group", "ward"], keep="f") == 3


def test_a_label_inside_a_definition(write):
    source = write("m.ar", 'def women = all_agent | filter(a -> group(a) == "f") | length')
    assert evaluate("women", decisions(), using=source) == 2
    assert evaluate("women", {"group": ["f.", "M"]}, using=source) == 1


@pytest.mark.parametrize(
    ("written", "cell"),
    [
        ("aproved", "Approved"),
        ("female", "F"),
        ("7", "007"),
        ("yes", "Y"),
        ("part time", "Part-time"),
    ],
)
def test_a_written_label_that_is_like_a_cell(written, cell):
    data, test = {"x": [cell, "other"]}, f'exists a in all_agent: x(a) == "{written}"'
    with pytest.raises(InputError, match=f"has `{cell}`"):
        evaluate(test, data)
    assert evaluate(test, data, keep=written) is False


@pytest.mark.parametrize(
    ("written", "cell"),
    [
        ("female", "male"),
        ("hired", "fired"),
        ("level 2", "level 1"),
        (">50K", "<=50K"),
        ("A", "A+"),
    ],
)
def test_a_written_label_may_be_absent(written, cell):
    with pytest.warns(InputWarning, match="no cell is"):
        assert not evaluate(f'exists a in all_agent: x(a) == "{written}"', {"x": [cell, cell]})


@pytest.mark.parametrize(
    "options",
    [
        {"by": "x"},
        {"by": ["group", "x"]},
        {"group": ["group", "x"]},
        {"where": 'x != "b"'},
        {"cluster": "x", "confidence": 0.9},
        {"strata": "x", "confidence": 0.9},
    ],
)
def test_every_option_stops_at_a_mark(options):
    with pytest.raises(InputError, match="`x` has `NA`"):
        evaluate(GAP, decisions("F", "M") | {"x": ["a", "a", "b", "b", "NA", "NA"]}, **options)


def test_arrays_are_columns_too():
    groups, options = ["F", "f", "NA", "M"], {"settings": {"selected": [1, 0, 1, 1]}}
    for data in (None, {"x": [1, 2, 3, 4]}):
        with pytest.raises(InputError, match="`NA`"):
            evaluate(GAP, data, group=groups, **options)
        assert evaluate(GAP, data, group=groups, keep="NA", **options) == Fraction(1, 2)


def test_runs_searches_and_repairs_stop_too(write):
    text = """attribute served(agent): bool
    procedure serve
      start served = a -> false
      step one(a: agent) when group(a) == "f" and not served(a)
        set served = b -> served(b) or b == a
    """
    source = write("p.ar", text)
    assert len(run("serve", decisions("f"), using=source).steps) == 3
    for job in (
        lambda data: run("serve", data, using=source),
        lambda data: repair(f"{GAP} == 0", data),
        lambda data: search(data, require=f"{GAP} == 0"),
    ):
        with pytest.raises(InputError, match="`NA`"):
            job(decisions("NA"))
    assert repair(f"{GAP} == 0", decisions("f", "m")).changes == 0
    assert repair(f"{GAP} == 0", decisions("f", "m"), keep="f").changes == 2


@pytest.mark.parametrize("group", ["asked", 'if x > 0 then "yes" else "no"'])
def test_an_audit_keeps_the_spelling_of_its_groups(group):
    data = {
        "asked": ["yes", "yes", "no", "no"],
        "x": [1, 1, 0, 0],
        "got": ["Yes", "No", "No", "No"],
    }
    rates = audit(data, settings={"group": group, "selected": 'got == "YES"'}).rates
    assert {x: y["selection rate"] for x, y in rates.items()} == {"yes": Fraction(1, 2), "no": 0}


def test_a_saved_table_has_one_spelling():
    saved = Scenario.from_tables(decisions("f")).to_dict()
    assert evaluate(GROUPS, saved) == 2


def test_a_document_is_never_respelt():
    document = {"agents": {"A": {"group": "f"}, "B": {"group": "F"}, "C": {"group": "M"}}}
    claim = 'forall a in all_agent: group(a) == "f" => group(a) == "F"'
    assert evaluate(claim, document) is False
    with pytest.raises(InputError, match="write them alike"):
        evaluate(GROUPS, document)


def test_the_flags_in_a_refusal_settle_it(run, write):
    command = ["eval", GROUPS, write("t.csv", "group\nF\nM\nNA\n?\n-\n")]
    _, dropping, keeping = run(*command).err.split(" use ")
    assert run(*command, *shlex.split(dropping.partition(";")[0])).out == "2\n"
    assert run(*command, *shlex.split(keeping)).out == "5\n"


def test_a_letter_and_its_word_may_be_one_group():
    data = decisions("Female", "male")
    with pytest.raises(InputError, match="`F`, `Female`"):
        evaluate(GAP, data)
    assert evaluate(GAP, data, merge="group") == 0
    assert evaluate(GAP, data, keep="group") == Fraction(1, 2)


def test_the_only_label_of_a_column_in_two_spellings():
    assert evaluate("total", {"town": ["Rye", "rye"], "received": [1, 2]}, by="town") == {"Rye": 3}


def test_a_mark_in_a_document():
    document = {"agents": {"A": {"group": "F"}, "B": {"group": "M"}, "C": {"group": "NA"}}}
    with pytest.raises(InputError, match=r"has `NA`.*write null"):
        evaluate(GROUPS, document)
    assert evaluate(GROUPS, document, keep="NA") == 3


def test_labels_that_are_bytes():
    groups = pytest.importorskip("numpy").array([b"F", b"f", b"M"])
    assert evaluate('all_agent | count(a -> group(a) == "F")', {"group": groups}) == 2


def test_a_label_in_a_domain_and_in_a_replaced_definition(write):
    text = """def is_woman(a: agent) = group(a) == "f"
    def women = all_agent | count(a -> is_woman(a) and group(a) == "f")
      given exists a in all_agent: group(a) == "f"
    """
    source = write("m.ar", text)
    assert evaluate("women", decisions(), using=source) == 2
    assert evaluate("women with (is_woman = a -> false)", decisions(), using=source) == 0
