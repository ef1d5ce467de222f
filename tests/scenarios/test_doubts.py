"""A doubt about a table stops the terms that use that part, and no others."""

import pytest

from arverify import InputError, Scenario, evaluate

TOWNS = "town,received,selected\nMoor,712,1\nVale,204,0\nFen,131,0\nRuritania,1047,1\n"
BUDGETS = "heir,barn,cart,budget\nAda,5,3,90\nBen,6,1,70\n"


def test_a_row_that_is_not_chosen(write):
    table = write("t.csv", TOWNS)
    assert evaluate("mean", table, where='town != "Ruritania"') == 349
    for where in ('town != "Fen"', "received < mean"):
        with pytest.raises(InputError, match="`Ruritania` may be a total"):
            evaluate("mean", table, where=where)


def test_a_note_that_is_dropped_as_blank(run, write):
    table = write("t.csv", "town,received\nMoor,1\nVale,3\nSource: the census,\n")
    assert run("eval", "mean", table, "--drop-missing").out == "2\n"
    assert "may be a note" in run("eval", "agent_count", table, "--drop-missing").err


def test_resources_that_the_term_does_not_use(run, write):
    assert run("eval", "agent_count", "--values", write("v.csv", BUDGETS)).out == "2\n"


def test_ranks_that_are_not_used_as_values(write):
    ranks = write("r.csv", "student,course,rank\nAda,art,1\nAda,law,2\n")
    assert evaluate("one_each", Scenario.from_tables(values=ranks, outcome={"Ada": "law"})) is True


COMMANDS = [
    ("eval", "total_value"),
    ("eval", "total_value", "--explain"),
    ("run", "round_robin"),
    ("search", "--require", "true"),
    ("repair", "envy_free"),
    ("draw", "envy_free"),
    ("audit",),
]


@pytest.mark.parametrize("command", COMMANDS, ids=" ".join)
@pytest.mark.parametrize("doubt", ["budget", "Ruritania"])
def test_no_command_passes_over_a_doubt(run, write, command, doubt):
    values = "heir,barn\nMoor,5\nVale,6\nFen,2\nRuritania,1\n"
    tables = ["--values", write("v.csv", BUDGETS), "--outcome", write("o.csv", "Ada,barn\n")]
    if doubt == "Ruritania":
        tables = ["--values", write("v.csv", values), "--outcome", write("o.csv", "Fen,barn\n")]
        tables += ["--agents", write("t.csv", TOWNS), "--where", 'town != "Vale"']
    done = run(*command, *tables)
    assert done.status == 2 and f"--skip {doubt}" in done.err


def test_a_scenario_in_doubt_is_neither_listed_nor_saved(write, tmp_path):
    scenario = Scenario.from_tables(values=write("v.csv", BUDGETS))
    assert scenario.agents == ["Ada", "Ben"]
    for use in (lambda: scenario.resources, lambda: scenario.save(tmp_path / "s.json")):
        with pytest.raises(InputError, match="skip='budget'"):
            use()
