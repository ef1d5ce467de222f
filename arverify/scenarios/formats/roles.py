"""What a header suggests that its column lists. Names and stated headers count for more."""

import re

AGENTS, RESOURCES, EITHER = "agents", "resources", "agents or resources"
NAMES, VALUES, RANKS, ATTRIBUTES = "names", "values", "ranks", "attributes"

_WORDS = {
    AGENTS: """agent person people heir student pupil applicant voter player bidder worker doctor
        employee participant member user recipient owner resident tenant roommate reviewer child
        family household candidate who""",
    RESOURCES: "resource item good object asset thing gift prize chore alternative",
    # These are mostly handed out, but a school or a hospital can be an agent too.
    EITHER: """course class school college university hospital project room house job task paper
        slot shift seat product choice option topic module seminar flat apartment bedroom office
        desk plot lot property""",
    NAMES: "name id no nr num number code key index unnamed",
    VALUES: "value valuation utility score points bid rating amount worth",
    # Of these, more is not better.
    RANKS: "rank ranking ranked priority preference cost distance acceptable approves",
    ATTRIBUTES: """weight weights entitlement entitlements budget budgets credits need income age
        capacity quota share seniority limit price endowment""",
}
_ROLES = {word: role for role, words in _WORDS.items() for word in words.split()}
UNNAMED = "column_1"
"""What stands for the blank corner of a table."""


def words_of(text: str) -> list[str]:
    """Without a remark in brackets, such as a unit."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=.)[(\[].*", "", text.lower()))


def stem_of(header: str) -> str:
    """What `item 1` and `item 2` share."""
    return header.rstrip("0123456789")


def roles_in(header: str) -> list[str | None]:
    """Of each word."""
    return [_ROLES.get(word) for word in words_of(header)]


def role_of(header: str) -> str | None:
    """As of `Items` or `student_id`. Any other code, such as `badge no`, is one of `NAMES`."""
    own = [word for word in words_of(header) if _ROLES.get(word) != NAMES]
    if len(own) == 1 and (role := _ROLES.get(own[0]) or _ROLES.get(own[0].removesuffix("s"))):
        return role
    return NAMES if header == UNNAMED or NAMES in roles_in(header) else None
