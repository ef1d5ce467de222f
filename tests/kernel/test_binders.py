"""A run is a binder, so no certificate gets at the state inside it or hides a variable there."""

import json
from contextlib import suppress
from pathlib import Path
from random import Random

import pytest
from certificates import mutated
from procedures import read

from arverify.formulas import formula as f
from arverify.formulas.normal_form.normaliser import Normaliser
from arverify.kernel import checker
from arverify.kernel.rejection import Rejected
from arverify.kernel.rules import logic
from arverify.kernel.substitution import with_meanings
from arverify.kernel.table import read_table
from arverify.proving.certificate import Certificate

STORED = Path(__file__).parents[1] / "stored"
LAMP = """parameter lit: bool attribute wired(agent): bool parameter owner: agent
  procedure lamp start lit = wired(owner) step off when lit set lit = false
  claim c show lit after lamp"""
A = f.var(f.AGENT, 0)
OWNER = f.app(f.Symbol("owner", f.AGENT, "parameter"))
WIRED = f.app(f.Symbol("wired", f.BOOL), A)


def lit(replacements=""):
    (claim,) = read(LAMP + replacements).claims
    return Normaliser().holds(claim.goal)


def test_a_variable_inside_a_run_is_free_and_can_be_bound():
    of_anyone = f.substitute(lit(), {OWNER: A})
    assert of_anyone.free == {A}
    assert not f.forall(A, of_anyone).free
    assert f.body_at(f.forall(A, of_anyone), OWNER) is lit()


def test_a_lemma_with_other_attributes_is_about_the_run_on_those():
    assert with_meanings(lit(), [WIRED], [f.TRUE]) is lit(" with (wired = a -> true)")


def test_rewriting_leaves_the_state_of_a_run_alone():
    (run,) = {x.head.state for x in f.subformulas(lit()) if x.head.state}
    cell = next(x for x in f.subformulas(run) if x.head.state)
    for namesake in (f.app(cell.data), f.app(cell.data, run)):
        with suppress(Rejected):
            assert logic.rewrite(lit(), namesake, namesake, f.TRUE) is lit()
    assert cell.loose and not run.loose


@pytest.mark.parametrize(
    "rows",
    [
        [["const", "bool", [], True], ["run", "state", [0], None]],
        [["const", "bool", [], True], ["fn", "fn", [0], "agent"], ["run", "state", [1], None]],
        [["const", "bool", [], True], ["fn", "fn", [0], "state"], ["run", "bool", [1], None]],
        [["const", "real", [], "1"], ["fn", "fn", [0], "state"], ["sum", "real", [1], None]],
        [["bound", "agent", [], 0], ["fn", "fn", [0], "state"]],
        [["const", "state", [], 0]],
    ],
)
def test_an_ill_typed_run_is_refused(rows):
    with pytest.raises(Rejected):
        read_table(rows, {})


def is_accepted(data, claims):
    with suppress(Rejected):
        return bool(checker.proved(Certificate.from_dict(data, claims[-1], claims[:-1]).proof))
    return False


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    ("true", "false"),
    [
        ("copy) with (need = weight) ==", "copy) =="),
        ("start kept = sum(all_agent, need)", "start kept = sum(all_agent, need) + 1"),
        ("when false", "when kept > 50"),
    ],
)
def test_no_mutation_of_a_certificate_about_a_run_proves_a_false_claim(version, true, false):
    text = (STORED / "runs-1.ar").read_text(encoding="utf-8")
    (path,) = (STORED / f"certificates-{version}").glob("copied_weights-*")
    data, random = json.loads(path.read_text(encoding="utf-8")), Random(version)
    assert is_accepted(data, read(text).claims[:2])
    wrong = read(text.replace(true, false)).claims[:2]
    assert not any(
        is_accepted(x, wrong) for x in [data, *(mutated(data, random) for _ in range(60))]
    )


def test_the_first_format_cannot_name_the_state_outside_its_run():
    part = {
        "setting": {},
        "formulas": [["app", "bool", [], ["state 0", "bool", "run", []]]],
        "steps": [{"rule": "assume", "assumption": 0}],
    }
    data = {"arverify_certificate": 1, "verdict": "proved", "lemmas": [], "using": []}
    with pytest.raises(Rejected, match="outside its run"):
        Certificate.from_dict(data | {"parts": [part]}, *read(LAMP).claims)
