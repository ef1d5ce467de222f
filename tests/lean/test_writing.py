"""Every stored certificate is written for Lean, or declined. This needs no Lean and no search."""

from pathlib import Path

import pytest
from stored_certificates import CHECKED, FOLDERS, ROOT, certificate_of, stored_claims

from arverify import export, prove_file
from arverify.kernel.rules import RULES
from arverify.kernel.steps import OWN_RULES
from arverify.lean import exprs as ex
from arverify.lean.facts import LeanFact
from arverify.lean.rules import WRITERS
from arverify.lean.steps import Steps
from arverify.lean.writing import module_for

EXPORTED = set(Path(__file__).with_name("exported.txt").read_text(encoding="utf-8").split())


@pytest.mark.parametrize("name", stored_claims())
def test_a_certificate_is_exported_if_and_only_if_it_is_listed(name):
    module = module_for(certificate_of(name), "Claims.Stored")
    if name in EXPORTED:
        assert module.reason == ""
        assert f"theorem {module.theorem.removeprefix('Claims.Stored.')} " in module.text
    else:
        assert module.reason, "it is exported now, so add it to exported.txt"


def test_a_text_does_not_depend_on_what_was_written_before():
    names = ["claims.a_factor_leaves_powers_of_distances", "claims.a_numbering_has_ranks"]
    forwards, backwards = (
        {name: module_for(certificate_of(name), "Claims.Stored").text for name in order}
        for order in (names, names[::-1])
    )
    assert forwards == backwards


def test_variables_of_one_name_are_ordered_by_their_types():
    one, other = (ex.variable("x", ex.constant(type_)) for type_ in ("Nat", "Int"))
    assert ex.in_order([one, other]) == ex.in_order([other, one])


def test_no_certificate_is_missed():
    files = [path for folder in FOLDERS for path in (ROOT / folder).glob("*.json")]
    assert len(files) == len(stored_claims())
    assert set(CHECKED) <= EXPORTED <= stored_claims().keys()


def test_every_writer_has_a_part_in_a_proof_that_lean_checks(monkeypatch):
    """It is not enough that a certificate has the step, since an unneeded fact is left out."""
    written = Steps.written

    def marked(steps, step, *arguments):
        fact = written(steps, step, *arguments)
        return LeanFact(fact.formula, lambda: ex.constant(f"<{step.rule}>")(fact.proof))

    monkeypatch.setattr(Steps, "written", marked)
    text = "".join(module_for(certificate_of(name), "Claims.Marked").text for name in CHECKED)
    used = {rule for rule in RULES | OWN_RULES if f"<{rule}>" in text}
    assert used == {*WRITERS, "premise", "lemma"}


def test_two_sets_of_invariants_for_one_procedure_are_declined(tmp_path):
    """Each would name an end of the run, and Lean would not know that the two are one."""
    (tmp_path / "twice.ar").write_text(
        "parameter t: nat\nparameter u: nat\n"
        "procedure tick start t = 0, u = 0 step go when t < 3 set t = t + 1, u = u + 2\n"
        "claim doubled invariant u == 2 * t decreases 3 - t show (u == 2 * t) after tick\n"
        "claim six using doubled invariant t <= 3 decreases 3 - t show (u == 6) after tick\n"
    )
    doubled, six = export(prove_file(tmp_path / "twice.ar"), tmp_path / "lean")
    assert doubled.exported and "two sets of invariants" in six.reason
