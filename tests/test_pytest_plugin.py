"""Files of claims as pytest collects them."""

import pytest


@pytest.mark.parametrize(
    "content", [b"!<arch>\n\0\1", "claim = \u0637\u0644\u0628\n".encode(), b"\xe3\xd1", b""]
)
def test_pytest_passes_over_foreign_files(pytester, content):
    (pytester.path / "messages.ar").write_bytes(content)
    pytester.makepyfile("def test_own(): assert True")
    pytester.runpytest().assert_outcomes(passed=1, warnings=0)


@pytest.mark.parametrize("text", ["claim c show 1 +", "def one = 1\nclaim c\n  shwo one == 1"])
def test_pytest_reports_a_slip_in_a_file_of_claims(pytester, text):
    pytester.makefile(".ar", text)
    pytester.runpytest().assert_outcomes(errors=1)


@pytest.mark.parametrize(
    "text",
    [
        "parameter t: nat procedure p start t = 0 step go when false set t = 1\n"
        "claim c\n  invariant true\n  show t == 1 after p",
        "def one = 1 claim c show one == 2",
        "claim\n  c\n  show false",
        "claim c have true show false",
        "claim c def one = 1 show false",
    ],
)
def test_pytest_finds_a_claim_in_any_layout(pytester, text):
    pytester.makefile(".ar", text)
    pytester.runpytest().assert_outcomes(failed=1)


def test_pytest_reports_claims_in_a_wrong_encoding(pytester):
    (pytester.path / "c.ar").write_bytes("# Café\nclaim c show true".encode("cp1252"))
    pytester.runpytest().assert_outcomes(errors=1)


def test_what_editors_leave_in_a_folder_is_passed_over(pytester, run):
    folder = pytester.makefile(".ar", c="claim c show true").parent
    (folder / ".#c.ar").symlink_to("someone@somewhere.12:34")
    (folder / ".ipynb_checkpoints").mkdir()
    for name in ("._c.ar", "~$c.ar", "#c.ar#", "c.ar~", ".ipynb_checkpoints/c-checkpoint.ar"):
        (folder / name).write_text("claim c show fals")
    assert len(run("prove", folder, "--json").json["claims"]) == 1
    pytester.runpytest_subprocess().assert_outcomes(passed=1)
