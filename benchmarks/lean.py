"""How many claims Lean accepts, and how long it takes. It needs Lean.

`python benchmarks/lean.py [FILE.ar ...]` exports those files, or else the usual ones. It fails if
Lean rejects anything.
"""

import statistics
import sys
import tempfile
import warnings
from collections import Counter
from pathlib import Path

from arverify import export
from arverify.api.export import Exported

ROOT = Path(__file__).parent.parent
FILES = ("proofs", "benchmarks/claims/literature.ar", "benchmarks/claims/sourced.ar")


def row(name: str, entries: list[Exported]) -> str:
    decided = [x for x in entries if x.result.certificate]
    accepted = [x for x in entries if x.accepted]
    seconds = [x.lean_seconds or 0 for x in accepted] or [0]
    ratio = statistics.median(seconds) / statistics.median(x.result.seconds for x in decided)
    counts = len(entries), len(decided), sum(x.exported for x in entries), len(accepted)
    times = f"{statistics.median(seconds):.1f} s | {max(seconds):.0f} s | {ratio:.0f}"
    return f"| {name} | {' | '.join(map(str, counts))} | {times} |"


def main(files: list[str]) -> int:
    print("| Claims | All | Decided | Exported | Accepted | Median | Longest | Over the search |")
    print("|---|---|---|---|---|---|---|---|")
    every: list[Exported] = []
    with tempfile.TemporaryDirectory() as folder:
        for path in list(map(Path, files)) or [ROOT / x for x in FILES]:
            entries = export(path, Path(folder, "lean"), verify=True, timeout=20)
            print(row(f"`{path.name}`", entries), flush=True)
            every += entries
    reasons = Counter(x.reason for x in every if x.reason and x.result.certificate)
    for reason, times in reasons.most_common():
        print(f"{times:4}  {reason}")
    return any(x.exported and not x.accepted for x in every)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    sys.exit(main(sys.argv[1:]))
