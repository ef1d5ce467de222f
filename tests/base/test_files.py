"""No input or output is lost, whatever goes wrong."""

import os
from pathlib import Path

import pytest
from commands import command

from arverify import InputError, evaluate
from arverify.base import files


@pytest.mark.parametrize(
    "line",
    [
        "prove c.ar --html ./c.ar",
        "prove c.ar --html base.ar",
        "prove . --html link.html",
        "prove c.ar --html same.json --save same.json",
        "audit t.csv --html t.csv",
        "repair equality s.json --save s.json",
        "search outcome1.json --require true --save .",
        "draw equity --using base.ar --output base.ar",
        "atlas equity equality --resume new.jsonl --svg new.jsonl",
    ],
)
def test_no_output_replaces_an_input(run, write, tmp_path, monkeypatch, line):
    scenario = Path("examples/jackets.json").read_text()
    texts = {"base.ar": "def one = 1", "c.ar": 'import "base.ar" claim c show one == 1'}
    texts |= {"t.csv": "need\n1\n", "s.json": scenario, "outcome1.json": scenario}
    monkeypatch.chdir(tmp_path)
    for name, text in texts.items():
        write(name, text)
    Path("link.html").symlink_to("c.ar")
    assert run(*line.split()).status == 2
    assert {name: Path(name).read_text() for name in texts} == texts


def test_a_failed_write_leaves_the_old_file(write, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    path = write("page.html", "old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(InputError, match="No space"):
        files.write_text(path, "new")
    assert [x.read_text() for x in path.parent.iterdir()] == ["old"]


def test_several_scenarios_under_one_name(run, tmp_path):
    found = ["search", "examples/jackets.json", "--require", "one_each", "--count", 2]
    assert run(*found, "--save", tmp_path / "x.json").status == 0
    assert sorted(x.name for x in tmp_path.iterdir()) == ["x-outcome1.json", "x-outcome2.json"]


def test_damaged_parquet(run, tmp_path):
    pytest.importorskip("polars").DataFrame({"x": range(30_000)}).write_parquet(tmp_path / "t.pq")
    with open(tmp_path / "t.pq", "r+b") as file:
        file.write(b"PAR1" + bytes(300))
    done = run("eval", "all_agent | sum(x)", tmp_path / "t.pq")
    assert done.status == 2 and "t.pq" in done.err


def test_a_terminal_with_ascii_alone():
    done = command("draw", "group_fairness", PYTHONIOENCODING="ascii")
    assert done.returncode == 0 and "->" in done.stdout and "\\u" not in done.stdout


@pytest.mark.parametrize(
    ("first", "step", "use"),
    [
        ("d0 = all_agent", "d{1} = d{0} ++ d{0}", "d40 | length > 0"),
        ("d0 = (1, 1)", "d{1} = (d{0}, d{0})", "d40 == d40"),
        ("d0(x: real) = x + 1", "d{1}(x: real) = d{0}(d{0}(x))", "d40(1) > 0"),
    ],
)
def test_definitions_that_double(run, write, first, step, use):
    lines = [f"def {x}" for x in (first, *(step.format(i, i + 1) for i in range(40)))]
    done = run("prove", write("c.ar", "\n".join([*lines, f"claim c show {use}"])))
    assert done.status == 2 and "limit" in done.err


TEXTS = {
    "t.csv": "name,x\nЛес,1\n",
    "s.json": '{"agents": {"Лес": {}}}',
    "s.yaml": "agents: [Лес]",
    "g.wmd": "# ALTERNATIVE NAME 1: Лес\n",
    "b.pb": "META\nkey;value\nPROJECTS\nproject_id\np\nVOTES\nvoter_id;vote\nЛес;p\n",
}


@pytest.mark.parametrize("encoding", ["cp1251", "utf-16-le"])
@pytest.mark.parametrize("name", TEXTS)
def test_an_encoding_is_never_guessed(run, write, name, encoding):
    file, found = write(name, TEXTS[name].encode(encoding)), 'agent("Лес") == agent("Лес")'
    done = run("eval", found, file)
    assert done.status == 2 and "--encoding" in done.err
    assert run("eval", found, file, "--encoding", encoding).out == "true\n"


def test_a_mark_overrules_the_stated_encoding(write):
    file = write("t.csv", TEXTS["t.csv"].encode("utf-8-sig"))
    assert evaluate("all_agent | map(name)", file, encoding="cp1252") == ["Лес"]


def test_claims_must_be_unicode(run, write):
    done = run("prove", write("c.ar", "claim c show true\n# café".encode("cp1252")))
    assert done.status == 2 and "c.ar:2: this is not UTF-8" in done.err
