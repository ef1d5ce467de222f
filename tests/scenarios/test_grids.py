"""Tables of values and of outcomes, in the shapes that people give them."""

import pytest

from arverify import InputError, Scenario, evaluate

VALUES = {
    "Ada": {"house": 50, "car": 30, "piano": 20},
    "Ben": {"house": 60, "car": 10, "piano": 31},
}
WIDE = "heir,house,car,piano\nAda,50,30,20\nBen,60,10,31\n"
OUTCOME = {"Ada": ["car", "piano"], "Ben": ["house"]}


def values_of(scenario):
    agents = scenario.to_dict()["agents"]
    return {name: agents[name]["value"] for name in agents}


def long(header, order):
    rows = ([a, r, x] for a, row in VALUES.items() for r, x in row.items())
    return "\n".join([header, *(",".join(str(row[i]) for i in order) for row in rows)])


@pytest.mark.parametrize(
    "text",
    [
        WIDE,
        ",house,car,piano\nAda,50,30,20\nBen,60,10,31",
        "house,car,piano,heir\n50,30,20,Ada\n60,10,31,Ben",
        "id,name,house,car,piano\n7,Ada,50,30,20\n3,Ben,60,10,31",
        "Item,Ada,Ben\nhouse,50,60\ncar,30,10\npiano,20,31",
        "id,item,Ada,Ben\n7,house,50,60\n2,car,30,10\n4,piano,20,31",
        "good_name,Ada,Ben\nhouse,50,60\ncar,30,10\npiano,20,31",
        long("heir,thing,worth", (0, 1, 2)),
        long("item,heir,value", (1, 0, 2)),
        long("course,student,points", (1, 0, 2)),
        long("value,resource,agent", (2, 1, 0)),
        long("a,b,c", (0, 1, 2)),
        long("agent,doctor,value", (0, 1, 2)),
        "Student ID,Name,house,car,piano\n7,Ada,50,30,20\n3,Ben,60,10,31",
        ",heir,house,car,piano\n0,Ada,50,30,20\n1,Ben,60,10,31",
        "heir,heir no,house,car,piano\nAda,7,50,30,20\nBen,3,60,10,31",
    ],
)
def test_values_in_any_shape(write, text):
    assert values_of(Scenario.from_tables(values=write("v.csv", text))) == VALUES


def test_values_from_python():
    pandas = pytest.importorskip("pandas")
    frame = pandas.DataFrame(VALUES).T
    stacked = frame.stack().rename("value")
    shapes = [VALUES, frame, frame.rename_axis("heir"), frame.T.rename_axis("item")]
    for values in (*shapes, stacked, stacked.to_frame(), stacked.reset_index(level=1)):
        assert values_of(Scenario.from_tables(values=values)) == VALUES


def test_the_keys_of_a_mapping_are_names():
    values = {name: {"barn": 1, "cart": 2} for name in ("10", "007", "2", "-3")}
    assert values_of(Scenario.from_tables(values=values)) == values


def test_a_matrix_has_no_names():
    numpy = pytest.importorskip("numpy")
    for matrix in ([[1, 3, 9], [2, 5, 4]], numpy.array([[1, 3, 9], [2, 5, 4]])):
        rows = values_of(Scenario.from_tables(values=matrix)).values()
        assert [list(row.values()) for row in rows] == [[1, 3, 9], [2, 5, 4]]


def test_listed_names_settle_the_shape(write):
    values = write("v.csv", ",Ada,Ben\nhouse,50,60\ncar,30,10\npiano,20,31")
    assert values_of(Scenario.from_tables({"name": ["Ada", "Ben"]}, values=values)) == VALUES
    things = {"name": ["house", "car", "piano"]}
    assert values_of(Scenario.from_tables(values=values, resources=things)) == VALUES


