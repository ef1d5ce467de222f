"""Formulas and their algebra."""
