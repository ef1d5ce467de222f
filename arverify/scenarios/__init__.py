"""Scenarios and their tables."""
