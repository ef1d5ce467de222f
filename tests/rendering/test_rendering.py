"""Diagrams, formulas and web pages."""

import shutil
import subprocess
from fractions import Fraction
from itertools import combinations
from xml.etree import ElementTree

import pytest
import sympy

from arverify import Scenario, atlas, derive, draw, evaluate, parse, prove, to_latex, to_sympy
from arverify.language.library import library
from arverify.rendering.grids import Grid
from arverify.terms.nodes import Quantifier, walk

HOSTILE = ["<script>document.title='x'</script>", "a_b & 50%"]
FIGURES = [
    *["equality", "equity", "group_fairness", "individual_fairness", "jain", "gini_complement"],
    *["theil_complement", "false_positive_correlation", "correlation", "received", "no_subsidy"],
    *["per_child", "per_family", "single_guardian", "group_figure", "theil_figure"],
]


def hostile_scenario():
    return Scenario(
        {name: {"need": 2, "group": name} for name in HOSTILE},
        {HOSTILE[0]: {"utility": 1}},
        {HOSTILE[1]: HOSTILE[:1]},
    )


EDGES = "e => (r => [r.left, r.top, r.right, r.bottom])(e.getBoundingClientRect())"
BOXES = f"boxes => boxes.map(box => [...box.querySelectorAll('rect, text')].map({EDGES}))"


def overlap(one, other):
    return (
        min(one[2], other[2]) - max(one[0], other[0]) > 0.5
        and min(one[3], other[3]) - max(one[1], other[1]) > 0.5
    )


def within(inner, outer):
    return (
        outer[0] <= inner[0]
        and outer[1] <= inner[1]
        and inner[2] <= outer[2]
        and inner[3] <= outer[3]
    )


@pytest.mark.parametrize("primitives", [False, True])
def test_no_figure_of_the_paper_has_an_overlap_or_a_clipped_label(page, primitives):
    for name in FIGURES:
        page.set_content(draw(name, primitives=primitives, using="proofs/figures.ar").svg)
        whole = page.locator("svg").evaluate(EDGES)
        boxes = page.locator("g.box").evaluate_all(BOXES)
        assert len(boxes) > 1
        assert not any(overlap(one[0], other[0]) for one, other in combinations(boxes, 2)), name
        for frame, *labels in boxes:
            assert within(frame, whole), name
            assert all(within(label, frame) for label in labels), name
            assert not any(overlap(*pair) for pair in combinations(labels, 2)), name


def test_a_drawing_shows_values_and_opens_derived_tiles():
    assert "→ [20, 20, 20, 0]" in str(draw("jain", "examples/bandwidth.json"))
    opened = str(draw("equality", primitives=True))
    assert "fold" in opened
    assert "accumulates" not in opened


def test_a_quantifier_may_bind_the_name_of_its_own_domain():
    assert "→ false" in str(draw("let a = [1, 5] in forall a, b in a: a + b < 9", {"x": [1]}))


def test_names_stay_text_in_svg():
    root = ElementTree.fromstring(draw("equity", hostile_scenario()).svg)
    assert "<script>" in "".join(root.itertext())
    assert not any(element.tag.endswith("script") for element in root.iter())


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no pdflatex on the PATH")
def test_tikz_and_formulas_compile(tmp_path):
    formulas = [
        "theil_complement",
        "ef1",
        "equalized_odds_difference",
        r'all_agent | forall(a -> group(a) == "a_b & 50% \\x{")',
    ]
    body = draw("equity", hostile_scenario()).tikz + "".join(
        rf"\[{to_latex(x)}\]" for x in formulas
    )
    (tmp_path / "t.tex").write_text(
        r"\documentclass{article}\usepackage{tikz,amsmath}\begin{document}"
        + body
        + r"\end{document}"
    )
    assert (
        subprocess.run(
            ["pdflatex", "-halt-on-error", "t.tex"], cwd=tmp_path, capture_output=True
        ).returncode
        == 0
    )


