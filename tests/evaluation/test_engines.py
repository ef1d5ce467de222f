"""Short campaigns of fast_paths.py. One in which the fast path mostly declines shows nothing."""

import pytest

pytest.importorskip("polars")

import allocation_paths
import weighted_paths
from fast_paths import AGREED, CHECKS, DECLINED, campaign


@pytest.mark.parametrize(
    ("check", "seeds", "least_share"),
    [
        ("normal_form", range(200, 500), 0.9),
        ("indexed", range(150), 0.7),
        ("batches", range(400), 0.8),
        ("columnar", range(300, 600), 0.5),
        ("estimating", range(600, 900), 0.5),
        ("search", range(60), 0.8),
        ("scanning", range(500), 0.08),
        ("weights", range(300), 0.7),
        ("resamples", range(600), 0.05),
        ("allocations", range(40), 0.7),
        ("optimum", range(24), 0.7),
        ("enumeration", range(40), 0.8),
    ],
)
def test_a_fast_path_agrees_or_declines(check, seeds, least_share):
    tally = campaign((CHECKS | weighted_paths.CHECKS | allocation_paths.CHECKS)[check], seeds)
    assert tally.keys() <= {AGREED, DECLINED}
    assert tally[AGREED] >= least_share * len(seeds)
