"""From a form's export to a table and a page."""

import csv
import hashlib
from random import Random

import pytest
from commands import command

import arverify
from arverify import InputError, Scenario

FORM = """Timestamp,Name,Grade,"First, best",Second
2026/09/01 9:01:00,Ana,3.7,Bees,Bridges
2026/09/01 9:02:00,<b>Bo</b>,3.9,bees ,
2026/09/01 9:03:00,Cy,2.5,Bees,
"""
PROJECTS = "project,capacity\nBees,1\nBridges,1\nBoats,1\n"
BY_GRADE = "--set", "priority = (a, r) -> -grade(a)"


@pytest.fixture
def form(write):
    def flags(text=FORM):
        tables = "--agents", write("form.csv", text), "--resources", write("p.csv", PROJECTS)
        return *tables, "--choices", '"First, best",Second'

    return flags


def test_choices_give_ranks_and_lists(form, run):
    lists = (
        "all_agent | map(a -> all_resource | filter(r -> acceptable(a, r)) | map(r -> rank(a, r)))"
    )
    assert run("eval", lists, *form(), "--json").json["value"] == [["0"], ["0", "1"], ["0"]]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Bees,Bridges", "Bees,Brigdes", "row 2, column `Second`: `Brigdes` is no resource; did"),
        ("Bees,Bridges", "Bees,n/a", "if it means no choice, use --missing n/a"),
        ("Bees,Bridges", "Bees,BEES", "`Ana` has chosen `Bees` already"),
        ("Second", "2nd", "has no column `Second`"),
    ],
)
def test_a_faulty_choice_gets_its_row_and_cause(form, old, new, message):
    done = command("run", "deferred_acceptance", *form(FORM.replace(old, new)), *BY_GRADE)
    assert done.returncode == 2 and message in done.stderr


def test_a_page_to_publish(form, tmp_path):
    command("run", "deferred_acceptance", *form(), *BY_GRADE, "--html", tmp_path / "result.html")
    page = (tmp_path / "result.html").read_text(encoding="utf-8")
    assert "<td>&lt;b&gt;Bo&lt;/b&gt;</td><td>Bees</td>" in page and "3.7" not in page
    assert all(f"<td>{x}</td><td>1</td>" in page for x in ("choice 1", "choice 2", "nothing"))
    assert "✓ true</span></td><td><code>stable</code>" in page and "No lot was drawn" in page


def test_a_guarantee_that_fails_is_shown_so():
    agents = {x: {"rank": ["r"], "priority": {"r": y}, "seniority": y} for x, y in ("A1", "B2")}
    found = arverify.run(
        "serial_dictatorship", {"agents": agents, "resources": {"r": {"capacity": 1}}}
    )
    verdicts = {x.name: x.verdict for x in found.guarantees}
    assert (verdicts["stable"], verdicts["non_wasteful"]) == ("false", "true")


def test_the_lottery_is_the_one_that_the_page_describes():
    agents = {f"s{i}": {"rank": [f"r{j}" for j in range(6)], "seniority": 0} for i in range(6)}
    scenario = {"agents": agents, "resources": {f"r{j}": {"capacity": 1} for j in range(6)}}
    for seed in range(5):
        outcome = arverify.run("serial_dictatorship", scenario, seed=seed).scenario.outcome
        drawn = sorted(agents, key=lambda x: hashlib.sha256(f"{seed}:{x}".encode()).digest())
        assert sorted(outcome, key=outcome.get) == drawn


NAMES = [
    "=1+1",
    "'=1",
    "-",
    "+x",
    "@y",
    "a, b",
    'say "x"',
    "none",
    "Total",
    "007",
    "7",
    "Zoë",
    "x;y",
    "de la Cruz y Sol",
]


@pytest.mark.parametrize("suffix", [".csv", ".tsv"])
def test_a_saved_outcome_is_read_back(tmp_path, suffix):
    random, path = Random(0), tmp_path / f"done{suffix}"
    for _ in range(100):
        agents, resources = ([f"{x}" for x in random.sample(NAMES, 3)] for _ in range(2))
        outcome = {x: sorted(random.sample(resources, random.randint(0, 2))) for x in agents}
        Scenario(agents, resources, outcome).save(path)
        with open(path, encoding="utf-8-sig", newline="") as file:
            rows = list(csv.reader(file, delimiter="," if suffix == ".csv" else "\t"))
        assert not [x for row in rows for x in row if x.startswith(tuple("=+-@"))]
        tables = {"resources": {"resource": resources}, "outcome": path, "keep": NAMES}
        assert Scenario.from_tables({"agent": agents}, **tables).outcome == outcome


