"""Settings, and the names that a scenario brings into scope."""

from arverify import evaluate


def test_a_group_with_nothing_has_no_weight_in_the_theil_index():
    table = {"group": list("aabb"), "Received": [0, 0, 1, 3]}
    assert evaluate("theil_within == theil_among(groups | at(1))", table) is True


def test_a_scenario_brings_its_parameters_into_scope():
    parameters = {"budget": "9.5", "chair": "B", "open": True, "f": [[0, 0], [1, 2]], "mean": 7}
    scenario = {"agents": {"A": {"need": 1}, "B": {"need": 3}}, "parameters": parameters}
    assert evaluate("if open then f(budget) + need(chair) else 0", scenario) == 22
    assert evaluate("budget + mean", scenario, settings={"budget": "1", "received": "need"}) == 3
