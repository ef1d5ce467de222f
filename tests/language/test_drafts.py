"""A file with faults, and what an edit touches."""

from pathlib import Path

import pytest

from arverify.language.drafts import DraftReader
from arverify.language.fingerprints import fingerprint
from arverify.language.library import library
from arverify.language.modules import ModuleReader
from arverify.language.printer import claim_text, declaration_text

PATH, REMEMBERED = Path("draft.ar").resolve(), {}
FILE = """\
def low = 1
def high = low + 1
claim one show low > 0
claim two using one show true
claim three show high > 0
claim four show equality or true
"""


def draft(text):
    return DraftReader({PATH: text}, REMEMBERED).file(PATH)


@pytest.mark.parametrize(
    ("old", "new", "touched"),
    [
        ("low = 1", "low = 2", "low high one two three"),
        ("low + 1", "low + 2", "high three"),
        ("low > 0", "low > 1", "one two"),
        ("def low", "def equality = true\ndef low", "equality four"),
        ("claim one", "\n# A remark.\nclaim one", ""),
    ],
)
def test_an_edit_changes_only_what_rests_on_it(old, new, touched):
    known = {x.meaning for x in draft(FILE).sections}
    after = draft(FILE.replace(old, new)).sections
    assert {x.name.marked for x in after if x.meaning not in known} == set(touched.split())
    anew = DraftReader({PATH: FILE.replace(old, new)}, {}).file(PATH).claims
    assert list(map(fingerprint, anew)) == [fingerprint(x.meaning) for x in after[-4:]]


def test_an_edit_reaches_a_name_that_is_spelt_with_hyphens():
    text = "def all_at_least = 1\nclaim one show all-at-least > 0\n"
    for each in (text, text.replace("= 1", "= 0")):
        (claim,) = draft(each).claims
    assert [declaration_text(x) for x in claim.uses] == ["def all_at_least = 0"]


@pytest.mark.parametrize("fault", ["low + ", "low + $", "lwo + 1", "low + true", "(low + 1"])
def test_a_fault_is_reported_once_and_spares_the_rest(fault):
    found = draft(FILE.replace("low + 1", fault))
    assert [x.place.line for x in found.problems] == [2]
    assert [x.name for x in found.claims] == ["one", "two", "four"]


@pytest.mark.parametrize("name", ["total", "maximum"])
def test_a_faulty_name_does_not_stand_for_its_namesake(name):
    text = f"def {name} = 1 +\ndef x = {name}\nclaim c show defined(x)\nclaim d using c show true"
    found = draft(f"{text}\nclaim apart show forall c, x in all_agent: c == x")
    assert len(found.problems) == 1 and [x.name for x in found.claims] == ["apart"]


@pytest.mark.parametrize("imported", ["absent.ar", "middle.ar"])
def test_no_claim_is_settled_beside_an_import_that_may_hide_the_library(write, imported):
    write("middle.ar", 'import "absent.ar"')
    top = write("top.ar", f'import "{imported}" claim c given total > 0 show mean > 0')
    assert not DraftReader({}, {}).file(top).settled_claims
    write("absent.ar", "def mean = 0")
    assert len(DraftReader({}, {}).file(top).settled_claims) == 1


def test_a_remembered_warning_moves_with_its_text():
    text = "claim l show equality\nclaim c using l with (need = a -> 1) show true"
    first, moved = draft(text), draft(f"\n\n{text}")
    assert moved.claims == first.claims
    assert [(x.place.line, x.place.marked) for x in moved.problems] == [(4, "a -> 1")]


def test_each_link_to_a_file_imports_from_its_own_folder(tmp_path, write, run):
    shared = write("shared.txt", 'import "level.ar" claim c show level == 1')
    for level in "12":
        (tmp_path / level).mkdir()
        write(f"{level}/level.ar", f"def level = {level}")
        (tmp_path / level / "c.ar").symlink_to(shared)
    claims = run("prove", tmp_path, "--json", "--no-suggest").json["claims"]
    assert [x["verdict"] for x in claims] == ["proved", "refuted"]


def test_warnings_and_circles_have_their_places():
    found = draft('import "draft.ar"\nimport "absent.ar"\ndef x = equality with (need = a -> 1)')
    assert [(x.place.line, x.is_error) for x in found.problems] == [
        (1, True),
        (2, True),
        (3, False),
    ]


@pytest.mark.parametrize("path", sorted(Path(__file__).parents[2].glob("examples/**/*.ar")))
def test_a_sound_file_is_read_as_the_command_reads_it(path):
    def meaning(file):
        claims = [(x.place.line, claim_text(x)) for y in file.claims for x in (y, *y.parts())]
        return claims, [(x.description, declaration_text(x)) for x in file.names.values()]

    found = DraftReader({}, {}).file(path)
    assert not found.problems and meaning(found) == meaning(ModuleReader(library()).file(path))


def test_a_name_that_is_read_anew_is_the_one_that_remembered_definitions_use():
    text = "attribute x(agent): real\ndef y = sum(all_agent, x)\n"
    draft(text)
    assert not draft(f"# Described.\n{text}def z = y with (x = need)").problems


def test_a_given_takes_only_its_own_comment():
    text = "# Whole.\ndef x = 1 / total given total > 0\n  # Own.\n  given total < 9"
    assert [x.description for x in draft(text).names["x"].domain] == ["", "Own."]
