"""Writes the library's reference, the pictures and the atlases: `python docs/generate.py`."""

from pathlib import Path

from arverify import atlas, draw
from arverify.library import library
from arverify.library.catalogue import catalogue
from arverify.rendering.diagrams.implications import implications_svg

DOCS = Path(__file__).parent
ATLASES = {
    "paper": (
        "equality equity strict_equity no_subsidy per_family per_child single_guardian "
        "everyone_served weak_envy_freeness group_fairness generalized_group_fairness "
        "individual_fairness",
        "",
    ),
    "division": ("envy_free efx ef1 proportional prop1 mms pareto_optimal", "goods allocation"),
}


def library_page() -> str:
    entries = [entry for entry in catalogue(library()).values() if entry.kind != "formula"]
    lines = [
        "# The library",
        "",
        "These names are always in scope. `arverify show NAME` prints a name's source, and each",
        "measure has its formula beside it as `NAME_definition`.",
        "`docs/generate.py` writes this page.",
    ]
    for subject in dict.fromkeys(entry.subject for entry in entries):
        lines += [
            "",
            f"## {subject}",
            "",
            "| Name | Kind | Type or use | Meaning |",
            "|---|---|---|---|",
        ]
        for entry in (entry for entry in entries if entry.subject == subject):
            usage = entry.usage.replace("|", r"\|")
            lines.append(f"| `{entry.name}` | {entry.kind} | `{usage}` | {entry.description} |")
    return "\n".join(lines) + "\n"


def write_atlases() -> None:
    page = (DOCS / "atlases.md").read_text(encoding="utf-8")
    for name, (measures, givens) in ATLASES.items():
        found = atlas(measures.split(), givens.split())
        (DOCS / f"images/atlas-{name}.svg").write_text(implications_svg(found), encoding="utf-8")
        before, marker, rest = page.partition(f"<!-- atlas: {name} -->\n```text\n")
        page = f"{before}{marker}{found}\n{rest[rest.index('```') :]}"
    (DOCS / "atlases.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    (DOCS / "library.md").write_text(library_page(), encoding="utf-8")
    picture = draw("jain", DOCS.parent / "examples/bandwidth.json").svg
    (DOCS / "images/jain.svg").write_text(picture, encoding="utf-8")
    write_atlases()
