"""The result of a run, to be published. It leaves out each agent's data, such as a grade."""

from __future__ import annotations

from arverify.api.run import RunResult
from arverify.base.errors import counted
from arverify.rendering.markup import Content, Markup, markup, tag
from arverify.rendering.outcomes import final_state
from arverify.rendering.web import fragments
from arverify.rendering.web.fragments import badge, note, table
from arverify.terms import nodes as n


def run_html(run: RunResult) -> Markup:
    procedure = run.raw.procedure
    steps = f" ended after {counted(len(run.raw.steps), 'step')}. "
    choices = [[name, f"{count:,}"] for name, count in run.choices.items()]
    measures = [[badge(x.verdict), tag("code", x.name), x.description] for x in run.guarantees]
    left_out = f"It leaves out {counted(run.left_out, 'row')} with blank cells, as does all below."
    return markup(
        tag("p", tag("code", procedure.name), steps, run.description),
        tag("p", left_out, class_="warning") if run.left_out else None,
        _section("Who gets what", _outcome(run)),
        _section("How many got each choice", choices and table(["received", "times"], choices)),
        _section(
            "What holds here",
            measures and table(["verdict", "measure", "meaning"], measures),
            note("Each was computed on this result, whether the rule promises it or not."),
        ),
        _section("How ties were broken", tag("p", _ties(run.seed))),
    )


def _section(title: str, content: Content, remark: Content = None) -> Content:
    return markup(tag("h2", title), content, remark) if content else None


def _outcome(run: RunResult) -> Markup:
    if n.RECEIVES not in run.raw.state:
        return fragments.scenario(final_state(run))
    outcome = run.scenario.outcome
    return table(["agent", "receives"], ([x, ", ".join(y) or "–"] for x, y in outcome.items()))


def _ties(seed: int | None) -> str:
    rule = (
        "Where a step could be taken with several agents or resources, whether it gives something "
        "or takes something away, it was taken with the first"
    )
    if seed is None:
        return f"{rule} in the order of their names. No lot was drawn."
    return (
        f"{rule} in an order that was drawn by lot, with the seed {seed}. To check it, sort the "
        f"names by the SHA-256 hash of “{seed}:NAME” in UTF-8."
    )
