"""The commands' contract: exit status, JSON, and what Ctrl-C does."""

import pkgutil
import signal
import subprocess
import sys

import pytest

CLAIMS = (
    "claim yes show strict_equity => equity\nclaim no show equity => strict_equity expect refuted\n"
)


@pytest.mark.parametrize(
    ("arguments", "status"),
    [
        (["prove", "strict_equity => equity"], 0),
        (["prove", "equity => strict_equity"], 1),
        (["prove", "equality", "--given", "false"], 1),
        (["prove", "equty"], 2),
        (["prove", "absent.ar"], 2),
        (["prove", "true", "--timeout", "nan"], 2),
        (["prove", "agent_count < 9", "--max-agents", "2"], 3),
        (["eval", "1 / 0", "examples/bandwidth.json"], 0),
        (["eval", "accumulates", "examples/bandwidth.json"], 2),
        (["eval", "jain", "--agents", "examples/loans.csv"], 2),
        (["search", "examples/jackets.json", "--require", "one_each and unshared"], 1),
        (["show", "jian"], 2),
    ],
)
def test_exit_status(run, arguments, status):
    found = run(*arguments)
    assert found.status == status
    assert found.err.startswith("error: ") == (status == 2)


def test_files_give_the_same_json_on_any_number_of_cores(run, write):
    path = write("c.ar", CLAIMS)
    one, many = (
        run("prove", path.parent, "--json", "--jobs", jobs).json["claims"] for jobs in (1, 3)
    )
    assert [x | {"seconds": 0} for x in one] == [x | {"seconds": 0} for x in many]
    assert [(x["name"], x["verdict"], x["expected"]) for x in one] == [
        ("yes", "proved", "proved"),
        ("no", "refuted", "refuted"),
    ]
    assert one[1]["smallest"] is True
    assert len(run("prove", path, "--only", "no", "--json").json["claims"]) == 1


def test_a_saved_counterexample_can_be_evaluated_again(run, tmp_path):
    run("prove", "equity => strict_equity", "--save", tmp_path / "c.json")
    assert run("eval", "(equity, strict_equity)", tmp_path / "c.json", "--json").json == {
        "value": [True, False]
    }


@pytest.mark.parametrize(
    ("text", "printed"),
    [
        ("5 / 18", {"value": "5/18", "approx": 5 / 18}),
        ("sqrt(2)", {"value": "sqrt(2)", "approx": 2**0.5}),
        ("all_agent", {"value": ["A", "B", "C", "D"]}),
        (
            "ln(0)",
            {"value": None, "why": "the logarithm of a number that is not positive, in `ln(0)`"},
        ),
        ("10 ^ 5000", {"value": "1e+5000", "approx": None, "exact": False}),
    ],
)
def test_values_as_json(run, text, printed):
    assert run("eval", text, "examples/bandwidth.json", "--json").json == printed


def test_names_cannot_drive_the_terminal(run, write):
    path = write("s.json", r'{"agents": ["\u001b[2J"]}')
    assert run("eval", "all_agent", path).out == "[\\x1b[2J]\n"


def test_the_library_can_be_browsed(run):
    assert "gini_complement" in run("list", "gini").out
    assert "forall a in all_agent: received(a) >= need(a)" in run("show", "equity").out


@pytest.mark.parametrize("command", [["show"], ["list"], ["draw", "equity", "--open"]])
def test_a_name_may_be_spelt_as_in_the_paper(run, command):
    hyphens, underscores = (run(*command, x) for x in ("all-at-least", "all_at_least"))
    assert hyphens.status == 0 and hyphens.out == underscores.out


def test_help_loads_no_solver():
    script = "import sys, arverify.cli; arverify.cli.arguments.parser(); print(*sys.modules)"
    loaded = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    ).stdout.split()
    assert not {"z3", "sympy", "lark", "polars"} & set(loaded)


@pytest.mark.skipif(sys.platform == "win32", reason="it sends a POSIX signal")
def test_a_long_run_shows_progress_and_ctrl_c_stops_it():
    command = [
        sys.executable,
        "-m",
        "arverify",
        "prove",
        "mms => prop1",
        "--given",
        "goods and allocation",
        "--timeout",
        "600",
    ]
    restore = lambda: signal.signal(signal.SIGINT, signal.default_int_handler)  # noqa: E731
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=restore
    ) as process:
        assert " s] " in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert process.wait(30) == 130
        assert process.stderr.read().endswith("interrupted\n")


def test_options_may_stand_anywhere(run):
    assert run("eval", "agent_count", "--exact", "examples/bandwidth.json").out == "4\n"
    assert run("prove", "proofs/steps.ar", "--only", "nobody", "proofs/rates.ar").status == 2
    with pytest.raises(SystemExit):
        run("eval", "agent_count", "--exact", "examples/bandwidth.json", "more")


def test_a_counterexample_may_name_a_set(run):
    out = run("prove", "forall s in subsets(all_agent): length(s) < 2", "--no-suggest").out
    assert "refuted with 2 agents" in out and "[A, B]" in out


@pytest.mark.parametrize(
    "place",
    [
        "arverify.proving.results.reasons",
        "arverify.rendering.terminal.scenario_lines",
        "arverify.proving.verdicts.attempts.Attempts.search",
    ],
)
def test_an_internal_error_costs_one_claim(run, write, tmp_path, monkeypatch, place):
    original = pkgutil.resolve_name(place)

    def faulty(first, *others):
        if getattr(first, "claim", None) and first.claim.name != "false_one":
            return original(first, *others)
        raise KeyError("planted")

    monkeypatch.setattr(place, faulty)
    claims = write("c.ar", "claim false_one show equality\nclaim true_one show agent_count > 0")
    out = run("prove", claims, "--no-suggest", "--html", tmp_path / "page.html").out
    assert "an internal error occurred: KeyError('planted')" in out and "ok    true_one" in out
    assert run("prove", claims, "--no-suggest", "--json").json["claims"][1]["verdict"] == "proved"


def test_no_text_is_written_into_a_file_named_as_another_kind_of_picture(run, tmp_path):
    refused = run("draw", "jain", "--output", tmp_path / "jain.PNG")
    assert refused.status == 2 and ".svg" in refused.err and not list(tmp_path.iterdir())


def test_a_bool_is_compared_with_a_number_as_0_or_1(run):
    compared = run("compare", "equality", "jain", "--given", "total > 0")
    assert "indicator(equality) <= jain: proved" in compared.out
