"""Short campaigns of combined_paths.py. One in which an engine seldom answers shows nothing."""

import pytest

pytest.importorskip("polars")

from combined_paths import campaign

SHARES = {
    "values": {
        **dict.fromkeys(["Indexed", "Batched", "Estimating", "Columnar"], 0.06),
        "weights": 0.05,
        "runs": 0.15,
        "simplex": 0.05,
        "Z3": 0.2,
    },
    "saved": dict.fromkeys(["run", "search", "repair", "find"], 0.1),
}


@pytest.mark.parametrize(("check", "seeds"), [("values", 600), ("saved", 150)])
def test_features_together_agree_with_the_exact_evaluator(check, seeds):
    tally, faults = campaign(check, range(seeds))
    assert not faults
    assert [x for x, share in SHARES[check].items() if tally[x] < share * seeds] == []
