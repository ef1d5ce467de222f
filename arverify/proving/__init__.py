"""Proving and refuting claims. Start at `decide.py`; docs/soundness.md says what is trusted."""
