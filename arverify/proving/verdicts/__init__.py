"""From claims to results: what is tried when, and what is reported."""
