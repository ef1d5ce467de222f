"""Certificates: storing them, having them checked, and telling what they say."""
