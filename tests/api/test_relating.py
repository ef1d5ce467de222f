"""Comparisons, axioms and atlases."""

import json
from concurrent.futures import ThreadPoolExecutor

import pytest

from arverify import InputError, Term, atlas, compare, evaluate, properties

MEASURES = ["no_subsidy", "equality", "per_family", "strict_equity", "equity", "not equity"]


@pytest.mark.parametrize(
    ("first", "second", "relation"),
    [
        ("equality", "per_family", "equivalent"),
        ("strict_equity", "equity", "stronger"),
        ("efx", "envy_free", "weaker"),
        ("equality", "equity", "incomparable"),
        ("no_subsidy", "total > 0", "incompatible"),
    ],
)
def test_relations_between_bools(first, second, relation):
    assert compare(first, second).relation == relation


def test_relations_between_numbers():
    found = compare("jain ^ 2", "jain")
    assert (found.relation, found.same_order) == ("at most", True)
    found = compare("total", "all_agent | accumulates | maximum", "nonnegative")
    assert (found.relation, found.same_order) == ("at least", False)


@pytest.mark.parametrize(
    ("measure", "failing"),
    [("jain", []), ("gini_complement", []), ("hoover", ["strict transfer principle"])],
)
def test_every_axiom_is_decided(measure, failing):
    found = properties(measure, using="examples/hoover.ar", timeout=60)
    assert None not in found.holds.values()
    assert [name for name, holds in found.holds.items() if not holds] == failing
    assert found.higher_is_fairer is (measure != "hoover")


def test_a_measure_that_favours_the_first_agent_is_not_anonymous():
    assert properties("all_agent | accumulates | first / total").holds["anonymity"] is False


def test_an_atlas_reuses_what_it_knows_and_its_scenarios_are_counterexamples():
    found = atlas(MEASURES, jobs=1)
    assert not found.undecided
    assert found.relation("strict_equity", "not equity") == "incompatible"
    assert found.relation("no_subsidy", "per_family") == "stronger"
    assert {answer.source for answer in found.answers.values()} >= {
        "solver",
        "another pair's scenario",
    }
    for answer in found.answers.values():
        if scenario := answer.result.counterexample:
            *_, premise = answer.result.claim.givens
            assert evaluate(Term(premise), scenario) is True
            assert evaluate(Term(answer.result.claim.goal), scenario) is not True
    chain = atlas(["total > 1", "total > 2", "total > 0"], jobs=1)
    assert "transitivity" in {answer.source for answer in chain.answers.values()}


class Counting(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def test_an_interrupted_atlas_resumes(tmp_path):
    journal = tmp_path / "atlas.jsonl"

    def run():
        with Counting(1) as executor:
            return atlas(MEASURES, resume=journal, executor=executor).to_dict()[
                "pairs"
            ], executor.submitted

    pairs, from_scratch = run()
    lines = journal.read_text().splitlines(keepends=True)
    journal.write_text("".join(lines[:6]) + lines[6][:20])
    assert run() == (pairs, from_scratch - 5)
    assert run() == (pairs, 0)


def test_a_journal_does_not_answer_for_a_changed_definition(write, tmp_path):
    def relation(bound):
        own = write("own.ar", f"measure rich = total > {bound}")
        return atlas(["rich", "total > 5"], using=own, resume=tmp_path / "j.jsonl").relation(
            "rich", "total > 5"
        )

    assert (relation(9), relation(1)) == ("stronger", "weaker")


@pytest.mark.parametrize(
    "damage",
    [
        {"verdict": "proved"},
        {"verdict": "bounded"},
        {"verdict": "bounded", "effort": "much", "seconds": 0, "bounds": 3, "reason": None},
        {"verdict": ["proved"]},
    ],
)
def test_a_damaged_entry_is_decided_again(tmp_path, damage):
    journal, pair = tmp_path / "j.jsonl", ["strict_equity", "equity"]
    atlas(pair, resume=journal)
    header, *entries = map(json.loads, journal.read_text().splitlines())
    assert [set(x) for x in entries] == [{"key", "verdict", "certificate"}] * len(entries)
    damaged = [header, *({"key": x["key"]} | damage for x in entries)]
    journal.write_text("".join(f"{json.dumps(x)}\n" for x in damaged))
    assert atlas(pair, resume=journal).relation(*pair) == "stronger"


def test_another_file_is_not_taken_for_a_journal(write):
    path = write("notes.json", json.dumps({"mine": 1}))
    with pytest.raises(InputError, match="not an atlas's journal"):
        atlas(MEASURES, resume=path)
    assert json.loads(path.read_text()) == {"mine": 1}


def test_an_atlas_on_a_local_dask_cluster(run):
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        found = run(
            "atlas", "strict_equity", "equity", "--dask", cluster.scheduler_address, "--json"
        )
    assert found.json["pairs"] == [
        {"first": "strict_equity", "second": "equity", "relation": "stronger"}
    ]


def test_nothing_is_said_to_hold_under_givens_that_nothing_meets():
    clash = ["total > 0", "no_subsidy"]
    for ask in (
        lambda: compare("equality", "equity", clash),
        lambda: compare("jain", "gini", "no_subsidy"),
        lambda: atlas(["equality", "equity"], clash),
        lambda: properties("total", "false"),
    ):
        with pytest.raises(InputError, match="no scenario meets all of"):
            ask()
    assert compare("total < total", "equality").relation == "stronger"


def test_axioms_about_amounts_do_not_judge_a_measure_that_looks_behind_them():
    handed_out = "sum(all_agent, a -> sum(bundle(a), utility))"
    found = properties(f"{handed_out} / total", timeout=5)
    assert "scale invariance" in found.not_applicable and found.holds["anonymity"] is not False
