"""How many results from the literature get their right verdict, with no hints and 20 s each.

Run `python benchmarks/reach.py [FILE ...]`. Each claim is decided alone, with no earlier one as a
lemma. The exit status is 1 if any verdict is wrong.
"""

import statistics
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

from arverify import Result, load, prove
from arverify.proving.verdicts.batch import cores

SECONDS = 20
FOLDER = Path(__file__).parent / "claims"


def row(name: str, results: list[Result]) -> str:
    def share(expected: str) -> str:
        wanted = [result for result in results if result.expected == expected]
        return f"{sum(result.is_expected for result in wanted)} of {len(wanted)}"

    median = statistics.median(result.seconds for result in results)
    return f"| {name} | {share('proved')} | {share('refuted')} | {median:.2f} s |"


def main(paths: list[Path]) -> int:
    print("| Claims | True ones proved | False ones refuted | Median |\n|---|---|---|---|")
    misses = []
    with ThreadPoolExecutor(cores()) as threads:
        for path in paths:
            claims = load(path).claims.values()
            if results := list(threads.map(partial(prove, timeout=SECONDS), claims)):
                print(row(f"`{path.name}`", results), flush=True)
                misses += [result for result in results if not result.is_expected]
    for miss in misses:
        print(f"{'WRONG' if miss.is_decided else 'open'}: {miss.name} is {miss.verdict}")
    return any(miss.is_decided for miss in misses)


if __name__ == "__main__":
    sys.exit(main(list(map(Path, sys.argv[1:])) or sorted(FOLDER.glob("*.ar"))))
