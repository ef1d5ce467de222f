"""Readers of files and data frames. They give tables and plain data."""
