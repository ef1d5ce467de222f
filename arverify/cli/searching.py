"""`arverify search` and `arverify repair`."""

from argparse import Namespace

from arverify import progress
from arverify.cli.console import AS_EXPECTED, NOT_AS_EXPECTED, UNDECIDED, answer, save
from arverify.cli.evaluating import required_scenario, scenario_from
from arverify.searching import repairing, searches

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
        count=arguments.count,
        settings=arguments.set,
        using=arguments.using,
        timeout=arguments.timeout,
        max_agents=arguments.max_agents,
        max_resources=arguments.max_resources,
    )
    answer(arguments.json, found)
    save(arguments.save, {f"outcome{number}": x for number, x in enumerate(found.scenarios, 1)})
    return _STATUS[found.status]


def repair(arguments: Namespace) -> int:
    progress.report("searching for the fewest changes")
    found = repairing.repair(
        [arguments.measures, *arguments.require],
        required_scenario(arguments),
        keep_counts=arguments.keep_counts,
        settings=arguments.set,
        using=arguments.using,
        timeout=arguments.timeout,
    )
    answer(arguments.json, found)
    save(arguments.save, {"repaired": found.scenario} if found.scenario else {})
    return _STATUS[found.status]
