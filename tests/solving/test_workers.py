"""Workers that start badly or are interrupted."""

import gc
import os

import z3
from commands import command

from arverify import prove
from arverify.api.relating import atlases
from arverify.solving.workers import pool


def test_a_worker_that_prints_as_it_starts(write):
    hook = write("sitecustomize.py", "print('B' * 9, end='', flush=True)")
    done = command("prove", "equity => equity", PYTHONPATH=str(hook.parent))
    assert done.returncode == 0 and "proved" in done.stdout


def test_a_worker_that_never_starts(monkeypatch):
    pool.stop()
    monkeypatch.setattr(pool, "_START", "import time; time.sleep(60)")
    monkeypatch.setattr(pool, "_SECONDS_TO_START", 0.2)
    result = prove("true", timeout=0.2)
    assert result.verdict == "unknown" and "could not start" in result.reason


def test_an_interrupted_atlas_prints_what_it_has(run, monkeypatch):
    def report(message, seen=[]):  # noqa: B006
        seen.append(message)
        if len(seen) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr(atlases.progress, "report", report)
    done = run("atlas", "strict_equity", "equity", "equality", "--jobs", 1, "--json")
    assert done.status == 130
    assert [x["verdict"] for x in done.json["implications"]] == ["proved"]


def open_contexts(_seconds):
    return sum(isinstance(x, z3.Context) for x in gc.get_objects())


def test_a_worker_keeps_no_solver_of_an_earlier_job():
    pool.stop()
    for least in range(12):
        assert prove(f"total + {least} >= 0", "nonnegative").verdict == "proved"
    assert pool.run(open_contexts, 10).value <= 2


def read_standard_input(_seconds):
    return os.read(0, 1)


def test_a_worker_does_not_wait_on_its_standard_input():
    """On Windows, a read that waits there would block the loading of NumPy."""
    assert pool.run(read_standard_input, 20).value == b""
