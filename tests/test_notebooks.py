"""`%%ar` cells, help, and the example notebook."""

import pydoc

import pytest

from arverify import load, measure
from arverify.measures import gini
from arverify.tiles import accumulates, all_agent, maximum

nbclient = pytest.importorskip("nbclient")
nbformat = pytest.importorskip("nbformat")
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:jupyter_client")


def executed(notebook, **options):
    """The outputs of each cell of code, by a kernel in this Python."""
    nbclient.execute(notebook, cwd="examples", timeout=300, **options)
    return [cell.outputs for cell in notebook.cells if cell.cell_type == "code"]


def text_of(outputs):
    parts = (x.get("text") or x.get("data", {}).get("text/plain", "") for x in outputs)
    return "\n".join([*parts, *(line for x in outputs for line in x.get("traceback", ()))])


CELLS = {
    "loading": "%load_ext arverify\nimport arverify",
    "first": "%%ar\nmeasure lead = maximum(accumulates(all_agent)) - mean\nclaim c show lead >= 0",
    "lemma": "%%ar\nclaim d using c show 2 * lead >= 0\nclaim e show lead > 0",
    "as text": "arverify.evaluate('lead', {'received': [1, 3, 8]})",
    "faulty": "%%ar\ndef kept_out = 1\ndef other = laed",
    "after the fault": "'kept_out' in globals()",
    "again": "%%ar\nmeasure lead = 7",
    "as a variable": "arverify.evaluate(lead, {'received': [1]})",
    "from Python": "twice = arverify.measure('twice', 2 * lead)",
    "using Python's": "%%ar\nclaim f show twice == 14",
    "again, in Python": "old, lead = lead, arverify.measure('lead', '9')",
    "using the latest": "%%ar\nclaim h show lead == 9 and twice == 14",
    "the latest as text": "arverify.evaluate('lead', {'received': [1]})",
    "bad option": "%%ar soon\nclaim g show true",
}


@pytest.fixture(scope="module")
def cells():
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, CELLS.values())))
    return dict(zip(CELLS, executed(notebook, allow_errors=True), strict=True))


def test_a_cell_shows_each_verdict_and_may_use_earlier_names_and_claims(cells):
    assert "proved" in text_of(cells["first"])
    proved, refuted = cells["lemma"]
    assert "proved" in text_of([proved]) and "refuted" in text_of([refuted])
    assert "<svg" in refuted.data["text/html"]


def test_names_go_both_ways_and_the_latest_cell_counts(cells):
    assert text_of(cells["as text"]) == "Fraction(4, 1)"
    assert text_of(cells["as a variable"]) == "Fraction(7, 1)"
    assert text_of(cells["the latest as text"]) == "Fraction(9, 1)"
    assert "proved" in text_of(cells["using Python's"])
    assert "proved" in text_of(cells["using the latest"])


def test_a_fault_is_told_at_its_line_and_declares_nothing(cells):
    told = text_of(cells["faulty"])
    assert "cell:3:13" in told and "`laed`" in told and "Traceback" not in told
    assert text_of(cells["after the fault"]) == "False"
    assert "seconds" in text_of(cells["bad option"])


def test_the_example_notebook_runs_and_each_claim_gets_its_expected_verdict():
    outputs = executed(nbformat.read("examples/paper.ipynb", as_version=4))
    told = "\n".join(map(text_of, outputs))
    assert told.count("proved for all sizes") >= 4 and "refuted with" in told
    assert not any(word in told for word in ("bounded", "unknown", "expected"))


def test_a_tile_a_measure_and_a_term_each_have_their_own_help():
    mine = measure("mine", all_agent | accumulates | maximum, description="The most of anyone.")
    assert "The most of anyone." in pydoc.render_doc(mine)
    assert "Gini" in gini.__doc__ and "maximum" in maximum.__doc__
    assert "immutable" in (mine + 1).__doc__


def test_a_loaded_file_shows_its_contents(write):
    file = load(write("a.ar", "# The <b>pay</b>.\ndef pay = 3\nclaim high show pay > 2"))
    assert repr(file) == "def    pay   The <b>pay</b>.\nclaim  high  show pay > 2"
    assert "&lt;b&gt;pay" in file._repr_html_() and "high" in file._repr_html_()