@pytest.mark.parametrize(
    ("text", "agents", "resources"),
    [
        ("student,course,value\n1,101,5\n2,102,3", ["1", "2"], ["101", "102"]),
        ("u,i,r\n1,101,5\n1,102,3\n2,101,1\n2,102,4", ["1", "2"], ["101", "102"]),
        ("value,course,student,note\n5,101,1,ok\n3,102,1,ok", ["1"], ["101", "102"]),
        ("course,student,bid\n101,1,5\n102,1,3", ["1"], ["101", "102"]),
        ("student_no,art,law\n4711,5,3\n17,1,4", ["17", "4711"], ["art", "law"]),
        ("n,art,law\n1,5,3\n2,1,4\n3,1,1", ["1", "2", "3"], ["art", "law"]),
        ("art,law,zoo\n0.5,5,3\n2,1,4", ["row 2", "row 3"], ["art", "law", "zoo"]),
        ("a,b,c,d\n5,5,3,1\n5,2,4,1", ["row 2", "row 3"], ["a", "b", "c", "d"]),
        ("student,101,205\nAda,5,3\nBen,1,4", ["Ada", "Ben"], ["101", "205"]),
        ("item,Ada,Ben\n17,5,3\n4,1,4", ["Ada", "Ben"], ["4", "17"]),
        ("user_id,film_id,rating\n1,7,5\n2,9,3", ["1", "2"], ["7", "9"]),
    ],
)
def test_names_that_are_numbers(write, text, agents, resources):
    scenario = Scenario.from_tables(values=write("v.csv", text))
    assert (scenario.agents, scenario.resources) == (agents, resources)


ROOMS = "Ada,Ben\nattic,5,6\ncellar,3,1\nporch,2,2"
DOUBTS = [
    # The table, and the numbers of agents and resources under each option that the error names.
    (f"room,{ROOMS}", {"agent_column": ("room", 3, 2), "resource_column": ("room", 2, 3)}),
    (f"Raum,{ROOMS}", {"agent_column": ("Raum", 3, 2), "resource_column": ("Raum", 2, 3)}),
    (
        "painting,Ada,Ben\nKiss,5,6\nScream,3,1\nOlympia,2,2",
        {"resource_column": ("painting", 2, 3)},
    ),
    ("heir,chair,chair\nAda,5,5\nBen,6,6", {"keep": ("chair", 2, 1)}),
    (f",{ROOMS}", {"resource_column": ("column_1", 2, 3)}),
    ("badge,desk,lamp\n17,5,3\n4,6,1", {"agent_column": ("badge", 2, 2), "keep": ("badge", 2, 3)}),
    ("room,Ada,Ben\n101,5,3\n204,6,1\n310,1,1", {"resource_column": ("room", 2, 3)}),
    ("item1,item2,item3\n5,1,2\n9,7,3", {"keep": ("item1", 2, 3)}),
    ("heir,weight,barn\nAda,1,50\nBen,2,60", {"skip": ("weight", 2, 1), "keep": ("weight", 2, 2)}),
    ("heir,barn,cart,Budget (EUR)\nAda,5,3,90\nBen,6,1,70", {"skip": ("Budget (EUR)", 2, 2)}),
    ("heir,barn,cart,score\nAda,5,3,90\nBen,6,1,70", {"skip": ("score", 2, 2)}),
    ("heir,barn,cart\nAda,5,3\nBen,6,1\ncapacity,1,2", {"skip": ("capacity", 2, 2)}),
    ("student,art,law\nAda,5,3\nBen,6,1\nSeats,9,20", {"skip": ("Seats", 2, 2)}),
    ("student,first choice,then\nAda,11,12\nBen,13,11", {"keep": ("first choice", 2, 2)}),
    ("heir,mail,barn,cart\nAda,a@x,5,3\nBen,b@x,6,1", {"skip": ("mail", 2, 2)}),
    ("heir,barn,cart,notes\nAda,5,3,late\nBen,6,1,", {"skip": ("notes", 2, 2)}),
    ("heir,barn,cart\nAda,5,3\nBen,6,1\nAda,4,3", {"resource_column": ("barn", 2, 3)}),
    (
        "patient,doctor,value\nAda,Dr X,1\nAda,Dr Y,2",
        {"agent_column": ("patient", 1, 2), "resource_column": ("patient", 2, 1)},
    ),
]


