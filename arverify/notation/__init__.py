"""Formulas and pipelines as people write them."""
