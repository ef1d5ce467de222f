"""Settings, and the warnings about a value that is probably not what was meant."""

import pytest

from arverify import evaluate
from arverify.scenarios.formats import table_files

DECISIONS = ["--set", "group = g", "--set", "selected = s"]
GAP, SUM = "demographic_parity_difference", "all_agent | sum(x)"


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    if request.param == "large":
        pytest.importorskip("polars")
        monkeypatch.setattr(table_files, "_LARGE_BYTES", 0)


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


def test_a_group_with_nothing_has_no_weight_in_the_theil_index():
    table = {"group": list("aabb"), "Received": [0, 0, 1, 3]}
    assert evaluate("theil_within == theil_among(groups | at(1))", table) is True


def test_a_scenario_brings_its_parameters_into_scope():
    parameters = {"budget": "9.5", "chair": "B", "open": True, "f": [[0, 0], [1, 2]], "mean": 7}
    scenario = {"agents": {"A": {"need": 1}, "B": {"need": 3}}, "parameters": parameters}
    assert evaluate("if open then f(budget) + need(chair) else 0", scenario) == 22
    assert evaluate("budget + mean", scenario, settings={"budget": "1", "received": "need"}) == 3