@pytest.mark.parametrize(("text", "ways"), DOUBTS)
def test_a_doubt_is_refused_and_each_option_settles_it(run, write, text, ways):
    command = ["eval", "(agent_count, resource_count)", "--values", write("v.csv", text)]
    done = run(*command)
    assert done.status == 2
    for name, (subject, *shape) in ways.items():
        flag = f"--{name.replace('_', '-')}"
        assert f"{flag} {subject}" in done.err.replace("'", "")
        assert run(*command, flag, subject).out == f"{tuple(shape)}\n"
        scenario = Scenario.from_tables(values=command[-1], **{name: subject})
        assert [len(scenario.agents), len(scenario.resources)] == shape


@pytest.mark.parametrize("header", ["room", "Raum"])
@pytest.mark.parametrize("outcome", ["person,gets\nAda,Attic", "room,tenant\nAttic,Ada"])
def test_a_later_table_settles_the_shape(write, header, outcome):
    values = write("v.csv", f"{header},Ada,Ben\nAttic,5,6\nPorch,3,1")
    outcome += "\nBen,Porch" if outcome.startswith("person") else ""
    scenario = Scenario.from_tables(values=values, outcome=write("o.csv", outcome))
    assert (scenario.agents, scenario.outcome["Ada"]) == (["Ada", "Ben"], ["Attic"])


def test_a_listed_resource_may_have_any_name(write):
    values = write("v.csv", "lifter,rope,weight\nAda,5,3\nBen,6,1")
    scenario = Scenario.from_tables(values=values, resources={"name": ["rope", "weight"]})
    assert scenario.resources == ["rope", "weight"]


def test_one_file_may_hold_values_and_attributes(write):
    both = write("v.csv", "heir,weight,barn,cart\nAda,1,5,3\nBen,2,6,1")
    scenario = Scenario.from_tables(both, values=both, skip="weight")
    assert evaluate("(all_agent | map(weight), resource_count)", scenario) == ([1, 2], 2)


def test_a_stated_column_names_the_agents(write):
    table = write("t.csv", "town,badge,need\nMoor,17,1\nVale,4,2")
    assert Scenario.load(table, agent_column="badge").agents == ["4", "17"]


def test_a_skip_that_names_nothing(write):
    with pytest.raises(InputError, match="skip='bran' names no"):
        Scenario.from_tables(values=write("v.csv", WIDE), skip="bran")


@pytest.mark.parametrize("header", ["rank", "Priority", "preference rank", "Platz", "Choice"])
def test_ranks_are_no_values(write, header):
    table = write("r.csv", f"student,course,{header}\nAda,art,2\nAda,law,1\n")
    with pytest.raises(InputError, match="--values rank=FILE"):
        evaluate('share(agent("Ada"))', Scenario.from_tables(values=table))
    assert values_of(Scenario.from_tables(values=table, keep=header))["Ada"]["law"] == 1
    ranked = Scenario.from_tables(attributes={"rank": table})
    assert evaluate('rank(agent("Ada"), resource("law"))', ranked) == 1


def test_many_rows_that_count_from_1_may_be_ranks(write):
    table = write("r.csv", "student,art,law,zoo\nA,1,2,3\nB,2,1,\nC,3,1,2\nD,,,1")
    with pytest.raises(InputError, match=r"--values rank=FILE.*keep='art'"):
        evaluate('value(agent("A"), resource("zoo"))', Scenario.from_tables(values=table))
    assert values_of(Scenario.from_tables(values=table, keep="art"))["A"]["zoo"] == 3


