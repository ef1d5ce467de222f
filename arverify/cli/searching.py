"""`arverify search` and `arverify repair`."""

from argparse import Namespace
from collections.abc import Callable
from typing import Any

from arverify.api.searching import repairing, searches
from arverify.base import progress
from arverify.cli.console import AS_EXPECTED, INTERRUPTED, NOT_AS_EXPECTED, UNDECIDED, answer, save
from arverify.cli.data_options import required_scenario, row_options, scenario_from

_STATUS = {
    searches.FOUND: AS_EXPECTED,
    searches.IMPOSSIBLE: NOT_AS_EXPECTED,
    searches.UNKNOWN: UNDECIDED,
}


def search(arguments: Namespace) -> int:
    progress.report("searching")
    found = searches.search(
        scenario_from(arguments),
        require=arguments.require,
        breaking=arguments.breaking,
        maximize=arguments.maximize,
        minimize=arguments.minimize,
        leximin=arguments.leximin,
        count=arguments.count,
        find=arguments.find,
        settings=arguments.set,
        using=arguments.using,
        timeout=arguments.timeout,
        max_agents=arguments.max_agents,
        max_resources=arguments.max_resources,
        **row_options(arguments),
    )
    return _finish(
        arguments,
        found,
        r"outcome\d+",
        lambda one: {f"outcome{i}": x for i, x in enumerate(one.scenarios, 1)},
    )


def repair(arguments: Namespace) -> int:
    progress.report("searching for the fewest changes")
    found = repairing.repair(
        [arguments.measures, *arguments.require],
        required_scenario(arguments),
        keep_counts=arguments.keep_counts,
        settings=arguments.set,
        using=arguments.using,
        timeout=arguments.timeout,
        **row_options(arguments),
    )
    return _finish(
        arguments, found, "repaired", lambda one: {"repaired": one.scenario} if one.scenario else {}
    )


def _finish(
    arguments: Namespace, found: Any, family: str, scenarios: Callable[[Any], dict[str, Any]]
) -> int:
    answer(arguments.json, found)
    # A label is the user's text, so it is no part of a file's name.
    parts = (
        {f"slice{i}-": x for i, x in enumerate(found.values(), 1)} if arguments.by else {"": found}
    )
    save(
        arguments.save,
        {p + name: x for p, one in parts.items() for name, x in scenarios(one).items()},
        rf"(slice\d+-)?{family}",
    )
    if any(one.interrupted for one in parts.values()):
        return INTERRUPTED
    statuses = {_STATUS[one.status] for one in parts.values()}
    return NOT_AS_EXPECTED if NOT_AS_EXPECTED in statuses else max(statuses)
