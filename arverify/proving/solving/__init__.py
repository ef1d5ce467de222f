"""Asking Z3 on behalf of a search, within a budget."""
