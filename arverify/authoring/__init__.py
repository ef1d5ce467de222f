"""Terms written in Python."""
