"""Proposed steps, and asking Z3 within a budget."""