def test_only_an_outcome_is_saved_as_a_table(tmp_path):
    with pytest.raises(InputError, match="no outcome to save as a table"):
        Scenario(["A"]).save(tmp_path / "x.csv")
    assert command("prove", "show equity", "--save", tmp_path / "x.csv").returncode == 2


def test_each_slice_is_saved(write, tmp_path):
    pupils = write("p.csv", "name,year,first\nA,one,x\nB,two,x\n")
    flags = pupils, "--choices", "first", "--by", "year", "--set", "seniority = 0"
    command("run", "serial_dictatorship", *flags, "--save", tmp_path / "done.csv")
    assert (tmp_path / "done-run2.csv").read_text("utf-8-sig") == "agent,resource\nB,x\n"


def test_an_outcome_that_a_run_has_not_set_is_not_saved_as_its_result(tmp_path):
    before = Scenario({"A": {"rank": ["x", "y"]}}, ["x", "y"], {"A": ["y"]})
    after = arverify.run("probabilistic_serial", before).scenario
    with pytest.raises(InputError, match="not what was computed"):
        after.save(tmp_path / "x.csv")
    after.with_outcome({"A": ["x"]}).save(tmp_path / "x.csv")
    assert (tmp_path / "x.csv").read_text("utf-8-sig") == "agent,resource\nA,x\n"


def test_a_second_list_of_choices_does_not_replace_the_first(form):
    done = command("run", "deferred_acceptance", *form(), "--choices", "Second", *BY_GRADE)
    assert done.returncode == 2 and "--choices is given twice" in done.stderr


@pytest.mark.parametrize("mark", ["None", "-", "n/a"])
def test_a_mark_for_no_choice_is_no_resource(mark):
    pupils = {"name": ["A", "B"], "first": ["x", "x"], "second": [mark, "y"]}

    def resources(**options):
        return Scenario.from_tables(pupils, choices="first,second", **options).resources

    with pytest.raises(InputError, match=r"row 1, column `second`.* a mark for no choice"):
        resources()
    assert resources(missing=mark) == ["x", "y"]
    assert mark in resources(keep=mark)


def test_a_second_choice_stays_one_where_nobody_names_a_first():
    pupils = {"name": ["A", "B"], "year": ["one", "two"], "first": ["x", None], "second": ["y"] * 2}
    options = {"choices": "first,second", "by": "year", "settings": {"seniority": "0"}}
    found = arverify.run("serial_dictatorship", pupils, **options)
    assert [found[x].choices for x in ("one", "two")] == [{"choice 1": 1}, {"choice 2": 1}]


def test_the_page_says_who_took_no_part(form, tmp_path):
    flags = *form(FORM.replace("2.5", "")), *BY_GRADE, "--drop-missing"
    command("run", "deferred_acceptance", *flags, "--html", tmp_path / "result.html")
    assert "It leaves out 1 row with blank cells" in (tmp_path / "result.html").read_text("utf-8")


@pytest.mark.parametrize("header", ["Name", "Student", "Your name", "Username", "E-Mail-Adresse"])
@pytest.mark.parametrize("again", ["Ana", "ana "])
def test_a_form_that_is_sent_twice_gets_one_place(write, header, again):
    text = FORM.replace("Name", header)
    path = write("twice.csv", f"{text}2026/09/02 8:00:00,{again},3.7,Boats,\n")

    def agents(**options):
        return Scenario.from_tables(path, choices=["First, best", "Second"], **options).agents

    with pytest.raises(InputError, match="rows 2, 5: `Ana` may have answered twice"):
        agents()
    assert len(agents(skip=f"{path}:2")) == 3 and len(agents(keep="Ana")) == 4


def test_pupils_may_share_a_teacher_or_a_first_name_but_not_an_address():
    form = {
        "ID": [1, 2],
        "First name": ["Al"] * 2,
        "Last name": ["Ng", "Roy"],
        "Teacher": ["Orr"] * 2,
        "Wish": ["x", "y"],
    }
    assert len(Scenario.from_tables(form, choices="Wish").agents) == 2
    with pytest.raises(InputError, match="`al@school` may have answered twice"):
        Scenario.from_tables(form | {"Email": ["al@school"] * 2}, choices="Wish")