@pytest.mark.parametrize(
    "text",
    [
        "student,art,law,zoo\nAda,1,0,2\nBen,0,1,0",
        "student,course,rank\nAda,art,1\nAda,law,0\nBen,art,2\nBen,law,1",
    ],
)
def test_a_rank_of_0_may_stand_for_a_blank(write, text):
    ranks = {"rank": write("r.csv", text)}
    term = 'acceptable(agent("Ada"), resource("law"))'
    with pytest.raises(InputError, match=r"missing='0'.*keep='0'"):
        evaluate(term, Scenario.from_tables(attributes=ranks))
    assert evaluate(term, Scenario.from_tables(attributes=ranks, missing="0")) is False
    assert evaluate(term, Scenario.from_tables(attributes=ranks, keep="0")) is True


def test_a_long_table_may_have_ranks_beside_values(write):
    table = write("v.csv", "student,course,rank,points\nAda,art,1,70\nAda,law,2,30\n")
    assert values_of(Scenario.from_tables(values=table)) == {"Ada": {"art": 70, "law": 30}}


@pytest.mark.parametrize(
    "text",
    [
        "student,art,law,zoo\nAda,0,1,\nBen,,0,NA\nCy,,,",
        "student,course,rank\nAda,art,0\nAda,law,1\nAda,zoo,\nBen,law,0\nCy,,",
    ],
)
def test_a_blank_pair_is_left_out(write, text):
    scenario = Scenario.from_tables(attributes={"rank": write("r.csv", text)})
    lists = "all_agent | map(a -> all_resource | map(r -> acceptable(a, r)))"
    assert evaluate(lists, scenario) == [[True, True, False], [False, True, False], [False] * 3]
    assert scenario.to_dict()["agents"]["Ben"] == {"rank": {"law": 0}}


def test_rows_without_names_are_not_paired_with_listed_agents(write):
    values = write("v.csv", "x,y,z\n0.5,1,2\n9,7,3")
    with pytest.raises(InputError, match="which row is which"):
        Scenario.from_tables({"name": ["Ada", "Ben"]}, values=values)


def test_the_command_says_what_shape_it_read(run, write):
    assert "2 agents, 3 resources" in run("eval", "1", "--values", write("v.csv", WIDE)).err


@pytest.mark.parametrize(
    "outcome",
    [
        "heir,gets\nAda,car\nAda,piano\nBen,house",
        ",heir,item\n0,Ada,car\n1,Ada,piano\n2,Ben,house",
        "what,to\nhouse,Ben\ncar,Ada\npiano,Ada",
        'heir,items\nAda,"car, piano"\nBen,house',
        "heir,items\nAda,car and piano\nBen,house",
        "heir,items\nAda,\"['car', 'piano']\"\nBen,['house']",
        "heir,first,second\nAda,car,piano\nBen,house,",
        "heir,house,car,piano\nAda,,x,X\nBen,x,,",
        "heir,item\nada,Car\nAda,piano\nBEN,house",
        "Ben,house\nAda,car,piano",
        "ben,House\nAda,car\nAda,piano",
        "Ada,car\nAda,piano\nBen,house",
        "house,Ben\ncar,Ada\npiano,Ada",
        "heir,item 1,item 2\nAda,car,piano\nBen,house,",
        ",Ada,Ben\nhouse,no,yes\ncar,yes,no\npiano,yes,no",
        "item,heir,given\nhouse,Ben,1\nhouse,Ada,0\ncar,Ada,1\npiano,Ada,1",
        OUTCOME,
        {"house": "Ben", "car": "Ada", "piano": "Ada"},
    ],
)
def test_an_outcome_in_any_shape(write, outcome):
    outcome = write("o.csv", outcome) if isinstance(outcome, str) else outcome
    assert Scenario.from_tables(values=VALUES, outcome=outcome).outcome == OUTCOME


