"""Pipelines in the paper's notation, and diagrams of implications."""
