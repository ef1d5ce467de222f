"""Attributes with one name are the same data, so they change together."""

import pytest

from arverify import InputError, attribute, evaluate, load, prove_file

PARTIES = {"votes": [3, 1], "seats": [7, 0]}
ONE_EACH = "procedure one_each start seats = a -> 1 step idle when false set seats = seats"
FILL = """procedure fill start seats = a -> 0
  step give(a: agent) when house_size < 3 set seats = b -> seats(b) + 1"""


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("house_size after one_each", 2),
        ("sum(all_agent, seats) after fill", 4),
        ("house_size + sum(all_agent, seats)", 14),
        ("(house_size + sum(all_agent, seats)) with (seats = a -> 2)", 8),
    ],
)
def test_the_library_reads_what_a_file_changes(write, text, value):
    own = write("own.ar", f"attribute seats(agent): nat {ONE_EACH} {FILL}")
    assert evaluate(text, PARTIES, using=own) == value


def test_a_file_reads_what_the_library_changes(write):
    own = write("own.ar", "attribute seats(agent): nat def filled = sum(all_agent, seats)")
    settings = {"seats_to_fill": "3", "rounding_point": "1"}
    assert evaluate("filled after highest_averages", PARTIES, using=own, settings=settings) == 3


def test_two_files_change_one_attribute(write):
    files = [
        write("one.ar", "attribute merit(agent): real def merits = sum(all_agent, merit)"),
        write("two.ar", "attribute merit(agent): real"),
    ]
    assert evaluate("merits with (merit = a -> 2)", {"merit": [5, 5]}, using=files) == 4
    assert attribute("merit").node == attribute("merit").node != attribute("merit", "resource").node


def test_a_claim_about_a_run_on_a_namesake_is_proved(write):
    text = f"""attribute seats(agent): nat {ONE_EACH}
      claim c invariant forall a in all_agent: seats(a) == 1 decreases 0
      show (house_size == agent_count) after one_each"""
    assert prove_file(write("c.ar", text), timeout=60)[0].verdict == "proved"


@pytest.mark.parametrize(
    "text",
    [
        f"{ONE_EACH} def d = house_size after one_each",
        FILL,
        "def d = (house_size + sum(all_agent, seats)) with (seats = a -> 2)",
    ],
)
def test_a_namesake_of_another_type_cannot_be_changed_alone(write, text):
    with pytest.raises(InputError, match="`seats` is changed here as real, but also read as nat"):
        load(write("c.ar", f"attribute seats(agent): real {text}"))