@pytest.mark.parametrize("nothing", ["", "none", "-", "Unassigned"])
def test_someone_may_have_nothing_and_something_nobody(write, nothing):
    outcome = write("o.csv", f"heir,item\nAda,{nothing}\nBen,house\n{nothing},car\n")
    scenario = Scenario.from_tables(outcome=outcome)
    assert (scenario.outcome, scenario.resources) == (
        {"Ada": [], "Ben": ["house"]},
        ["car", "house"],
    )


def test_resources_that_are_called_0_and_1(write):
    values, outcome = {"A": {"0": 4, "1": 7}, "B": {"0": 1, "1": 2}}, "student,seat\nA,1\nB,0"
    scenario = Scenario.from_tables(values=values, outcome=write("o.csv", outcome))
    assert evaluate("total_value", scenario) == 8


def test_a_blank_beside_a_no_is_an_error(write):
    with pytest.raises(InputError, match="a blank for `Ada` and `car`"):
        Scenario.from_tables(outcome=write("o.csv", "heir,house,car\nAda,0,\nBen,1,1"))


@pytest.mark.parametrize("cell", ["barn, cart", "barn and cart", "barn;cart", "barn/cart"])
def test_a_cell_that_may_have_two_names(write, cell):
    outcome = write("o.csv", f'heir,item\nAda,"{cell}"\nBen,loom\n')
    with pytest.raises(InputError, match=r"may be several names.*`resources`.*keep="):
        evaluate("at_most_each(1)", Scenario.from_tables(outcome=outcome))
    assert Scenario.from_tables(outcome=outcome, keep=cell).outcome["Ada"] == [cell]
    things = {"name": ["barn", "cart", "loom"]}
    assert Scenario.from_tables(outcome=outcome, resources=things).outcome["Ada"] == [
        "barn",
        "cart",
    ]


@pytest.mark.parametrize(
    ("text", "outcome"),
    [
        ('heir,item\n"Lee, Ada",car\n"Roy, Ben",van', {"Lee, Ada": ["car"], "Roy, Ben": ["van"]}),
        ("student,course\nA,Art History\nB,Art\nC,History", {"A": ["Art History"]}),
        ("id,course\n0,art\n1,law", {"0": ["art"], "1": ["law"]}),
        ("room,tenant 1,tenant 2\nattic,Ada,Ben", {"Ada": ["attic"], "Ben": ["attic"]}),
    ],
)
def test_an_outcome_by_itself(write, text, outcome):
    assert Scenario.from_tables(outcome=write("o.csv", text)).outcome.items() >= outcome.items()


def test_a_name_with_an_and_among_several(write):
    outcome = write("o.csv", 'student,course\nAda,"Arts and Crafts, Law"')
    scenario = Scenario.from_tables(outcome=outcome, resources={"name": ["Arts and Crafts", "Law"]})
    assert scenario.outcome == {"Ada": ["Arts and Crafts", "Law"]}


@pytest.mark.parametrize(
    ("outcome", "remedy"),
    [
        ("student,room\nAda,1\nBen,0", "resource_column='room' or keep='room'"),
        ("student,course,rank\nAda,art,0\nBen,law,1", "skip='rank'"),
        ("heir,barn,cart\nAda,2,0\nBen,0,1", "resource_column='barn'"),
        ("heir,item\nAda,barn\nBen,cart\nTotal,2", "skip='Total'"),
        ("heir,item\nAda,barn\n,cart\nBen,loom", "the name above it.*keep='heir'"),
        ({"Ada": ["barn"], "Ben": ["cart"]}, "an agent or a header"),
    ],
)
def test_an_outcome_in_doubt(write, outcome, remedy):
    outcome = write("o.csv", outcome) if isinstance(outcome, str) else outcome
    with pytest.raises(InputError, match=remedy):
        evaluate("one_each", Scenario.from_tables(outcome=outcome))
