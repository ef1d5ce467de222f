"""An audit as HTML: what the terminal says, with plots and the way to repeat it."""

from __future__ import annotations

from collections.abc import Iterator

from arverify.api.auditing import curves
from arverify.api.auditing.audits import Audit
from arverify.api.explaining.rates import MEAN, SIZE
from arverify.rendering.audit_report import Passage, passages_of
from arverify.rendering.markup import Content, Markup, markup, tag
from arverify.rendering.web.fragments import lines, note, table
from arverify.rendering.web.plots import curve_plot, rate_plot


def audit_html(audit: Audit) -> Markup:
    *on_groups, on_measures = map(_passage, passages_of(audit))
    skipped = lines(f"{name}: {why}" for name, why in audit.skipped.items())
    summary = tag("summary", f"{len(audit.skipped)} measures were skipped")
    return markup(
        on_groups,
        _plots(audit),
        on_measures,
        tag("details", summary, skipped) if audit.skipped else None,
        tag("h2", "To repeat this audit"),
        note(f"It was made by arverify {audit.record.version}, with these settings."),
        tag("p", tag("code", audit.record.command)),
    )


def _passage(passage: Passage) -> Content:
    sentences, grid, title, is_warning = passage
    return [
        [tag("h2", title) if title else None, table(*grid)] if grid.rows else None,
        (tag("p", x, class_="warning" if is_warning else "") for x in sentences),
    ]


def _plots(audit: Audit) -> Iterator[Content]:
    rates = audit.group_rates
    plots = (rate_plot(x, rates.shown) for x in rates.figures if x not in (SIZE, MEAN))
    yield tag("div", plots, class_="plots")
    is_sample = audit.record.rows > curves.MOST_ROWS
    sample = f" It is drawn from a sample of {curves.MOST_ROWS:,} rows." if is_sample else ""
    if lorenz := audit.curves.lorenz:
        plot = curve_plot("agents, poorest first", "share of the total", {"": lorenz})
        about = f"The dashed line is equality.{sample}"
        yield tag("h2", "Lorenz curve"), note(about), tag("div", plot, class_="plots")
    if calibration := audit.curves.calibration:
        plot = curve_plot("score", "base rate", calibration)
        about = (
            "Where a score means the same in every group, the curves coincide. "
            f"A point stands for at least ten rows.{sample}"
        )
        yield tag("h2", "Calibration"), note(about), tag("div", plot, class_="plots")