def test_a_pipeline_as_a_formula():
    assert (
        to_latex("equity") == r"\forall a \in A \colon \textrm{received} (a) \geq \textrm{need} (a)"
    )
    n, amount = (
        sympy.Symbol("n", integer=True, positive=True),
        sympy.Function("received", real=True),
    )
    written_out = to_sympy("jain").subs(n, 2).doit()
    assert written_out.subs({amount(1): 1, amount(2): 3}) == sympy.Rational(4, 5)


@pytest.mark.parametrize("name", ["jain", "gini_complement", "theil_complement"])
def test_a_measure_at_a_fixed_size_has_the_evaluators_value(name):
    expression = to_sympy(name, agents=3)
    amounts = dict(zip(sorted(expression.free_symbols, key=str), (1, 2, 6), strict=True))
    expected = evaluate(name, {"x": [1, 2, 6]}, settings={"received": "x"})
    assert float(expression.subs(amounts)) == pytest.approx(float(expected))
    assert float(expression.diff(next(iter(amounts))).subs(amounts)) > 0


def test_no_bound_variable_escapes_its_sum():
    assert {symbol.name for symbol in to_sympy("group_fairness").free_symbols} == {"n"}


@pytest.mark.parametrize("name", [name for name in library() if name.endswith("_definition")])
def test_every_definition_yields_an_equivalent_pipeline(name):
    found = derive(name)
    assert found.result.verdict == "proved"
    assert not any(isinstance(node, Quantifier) for node in walk(found.pipeline.node))


def test_a_derived_pipeline_keeps_undefined_as_it_was():
    found = derive("forall a in all_agent: 1 / need(a) > 1 => protected(a)")
    assert found.result.verdict == "proved"
    assert (
        evaluate(found.pipeline, {"need": [0, Fraction(1, 2)], "protected": [False, False]})
        is False
    )


def test_notebooks_show_terms_scenarios_and_results():
    for shown, part in (
        (parse("jain"), "<svg"),
        (hostile_scenario(), "&lt;script&gt;"),
        (prove("equity"), "refuted"),
        (atlas(["equity", "equality"]), "matrix"),
    ):
        assert part in shown._repr_html_()
        assert "<script" not in shown._repr_html_()


@pytest.mark.parametrize("width", [360, 1200])
def test_reports_in_a_browser(page, run, write, tmp_path, width):
    claims = write(
        "c.ar",
        f'claim hostile show forall a in all_agent: group(a) != "{HOSTILE[0]}"\n'
        "claim sure show strict_equity => equity\nclaim open show agent_count < 9",
    )
    table = write("t.csv", f"group,income,hired\n{HOSTILE[0]},1,yes\n{HOSTILE[1]},3,no\n")
    run("prove", claims, "--max-agents", 2, "--html", tmp_path / "prove.html")
    run(
        "audit",
        table,
        "--set",
        "received = income",
        "--set",
        "selected = hired",
        "--html",
        tmp_path / "audit.html",
    )
    run(
        "atlas",
        "strict_equity",
        "equity",
        f'all_agent | forall(a -> group(a) == "{HOSTILE[0]}")',
        "--html",
        tmp_path / "atlas.html",
    )
    page.set_viewport_size({"width": width, "height": 700})
    for name in ("atlas", "audit", "prove"):
        page.goto((tmp_path / f"{name}.html").as_uri())
        assert HOSTILE[0] in page.inner_text("body")
        assert page.locator("script, link, img, iframe").count() == 0
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        if name == "atlas":
            assert page.locator(".evidence:visible").count() == 0
            page.click(".matrix a.proved")
            assert "Proved for all sizes" in page.inner_text(".evidence:visible")
        if name == "audit":
            assert page.locator("svg polyline").count() > 0
    look = "e => [getComputedStyle(e).backgroundColor, getComputedStyle(e).borderStyle]"
    proved, bounded = (
        page.locator(f".badge.{verdict}").first.evaluate(look) for verdict in ("proved", "bounded")
    )
    assert all(one != other for one, other in zip(proved, bounded, strict=True))
    assert page.locator(".offender").count() == 1


def test_wide_letters_and_combining_marks_keep_the_columns_aligned():
    grid = Grid(["name", "x"], [["東京都", "1"], ["Zoe\u0308", "2"]])
    assert grid.lines() == ["name    x", "東京都  1", "Zoe\u0308     2"]
