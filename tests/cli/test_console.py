"""Output that cannot be written, and progress."""

import os
import re
import subprocess
import sys

import pytest

from arverify import evaluate
from arverify.base import progress

LIST = [sys.executable, "-m", "arverify", "list"]
PROGRESS = r"(\[\d+ s\] .*\n)*"
LOANS = ["examples/loans.csv", "--set", "selected = approved", "--group", "sex"]


@pytest.mark.parametrize(
    "arguments",
    [["audit", *LOANS, "--html", "README.md/x.html"], ["eval", "--no-such-option"], ["nothing"]],
)
def test_json_is_one_object_whatever_goes_wrong(arguments):
    done = subprocess.run([*LIST[:-1], *arguments, "--json"], capture_output=True, text=True)
    assert done.returncode == 2
    assert re.fullmatch(r'\{\n(  .*\n)*  "error": .*\n\}\n', done.stdout)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no full device")
def test_a_full_disk_is_an_error():
    with open("/dev/full", "w") as full:
        done = subprocess.run(LIST, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert re.fullmatch(rf"{PROGRESS}error: cannot write the output: .*\n", done.stderr)


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    done = subprocess.run(LIST, stdout=writing, stderr=subprocess.PIPE, text=True)
    os.close(writing)
    assert done.returncode == 141 and re.fullmatch(PROGRESS, done.stderr)


def test_long_names_that_differ_only_at_the_end_get_a_file_each(run, write, tmp_path):
    claims = "".join(f"claim {'公' * 90}{x} show equality expect refuted\n" for x in "ab")
    assert run("prove", write("c.ar", claims), "--save", tmp_path / "out").status == 0
    assert len(list((tmp_path / "out").iterdir())) == 2


def test_a_second_proof_leaves_no_stale_query_or_counterexample(run, write, tmp_path):
    def files_after(first, second):
        claims = write("c.ar", f"claim a show agent_count >= {first} claim b show total {second}")
        run("prove", claims, "--save", out, "--smt2", out, "--no-suggest")
        return {re.sub(r"\.\d{3}\.", ".", x.name) for x in out.iterdir()}

    (out := tmp_path / "out").mkdir()
    write("out/mine.json", "{}")
    assert files_after(1, "> 0") == {"mine.json", "a.smt2", "b.json"}
    saved = (out / "b.json").read_text()
    found = files_after("1 and total > 0", "^ 2 >= 0")
    assert found == {"mine.json", "a.json", "b.smt2", "b.json.1.bak"}
    assert (out / "b.json.1.bak").read_text() == saved


def test_a_second_search_leaves_no_outcome_of_the_first(run, tmp_path):
    search = ["search", "examples/jackets.json", "--require", "one_each"]
    run(*search, "--count", 2, "--save", tmp_path / "x.json")
    run(*search, "--save", tmp_path / "x.json")
    assert [x.name for x in tmp_path.glob("*.json")] == ["x.json"]


def test_progress_never_goes_backwards():
    heard, pairs = [], "sum(all_agent, a -> count(all_agent, b -> x(a) * x(b) > x(a) + x(b)))"
    with progress.listening(heard.append):
        evaluate(pairs, {"x": list(range(2500))})
    counts = [int(re.sub(r"\D", "", message)) for message in heard]
    assert len(counts) > 5 and counts == sorted(counts)
