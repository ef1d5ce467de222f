"""Proving and refuting claims. Start at `verdicts/decide.py`. Nothing here is trusted."""
