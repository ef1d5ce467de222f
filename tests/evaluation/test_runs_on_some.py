"""A run on a changed population asks nothing of the cells of those outside it."""

import pytest

from arverify import Scenario, evaluate

PROCEDURES = """attribute portion(agent): real
  attribute price(agent, resource): real
  parameter rounds: nat
  procedure invert start portion = a -> 1 / need(a) step idle when false set portion = portion
  procedure divide start portion = a -> 12, rounds = 0
    step again when rounds < 2 set portion = a -> portion(a) / need(a), rounds = rounds + 1
  procedure quote start price = (a, r) -> 1 / utility(r) step idle when false set price = price
  def needy = all_agent | filter(a -> need(a) > 0)
  def useful = all_resource | filter(r -> utility(r) > 0)"""
ON_THE_NEEDY = "with (all_agent = needy)"


@pytest.mark.parametrize("others", [0, 60])
@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("defined(true after invert)", False),
        (f'(portion(agent("A")) == 1 / 2) after invert {ON_THE_NEEDY}', True),
        (f'portion(agent("A")) after divide {ON_THE_NEEDY}', 3),
        (f'defined(portion(agent("B")) after divide {ON_THE_NEEDY})', False),
        ('portion(agent("A")) after divide with (all_agent = [])', 3),
        ("defined(true after divide with (all_agent = reverse(all_agent)))", False),
        ("defined(true after quote with (all_resource = useful))", True),
        (f"defined(true after quote {ON_THE_NEEDY})", False),
    ],
)
def test_only_the_cells_of_the_population_must_be_defined(write, text, value, others):
    agents = {"A": {"need": 2}, "B": {"need": 0}} | {f"C{i}": {"need": 1} for i in range(others)}
    resources = {"x": {"utility": 1}, "y": {"utility": 0}}
    scenario = Scenario.from_dict({"agents": agents, "resources": resources})
    assert evaluate(text, scenario, using=write("p.ar", PROCEDURES)) == value
