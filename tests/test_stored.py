"""What users have stored with a release opens in every later one."""

import json
import shutil
from pathlib import Path

STORED = Path(__file__).parent / "stored"


def test_stored_claims_give_the_stored_results(run):
    stored = json.loads((STORED / "results-1.json").read_text())["claims"]
    for old, new in zip(
        stored, run("prove", STORED / "claims-1.ar", "--json").json["claims"], strict=True
    ):
        assert old.keys() <= new.keys() and old["verdict"] == new["verdict"]


def test_a_stored_scenario(run):
    assert run("eval", "equity", STORED / "scenario-1.json").out == "false\n"


def test_a_stored_journal_is_resumed(run, tmp_path):
    journal = shutil.copy(STORED / "journal-1.jsonl", tmp_path)
    done = run("atlas", "strict_equity", "equity", "--resume", journal, "--json")
    assert done.json["pairs"][0]["relation"] == "stronger"
    assert Path(journal).read_text().startswith((STORED / "journal-1.jsonl").read_text())


def test_an_old_counterexample_without_a_certificate_is_replayed_not_trusted(run, write):
    def finding(text):
        flags = "--resume", write("journal.jsonl", text), "--json"
        return run("atlas", "equity", "strict_equity", *flags).json["implications"][0]

    stored = (STORED / "journal-1-larger.jsonl").read_text()
    replayed = finding(stored)
    assert (replayed["verdict"], replayed["smallest"]) == ("refuted", False)
    assert replayed["counterexample"]["agents"]["B"] == {"need": 37}
    found_anew = finding(stored.replace('"need": 37', '"need": 41'))
    assert found_anew["smallest"] and list(found_anew["counterexample"]["agents"]) == ["A"]


def test_a_certificate_about_a_corrected_measure_replays_or_says_how_to_renew_it(run, tmp_path):
    folder = shutil.copytree(STORED / "corrected-1", tmp_path / "kept")
    flags = folder / "claims.ar", "--certificates", folder, "--json"
    outdated, sound = run("check", *flags).json["claims"]
    assert (outdated["verdict"], sound["verdict"]) == ("unknown", "proved")
    assert "corrected `no_justified_envy`" in outdated["reason"] and "prove" in outdated["reason"]
    run("prove", *flags)
    assert [x["verdict"] for x in run("check", *flags).json["claims"]] == ["proved", "proved"]
