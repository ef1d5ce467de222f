"""Terms, scenarios and results as HTML."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from contextlib import suppress
from itertools import starmap

from arverify.api.explaining.rates import Rates
from arverify.base.errors import InputError
from arverify.evaluation.reasons import reasons
from arverify.language.printer import to_text
from arverify.notation.pipelines import tiles_of
from arverify.proving.results import Result
from arverify.rendering.diagrams.boxes import pipeline_diagram
from arverify.rendering.diagrams.writers import to_svg
from arverify.rendering.formulas.first_order import first_order
from arverify.rendering.formulas.typesetting import typeset
from arverify.rendering.grids import rates_grid, scenario_grids
from arverify.rendering.markup import Content, Markup, markup, tag
from arverify.rendering.terminal import advice, known_lines, verdict_text
from arverify.rendering.web.pictures import outcome_picture
from arverify.scenarios.scenario import Scenario
from arverify.terms import nodes as n

SIGNS = {
    "proved": "✓",
    "refuted": "✗",
    "vacuous": "∅",
    "bounded": "≤",
    "unknown": "?",
    "true": "✓",
    "false": "✗",
    "undefined": "?",
}
_LONGEST_FORMULA = 20_000


def badge(word: str) -> Markup:
    """Each verdict has its own sign, colour and border, so none passes for another even in grey."""
    return tag("span", f"{SIGNS[word]} {word}", class_=f"badge {word}")


def verdict_badge(result: Result) -> Markup:
    """A counterexample that the claim asks for is a success, though it is no proof."""
    if result.verdict == result.expected == "refuted":
        return tag("span", "✓ refuted, as expected", class_="badge expected")
    return badge(result.verdict)


def note(text: str) -> Markup:
    return tag("p", text, class_="note")


def scrolling(content: Content) -> Markup:
    return tag("div", content, class_="scroll") if content else Markup()


def lines(texts: Iterable[str]) -> Markup:
    return tag("pre", text) if (text := "\n".join(texts)) else Markup()


def table(header: Iterable[Content], rows: Iterable[Iterable[Content]]) -> Markup:
    head = tag("thead", tag("tr", (tag("th", cell) for cell in header)))
    body = tag("tbody", (tag("tr", (tag("td", cell) for cell in row)) for row in rows))
    return scrolling(tag("table", head, body))


def formula(node: n.Node) -> Markup:
    with suppress(InputError):
        if len(written := typeset(first_order(node).value).mathml) < _LONGEST_FORMULA:
            return scrolling(tag("math", written, display="block"))
    return Markup()


def term(node: n.Node) -> Markup:
    picture = None
    with suppress(InputError):
        picture = to_svg(pipeline_diagram(tiles_of(node), {}), to_text(node))
    return markup(tag("code", to_text(node)), scrolling(picture), formula(node))


def scenario(shown: Scenario, offenders: Collection[str] = ()) -> Markup:
    picture = outcome_picture(shown, offenders)
    legend = (
        note("! marks the agents who take part in a violation.") if offenders and picture else None
    )
    return markup(scrolling(picture), legend, starmap(table, scenario_grids(shown)))


def result(shown: Result, title: str | None = None, **attributes: str) -> Markup:
    claim = shown.claim
    clauses = [
        *(("given", x) for given in claim.givens for x in n.conjuncts(given)),
        ("show", claim.goal),
    ]
    proof = tag("details", tag("summary", "Proof"), lines(shown.proof), open="")
    return tag(
        "section",
        tag("h3", verdict_badge(shown), " ", title or shown.name),
        (
            markup(tag("p", tag("b", word), " ", tag("code", to_text(node))), formula(node))
            for word, node in clauses
        ),
        _evidence(shown),
        table(["line", "verdict", "step"], map(_step_row, shown.steps)) if shown.steps else None,
        proof if shown.proof else None,
        **{"class_": "card", **attributes},
    )


def step(shown: Result) -> Markup:
    """Its verdict, its goal, and all that it may use."""
    known = tag("ul", (tag("li", tag("code", fact)) for fact in shown.known))
    return markup(
        tag("h3", badge(shown.verdict), " ", tag("code", shown.text)),
        tag("h2", "Goal"),
        tag("code", to_text(shown.claim.goal)),
        formula(shown.claim.goal),
        tag("h2", "Known"),
        known if shown.known else note("Nothing."),
        _evidence(shown, lists_the_facts=False),
    )


def _evidence(shown: Result, lists_the_facts: bool = True) -> Markup:
    verdict, found = verdict_text(shown), shown.shown_counterexample
    return markup(
        tag("p", f"{verdict[:1].upper()}{verdict[1:]}."),
        scenario(found, reasons(shown.claim.goal, found).offenders) if found else None,
        lines(
            [
                *shown.why,
                *advice(shown),
                *(known_lines(shown) if shown.text and lists_the_facts else ()),
            ]
        ),
    )


def _step_row(step: Result) -> list[Content]:
    details = None if step.is_expected else _evidence(step)
    return [str(step.line or ""), badge(step.verdict), markup(tag("code", step.text), details)]


def rates(shown: Rates) -> Markup:
    grid = rates_grid(shown)
    return markup(table(*grid), map(note, shown.notes_on_undefined)) if grid.rows else Markup()
